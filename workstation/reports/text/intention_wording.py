"""Attempted movements and comparisons in plain words, the same on screen and on paper."""

from collections.abc import Sequence

from workstation.clinic.analysis.comparison import MethodComparison
from workstation.clinic.analysis.intention_progress import IntentionSession, intention_sessions
from workstation.clinic.sessions.history import SessionRecord
from workstation.decoding.intention.detector import NO_DETECTIONS, Detections
from workstation.decoding.intention.evaluation import IntentionEvaluation
from workstation.decoding.intention.triggers import TriggerScore, pooled_score
from workstation.decoding.validation.ranking import FEWEST_SESSIONS
from workstation.parameters.intention import Paradigm
from workstation.reports.text import wording
from workstation.reports.text.bci_wording import Tile, device_figure
from workstation.reports.text.trigger_wording import (
    calibration_gist,
    false_rate,
    hit_count,
    therapy_gist,
)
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
UNCLEAR_KEY = (
    "A trigger is unclear if the sensor showed nothing until the device acted. It came just before "
    "a movement, or was false: hence the range."
)
SEALED_SCORES = "Hits and false triggers are kept for the trial report, to conceal the arm."


def seconds(value: float | None) -> str:
    """A latency with its sign, as “+0.25 s”; a dash for None."""
    return number(value, "+z.2f", " s")


def measure_text(measure: str, value: float | None) -> str:
    """A value of one of `MEASURES`: the latency in seconds, any other as a percentage."""
    return seconds(value) if measure == "latency_s" else number(value, "z.0%")


def detection_figures(found: Detections, paradigm: Paradigm) -> list[Tile]:
    """Tiles of the true-positive rate, the false-positive rate and the mean latency."""
    moment = "cue" if paradigm is Paradigm.CUED else "onset"
    return [
        ("True detections", f"{found.true_rate:.0%}", f"of {counted(found.trials, 'attempt')}"),
        ("False detections", f"{found.false_rate:.0%}", "of the rests before them"),
        ("Latency", seconds(found.latency_s), f"from the {moment}"),
    ]


def score_figures(score: TriggerScore, noun: str) -> list[Tile]:
    """Tiles of the hit rate and of the false triggers a minute. `noun` is what a hit answers."""
    return [
        ("Hits", number(score.hit_rate, ".0%"), f"of {counted(score.movements, noun)}"),
        (
            "False triggers",
            false_rate(score),
            f"a minute, in {wording.clock(score.rest_s)} of rest",
        ),
    ]


def evaluation_figures(evaluation: IntentionEvaluation) -> list[Tile]:
    """Tiles of a calibration's hits, false triggers and latency, and of its training attempts."""
    found = evaluation.detections
    *rates, latency = detection_figures(found, evaluation.parameters.paradigm)
    rates = score_figures(found.replay, "attempt") if found.replay else rates
    return [*rates, latency, ("Fitted to", str(evaluation.trained_on), "attempts")]


def attempts_sentence(result: AttemptsResult) -> str:
    """Whether a calibration's attempts are detected better than by chance, and what to do next."""
    if result.appraisal is None:
        return f"Kept: {counted(len(result.kept), 'attempt')}. The detector has no result yet."
    is_trusted, may_be_luck = result.appraisal.above_chance, result.appraisal.may_be_luck
    if is_trusted and not may_be_luck:
        return "The attempts are detected better than by chance. Check the onsets, then go on."
    verdict = "The attempts are detected no better than by chance."
    if may_be_luck:
        verdict = "The attempts are detected too poorly to rule out luck."
    override = "" if is_trusted else " The detector drives a device only after an override."
    return f"{verdict} Check the onsets and the cap, or record more.{override}"


def attempts_notes(result: AttemptsResult) -> str:
    """How the onsets were found, how many were kept, the paper's rates, and what was left out."""
    kept, evaluation = len(result.kept), result.appraisal
    dropped = len(result.onsets) - kept
    corrected = ", corrected by the therapist" if result.is_corrected else ""
    notes = f"Onsets by {result.found_by}{corrected}: {kept} kept, {dropped} dropped."
    if evaluation and (found := evaluation.detections).replay:
        notes += f" Detections: {found.true_rate:.0%} true, {found.false_rate:.0%} false."
    if evaluation and evaluation.left_out:
        notes += f" Left out: {wording.with_reasons(evaluation.left_out)}."
    if evaluation and (skipped := evaluation.skipped_sessions):
        notes += f" {counted(skipped, 'earlier session')} lacked too many electrodes."
    return notes


def stimulation_sentence(result: StimulationResult) -> str:
    """How a therapy run's triggers fell among the movements, as far as that is known."""
    if cued := result.cued:
        return f"The attempt was detected in {len(cued.hits_s)} of {cued.trials} trials."
    count = f"The run gave {counted(len(result.triggers_s), 'trigger')}."
    if result.is_sealed:
        return f"{count} {SEALED_SCORES}"
    if (score := result.score) is None:
        lack = f"The {result.sensor} had no signal" if result.sensor else "No sensor was read"
        return f"{count} {lack}, so nothing shows how many were false."
    if not (score.movements or score.unclear):
        return f"{count} The {result.sensor} showed no movement. If there were some, check it."
    unclear = f", and {score.unclear} unclear" if score.unclear else ""
    advice = " Check the cap, and calibrate again." if score.false > score.hits else ""
    return (
        f"By the {result.sensor}, {score.hits} of {counted(score.movements, 'movement')} were hit. "
        f"Of the triggers, {score.false} {'was' if score.false == 1 else 'were'} false{unclear}."
        f"{advice}"
    )


def stimulation_notes(result: StimulationResult) -> list[str]:
    """The small print of a therapy run's result."""
    notes = [UNCLEAR_KEY] if result.score and result.score.unclear else []
    return [*notes, FEATURES_KEY] if result.features else notes


def stimulation_figures(run: Run) -> list[Tile]:
    """The tiles of a run of intention therapy: triggers, movements and time withheld."""
    assert run.stimulation is not None and run.cued is not None
    result, device = run.stimulation, run.cued.device
    figures = [("Triggers", str(len(result.triggers_s)), f"in {wording.minutes(run.duration_s)}")]
    if result.cued:
        figures = detection_figures(result.cued, Paradigm.CUED)
    elif result.score:
        figures = [*score_figures(result.score, "movement"), *figures]
    if device:
        figures.append(device_figure(device, result.movements, result.refused, result.unanswered))
    return [*figures, ("Withheld", f"{result.withheld_share:.0%}", "of the time, for artefacts")]


def intention_gist(record: SessionRecord) -> str:
    """A session's hits and false triggers in a few words; empty without such runs.

    Those of therapy stand in place of the calibration's, where they are known.
    """
    for session in intention_sessions([record]):
        therapy = therapy_gist(session.triggers, session.score) if session.therapy else ""
        if session.score or session.evaluation is None:
            return therapy
        calibration = f"calibration {calibration_gist(session.evaluation.detections)}"
        return "; ".join(filter(None, [therapy, calibration]))
    return ""


def intention_sentence(sessions: Sequence[IntentionSession]) -> str:
    """The hits, false triggers and latency, pooled over the sessions."""
    each = [session.evaluation.detections for session in sessions if session.evaluation]
    if not each:
        return "No calibration of movement intention has a result yet."
    # Pooled figures must be of the same sessions, and older results have no replay.
    each = [found for found in each if found.replay] or each
    found = sum(each, NO_DETECTIONS)
    sentence = (
        f"Over {counted(len(each), 'session')}, {found.trials} calibration attempts gave "
        f"{calibration_gist(found)}; the mean latency was {seconds(found.latency_s)}."
    )
    if score := pooled_score(session.score for session in sessions):
        sentence += (
            f" In therapy {hit_count(score)} movements were hit, with {false_rate(score)} false "
            "triggers a minute."
        )
    return sentence


def comparison_verdict(compared: MethodComparison) -> str:
    """Which method ranks first, and which it beats by the Friedman and Nemenyi tests."""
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
    """The header and rows of a comparison, with one row a method."""
    first, ranking = compared.measures[0], compared.ranking(compared.measures[0])
    rows = []
    for method in compared.methods:
        p_value = None
        if ranking and method.name != ranking.leader and method.name in ranking.mean_ranks:
            p_value = ranking.nemenyi_p[ranking.leader][method.name]
        name = f"{method.name} (in use)" if method.name == compared.in_use else method.name
        means = [measure_text(measure, method.mean(measure)) for measure in compared.measures]
        shuffled = measure_text(first, method.shuffled(first))
        rows.append([name, *means, shuffled, number(p_value, ".2g")])
    titles = [MEASURES[measure] for measure in compared.measures]
    return [compared.setting.capitalize(), *titles, "Labels shuffled", "p against first"], rows
