"""Attempted movements and comparisons in plain words, the same on screen and on paper."""

from collections.abc import Sequence

from workstation.clinic.analysis.comparison import MethodComparison
from workstation.clinic.analysis.intention_progress import IntentionSession, intention_sessions
from workstation.clinic.sessions.history import SessionRecord
from workstation.decoding.intention.detector import NO_DETECTIONS, Detections
from workstation.decoding.intention.evaluation import IntentionEvaluation
from workstation.decoding.validation.ranking import FEWEST_SESSIONS
from workstation.parameters.intention import Paradigm
from workstation.reports.text import wording
from workstation.reports.text.bci_wording import Tile
from workstation.reports.text.wording import counted, number
from workstation.store.intention import AttemptsResult, StimulationResult
from workstation.store.records import Run

MEASURES = {
    "accuracy": "Accuracy",
    "margin": "True less false",
    "true_positive_rate": "True detections",
    "false_positive_rate": "False detections",
    "latency_s": "Latency",
}
FEATURES_KEY = "A feature marked ▼ falls with the attempt and one marked ▲ rises; size is weight."


def seconds(value: float | None) -> str:
    return number(value, "+z.2f", " s")


def measure_text(measure: str, value: float | None) -> str:
    return seconds(value) if measure == "latency_s" else number(value, "z.0%")


def detection_figures(found: Detections, paradigm: Paradigm) -> list[Tile]:
    return [
        ("True detections", f"{found.true_rate:.0%}", f"of {counted(found.trials, 'attempt')}"),
        ("False detections", f"{found.false_rate:.0%}", "of the rests before them"),
        (
            "Latency",
            seconds(found.latency_s),
            f"from the {'cue' if paradigm is Paradigm.CUED else 'onset'}",
        ),
    ]


def evaluation_figures(appraisal: IntentionEvaluation) -> list[Tile]:
    p = appraisal.parameters
    return [
        *detection_figures(appraisal.detections, p.paradigm),
        ("Fitted to", str(appraisal.trained_on), f"attempts; scheme {p.scheme}"),
    ]


def attempts_sentence(result: AttemptsResult) -> str:
    if result.appraisal is None:
        return f"Kept: {counted(len(result.kept), 'attempt')}. The detector has no result yet."
    if result.appraisal.above_chance:
        return "The attempts are detected better than by chance. Check the onsets, then go on."
    return (
        "The attempts are detected no better than by chance. Check the onsets and the cap, or "
        "record more. The detector drives a device only after an override."
    )


def attempts_notes(result: AttemptsResult) -> str:
    dropped = len(result.onsets) - len(result.kept)
    corrected = ", corrected by the therapist" * result.is_corrected
    skipped = result.appraisal.skipped_sessions if result.appraisal else 0
    left_out = result.appraisal.left_out if result.appraisal else {}
    bad = f" Left out: {', '.join(f'{n} ({why})' for n, why in left_out.items())}." * bool(left_out)
    bad += f" {counted(skipped, 'earlier session')} lacked too many electrodes." * bool(skipped)
    return (
        f"Onsets by {result.found_by}{corrected}: {len(result.kept)} kept, {dropped} dropped.{bad}"
    )


def stimulation_sentence(result: StimulationResult) -> str:
    if result.cued:
        return (
            f"The attempt was detected in {len(result.cued.hits_s)} of {result.cued.trials} trials."
        )
    return f"An intention to move was detected {counted(len(result.triggers_s), 'time')}."


def stimulation_figures(run: Run) -> list[Tile]:
    assert run.stimulation is not None and run.cued is not None
    result, device = run.stimulation, run.cued.device
    figures = [("Detections", str(len(result.triggers_s)), f"in {wording.minutes(run.duration_s)}")]
    if result.cued:
        figures = detection_figures(result.cued, Paradigm.CUED)
    if device:
        refused = f"; {result.refused} refused" * bool(result.refused)
        figures.append(("Movements", str(result.movements), f"{device.name}{refused}"))
    return [*figures, ("Withheld", f"{result.withheld_share:.0%}", "of the time, for artefacts")]


def intention_gist(record: SessionRecord) -> str:
    for session in intention_sessions([record]):
        found = session.appraisal.detections if session.appraisal else None
        parts = [
            f"{found.true_rate:.0%} true, {found.false_rate:.0%} false" if found else "",
            counted(session.triggers, "detection") if session.therapy else "",
        ]
        return "; ".join(filter(None, parts))
    return ""


def intention_sentence(sessions: Sequence[IntentionSession]) -> str:
    each = [session.appraisal.detections for session in sessions if session.appraisal]
    if not each:
        return "No calibration of movement intention has a result yet."
    found = sum(each, NO_DETECTIONS)
    return (
        f"Over {counted(len(each), 'session')}, {found.true_rate:.0%} of {found.trials} "
        f"calibration attempts were detected, with a false detection before "
        f"{found.false_rate:.0%}; the mean latency was {seconds(found.latency_s)}."
    )


def comparison_verdict(compared: MethodComparison) -> str:
    measure, sessions = compared.measures[0], counted(len(compared.days), "session")
    if (ranking := compared.ranking(measure)) is None:
        return f"Replayed on {sessions}. A test of the differences needs {FEWEST_SESSIONS}."
    test = f"Friedman p = {ranking.friedman_p:.2g} over {ranking.sessions} sessions"
    lead = f"The {compared.setting} “{ranking.leader}” ranks first"
    if not ranking.beaten:
        return f"{lead}, but is not shown to be better than any other ({test})."
    beaten = ", ".join(ranking.beaten)
    return f"{lead}, and beats {beaten} ({test}; Nemenyi p < 0.05)."


def comparison_table(compared: MethodComparison) -> tuple[list[str], list[list[str]]]:
    first, ranking = compared.measures[0], compared.ranking(compared.measures[0])
    rows = []
    for method in compared.methods:
        is_other = ranking and method.name != ranking.leader and method.name in ranking.mean_ranks
        rows.append(
            [
                method.name + " (in use)" * (method.name == compared.in_use),
                *(measure_text(measure, method.mean(measure)) for measure in compared.measures),
                measure_text(first, method.shuffled(first)),
                number(
                    ranking.nemenyi_p[ranking.leader][method.name]
                    if ranking and is_other
                    else None,
                    ".2g",
                ),
            ]
        )
    name = compared.setting.capitalize()
    return [
        name,
        *(MEASURES[m] for m in compared.measures),
        "Labels shuffled",
        "p against first",
    ], rows
