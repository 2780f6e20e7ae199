"""The parts of the progress report that are about calibrations and feedback sessions."""

from collections.abc import Iterator, Sequence
from functools import partial

from reportlab.lib.units import mm
from reportlab.platypus import CondPageBreak, Flowable

from workstation.clinic.analysis.bci_progress import FeedbackSession, passive_against_imagery
from workstation.clinic.analysis.progress import PatientProgress
from workstation.clinic.bci.calibrations import StoredCalibration
from workstation.clinic.folder import Clinic
from workstation.dsp.ersp import P_VALUE
from workstation.errors import Refusal
from workstation.reports.figures.bci import draw_calibration, draw_disparity, draw_feedback_sessions
from workstation.reports.pdf.typesetting import HEADING, SMALL, picture, table, text, tiles
from workstation.reports.text import bci_wording
from workstation.reports.text.evidence_wording import verdict_sentence
from workstation.reports.text.wording import NONE, counted, day, number
from workstation.store.cued import pooled_counts


def _is_screening(calibrated: StoredCalibration) -> bool:
    return calibrated.result.model_version is None


def _name(calibrated: StoredCalibration) -> str:
    return "BCI screening" if _is_screening(calibrated) else "Calibration"


def _sum_of_movements(sessions: Sequence[FeedbackSession]) -> tuple[int, int]:
    """The pulses to a physical device, and those to the on-screen one."""
    return sum(s.movements(True) for s in sessions), sum(s.movements(False) for s in sessions)


def bci_brief(progress: PatientProgress) -> Iterator[str]:
    """Page one's sentences on the latest calibrations, online accuracy and any override."""
    latest = {(_name(c), c.setup.task): c for c in progress.calibrations}
    for each in latest.values():
        result = each.result.decoding
        title = bci_wording.setup_title(each.setup, _is_screening(each))
        off = " Most of its weight lies off the motor strip." if result.is_off_motor_strip else ""
        off = f" {verdict_sentence(result.evidence)}{off}" if result.evidence else off
        yield (
            f"{_name(each)} on {day(each.record.day)} ({title.lower()}): "
            f"{result.performance.accuracy:.0%} of {result.performance.trials} trials, where "
            f"{bci_wording.chance_clause(result.performance)}.{off}"
        )
    if progress.feedback:
        triggers = bci_wording.trigger_sentence(progress.feedback)
        yield f"{bci_wording.accuracy_sentence(progress.feedback)} {triggers}".strip()
    if any(run.cued and run.cued.override for record in progress.records for run in record.runs):
        yield "A model that was in doubt drove a device by override: see Notes."


def bci_overview(progress: PatientProgress) -> Iterator[Flowable]:
    """The tiles and the figure of the feedback sessions, with their caption."""
    sessions = progress.feedback
    scored = [session.performance for session in sessions if session.performance]
    detected, trials = pooled_counts(session.detections for session in sessions)
    false, catches = pooled_counts(session.false_triggers for session in sessions)
    assisted, on_screen = _sum_of_movements(sessions)
    ends = " → ".join(f"{each.accuracy:.0%}" for each in scored[:1] + scored[1:][-1:])
    figures = [
        ("Feedback sessions", str(len(sessions)), ""),
        ("Accuracy", ends or NONE, "first to last session" if len(scored) > 1 else ""),
    ]
    if trials:
        rate = f"{detected / trials:.0%}"
        figures.append(("Hits in therapy", rate, f"{detected} of {trials} trials"))
    if catches:
        figures.append(
            ("False triggers", f"{false / catches:.0%}", f"{false} of {catches} at rest")
        )
    if trials or assisted or on_screen:
        figures.append(bci_wording.movements_figure(assisted, on_screen))
    yield tiles(figures)
    yield picture(partial(draw_feedback_sessions, sessions=sessions), 58)
    yield text(
        "Accuracy and kappa come from the evaluation runs, each trial decided before its cue was "
        "used; a withheld trial counts as rest. With unequal classes the figure shows the "
        "balanced accuracy. Grey is what chance gives for that many trials, "
        "and 70% is the level usually taken as needed for control. In therapy, a hit is a detected "
        "attempt, and a false trigger is a detection in a resting trial, which moves nothing.",
        SMALL,
    )


def feedback_section(progress: PatientProgress) -> Iterator[Flowable]:
    """The table of feedback sessions, after their overview unless that is on page one."""
    if not progress.feedback:
        return
    yield text("Feedback sessions", HEADING)
    if progress.trainings:  # page one went to the game
        yield from bci_overview(progress)
    rows = []
    for session in progress.feedback:
        scored, (detected, trials) = session.performance, session.detections
        assisted, on_screen = _sum_of_movements([session])
        rows.append(
            [
                str(session.number),
                day(session.record.day),
                f"{scored.accuracy:.0%} of {scored.trials}" if scored else NONE,
                number((scored.balanced or scored).chance_upper if scored else None, ".0%"),
                number(scored.kappa if scored else None, ".2f"),
                number(session.highest_kappa, ".2f"),
                f"{detected} of {trials}" if trials else NONE,
                bci_wording.out_of(session.false_triggers) if session.false_triggers[1] else NONE,
                f"{assisted} ({on_screen} on screen)" if on_screen else str(assisted),
                ", ".join(map(str, session.model_versions)) or NONE,
            ]
        )
    header = ["No.", "Date", "Accuracy", "Chance up to", "Kappa", "Highest kappa"]
    header += ["Hits in therapy", "False triggers", "Assisted movements", "Model versions"]
    yield table(header, rows, [5, 12, 12, 8, 7, 8, 11, 9, 18, 10])
    yield text(
        "The highest kappa is the best moment between cue and decision, chosen afterwards, so it "
        "runs high. Assisted movements are pulses sent to a device in evaluation and therapy runs.",
        SMALL,
    )


def calibration_sections(progress: PatientProgress) -> Iterator[Flowable]:
    """A section for each calibration and BCI screening: advice, tiles, figure and warnings."""
    for each in progress.calibrations:
        record, result = each.record, each.result
        title = bci_wording.setup_title(each.setup, _is_screening(each))
        yield CondPageBreak(125 * mm)
        yield text(f"{_name(each)}, {day(record.day)}: {title.lower()}", HEADING)
        yield text(bci_wording.next_action(record, each.run))
        attention_weight = record.protocol.screening.attention_weight
        yield tiles(bci_wording.calibration_figures(result, attention_weight))
        yield picture(partial(draw_calibration, result=result), 72)
        warnings = bci_wording.calibration_warnings(result.decoding)
        yield text(" ".join([*warnings, bci_wording.small_print(result)]), SMALL)


def disparity_section(clinic: Clinic, progress: PatientProgress) -> Iterator[Flowable]:
    """The comparison of passive movement with motor imagery, if the patient has done both."""
    heading = text("Passive movement against imagery", HEADING)
    try:
        compared = passive_against_imagery(clinic, progress.records)
    except Refusal as refusal:
        yield from (heading, text(f"The two could not be compared. {refusal}"))
        return
    if compared is None:
        return
    found = compared.disparity
    motor = number(found.motor_divergence, ".2f")
    band, _ = max(found.distances, key=lambda each: each[1])
    yield from (CondPageBreak(80 * mm), heading)
    yield text(
        f"{counted(found.trials[0], 'passive trial')} of {day(compared.passive.record.day)} "
        f"against {counted(found.trials[1], 'imagery trial')} of {day(compared.imagery.day)}. At "
        f"{bci_wording.hertz(found.band_hz)}, the most telling band, their Kullback–Leibler "
        f"divergence is {found.divergence:.2f} over all electrodes and {motor} over the motor "
        f"strip. They differ most at {bci_wording.hertz(band)}."
    )
    yield picture(partial(draw_disparity, found=found), 46)
    yield text(
        "Blue is a fall of power and red a rise; blank is not significant in a permutation test "
        f"(p ≥ {P_VALUE:g}, point by point). ‖V − I‖ is how far a band must be transformed to make "
        "imagery resemble passive movement. It and the divergence also grow with a change of cap "
        "or day, and with fewer trials.",
        SMALL,
    )
