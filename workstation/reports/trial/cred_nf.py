"""The CRED-nf checklist for reporting neurofeedback studies, answered from what was recorded."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from reportlab.platypus import Flowable

from workstation import __version__
from workstation.clinic.analysis.participants import Participant
from workstation.clinic.analysis.session_figures import SessionFigures
from workstation.clinic.analysis.statistics import summarise
from workstation.clinic.analysis.study_data import StudyData
from workstation.protocol.steps.base import Trait
from workstation.protocol.steps.table import STEP_KINDS
from workstation.reports.pdf.typesetting import HEADING, SMALL, table, text
from workstation.reports.text import methods
from workstation.reports.text.protocol_wording import arm_methods
from workstation.reports.text.study_wording import share, tally
from workstation.reports.text.wording import counted
from workstation.reports.trial.arm_tables import blinding_sentences, guesses
from workstation.reports.trial.outcome_sections import correlation_words, measures_in
from workstation.store.access import Role

_NOT_RECORDED = "Not recorded."
_STRATEGIES_SHOWN = 6
Items = Iterator[tuple[str, str, str]]


def _distinct(sentences: Iterable[str], otherwise: str = _NOT_RECORDED) -> str:
    """The sentences joined, each once; `otherwise` if there are none."""
    return " ".join(dict.fromkeys(filter(None, sentences))) or otherwise


def _design(data: StudyData) -> Items:
    """Items 1 and 2: registration, sample size, controls and blinding."""
    study, protocol, arms = data.study, data.protocol, list(data.arms)
    target = f"{study.target} planned; {len(data.allocated)} allocated. " if study.target else ""
    yield "1a", "Registration", study.registration or _NOT_RECORDED
    yield "1b", "Sample size", target + (study.target_reason or "No justification is recorded.")
    sham = [s.feedback for p in data.allocated if p.arm and p.arm.sham for s in p.sealed.values()]
    sources = f" Source of the feedback in the sham arm's runs: {tally(sham)}." if sham else ""
    controls = ", ".join(arm.title for arm in arms[1:])
    yield "2a", "Control groups", f"{controls}.{sources}" if controls else "None: one arm."
    blind = [arm for arm in arms if len(protocol.look_alikes(arm)) > 1]
    hidden = f"Concealed from patients and therapists: {', '.join(a.title for a in blind)}."
    yield "2b", "Double blinding", hidden if blind else "No: the sessions tell the arm."
    baseline = protocol.assessments[0].key if protocol.assessments else ""
    later = [
        m for p in data.allocated for m in p.measurements if m.assessment not in ("", baseline)
    ]
    by_assessor = share(sum(m.role is Role.ASSESSOR for m in later), len(later))
    raters = f"Later outcomes entered by a blinded assessor: {by_assessor}." if later else ""
    yield "2c", "Blinding of raters and analysts", _distinct([raters, *blinding_sentences(data)])
    asked = []
    for who, by_therapist in (("Patients", False), ("Therapists", True)):
        counts = [guesses(data, arm, by_therapist) for arm in blind]
        right, wrong, unsure = (sum(each[n] for each in counts) for n in range(3))
        asked.append(f"{who} guessed: {right} right, {wrong} wrong, {unsure} could not say.")
    yield "2d", "Whether blinding held", " ".join(asked) if blind else "Does not apply."
    plain = [a.title for a in arms if any(plan.minutes for plan in protocol.plans_of(a))]
    usual = f"Arms with therapy without EEG: {', '.join(plain)}."
    yield "2e", "Standard care as a comparison", usual if plain else "No such arm."


def _by_arm(data: StudyData, name: str, of: Callable[[SessionFigures], float | None]) -> str:
    parts = []
    for arm, patients in data.arms.items():
        values = [v for p in patients for s in p.attended.values() if (v := of(s)) is not None]
        if values:
            mean, sessions = summarise(values).mean, counted(len(values), "session")
            parts.append(f"{arm.title} {mean:.1%} ({sessions})")
    return f"{name}: {'; '.join(parts)}." if parts else ""


def _conduct(data: StudyData) -> Items:
    """Items 3 and 4: control measures, and what the feedback was."""
    records = [s.record for p in data.allocated for s in p.attended.values()]
    steps = [step for step in data.protocol.steps.values() if Trait.FEEDBACK in step.traits]
    runs = [(record, run) for record in records for run in record.runs if run.has_result]
    rated = sum(record.session.fatigue is not None for record in records)
    fatigue = f"Fatigue was rated in {share(rated, len(records))} sessions."
    yield "3a", "Psychosocial factors", fatigue if rated else _NOT_RECORDED
    scripts = (f"{step.title}: “{step.script}”" for step in steps if step.script)
    yield "3b", "Strategies given", _distinct(scripts, "The protocol gives no words.")
    strategies = (" ".join(record.session.strategy.split()) for record in records)
    used = Counter(filter(None, strategies))
    commonest = "; ".join(f"“{s}” ({n})" for s, n in used.most_common(_STRATEGIES_SHOWN))
    noted = f"Noted in {share(used.total(), len(records))} sessions. Commonest: {commonest}."
    yield "3c", "Strategies used", noted if used else _NOT_RECORDED
    decodings = [run.cued.decoding for _, run in runs if run.cued and run.cued.decoding]
    features = [methods.feedback_method(run.game.parameters) for _, run in runs if run.game]
    features += [methods.decoder_method(each) for each in decodings]
    features += [methods.intention_method(r.protocol.intention) for r, x in runs if x.stimulation]
    yield "3d, 4a", "Online processing, artefacts and the feature", _distinct(features)
    held = _by_arm(data, "Play held", lambda s: s.held_share)
    withheld = _by_arm(data, "Trials withheld", lambda s: s.withheld_share)
    yield "3e", "Artefacts by arm", _distinct([held, withheld])
    given = (r.protocol.steps[run.step_key] for r, run in runs)
    schedule = methods.steps_method(step for step in given if Trait.FEEDBACK in step.traits)
    schedule += map(methods.strategy_method, decodings)
    schedule += arm_methods(data.protocol)
    yield "4b", "Schedule of reward", _distinct(schedule)
    kinds = (m.feedback_method for kind, m in STEP_KINDS.items() if kind in {s.kind for s in steps})
    devices = [methods.device_method(x.cued.device) for _, x in runs if x.cued and x.cued.device]
    yield "4c", "What the feedback is", _distinct([*kinds, *devices])
    count = sum(len(each.sealed) for each in data.allocated)
    kept = f"Every score and decision, as shown, is kept for {counted(count, 'run')} and exported."
    yield "4d", "Feedback as displayed", kept
    layouts = (
        f"{len(x.source.layout.eeg)} EEG channels at {x.source.layout.rate_hz:g} Hz from "
        f"{x.source.name} ({x.source.origin})."
        for _, x in runs
        if x.source
    )
    software = f"Neurorehab Workstation {__version__}."
    yield "4e", "Hardware and software", _distinct([*layouts, software])


def _results(data: StudyData) -> Items:
    """Items 5 to 7: regulation, outcomes and the sharing of data."""
    measures = measures_in(data)
    names = "; ".join(measure.title for measure in measures)
    yield "5a", "Success of regulation", f"See Learning: {names}." if measures else _NOT_RECORDED
    within = " and within games" if any(each.within_games for each in data.allocated) else ""
    plotted = f"Plotted between sessions{within}."
    yield "5b", "Course of regulation", plotted if measures else _NOT_RECORDED
    is_compared = measures and len(data.arms) > 1
    compared = "See Learning, for the arms that are large enough." if is_compared else "None."
    yield "5c", "Regulation against control", compared
    scales = [scale for scale in data.protocol.scales if scale.important_difference]
    least = [f"{scale.title}: {scale.important_difference:g}." for scale in scales]
    yield "6a", "Important difference, as the protocol sets it", _distinct(least, "None is set.")

    def regulation(who: Participant) -> float | None:
        scores = [s.own_score for s in who.attended.values() if s.own_score is not None]
        return summarise(scores).mean if scores else who.feedback_accuracy

    has_games = any(s.own_score is not None for p in data.allocated for s in p.attended.values())
    points = data.points(
        lambda p: regulation(p) if bool(p.within_games) == has_games else None, data.recovery
    )
    measure = "Mean own score" if has_games else "Mean accuracy with feedback"
    relation = f"{measure} against change in the primary outcome: {correlation_words(points)}."
    yield "6b", "Regulation against outcome", relation
    sharing = "The data can be exported as BIDS and CSV. Where it is shared is not recorded."
    yield "7a", "Sharing of data", sharing


def cred_nf_section(data: StudyData) -> Iterator[Flowable]:
    """The CRED-nf checklist as a table of item, topic and answer."""
    yield text("CRED-nf checklist", HEADING)
    rows = [*_design(data), *_conduct(data), *_results(data)]
    yield table(["Item", "Topic", "What was recorded"], rows, [7, 21, 72])
    yield text("What is not recorded here is for the authors of a paper to add.", SMALL)
