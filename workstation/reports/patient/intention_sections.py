"""The parts of the progress report that are about attempted movements."""

from collections.abc import Iterator
from functools import partial

from reportlab.lib.units import mm
from reportlab.platypus import CondPageBreak, Flowable

from workstation.clinic.analysis.progress import PatientProgress
from workstation.decoding.intention.detector import NO_DETECTIONS
from workstation.reports.figures.intention import draw_evaluation, draw_intention_sessions
from workstation.reports.pdf.typesetting import HEADING, SMALL, picture, table, text, tiles
from workstation.reports.text import intention_wording as words
from workstation.reports.text.bci_wording import movements_figure
from workstation.reports.text.wording import NONE, day, number


def intention_overview(progress: PatientProgress) -> Iterator[Flowable]:
    """The tiles and the figure of the sessions of attempted movement, with their caption."""
    sessions = progress.intention
    assisted = sum(session.movements(True) for session in sessions)
    on_screen = sum(session.movements(False) for session in sessions)
    figures = [
        ("Sessions", str(len(sessions)), "of attempted movement"),
        ("Detections in therapy", str(sum(s.triggers for s in sessions)), ""),
        movements_figure(assisted, on_screen),
    ]
    yield tiles(figures)
    yield picture(partial(draw_intention_sessions, sessions=sessions), 58)
    yield text(
        "Each calibration attempt is judged by a detector that was fitted without it. In "
        "self-paced therapy nothing tells a true detection from a false one, since the stimulation "
        "itself moves the limb.",
        SMALL,
    )


def intention_section(progress: PatientProgress) -> Iterator[Flowable]:
    """The table of sessions of attempted movement, and the detector's latest evaluation."""
    if not progress.intention:
        return
    yield text("Movement intention", HEADING)
    if progress.trainings or progress.feedback:  # page one went to those
        yield from intention_overview(progress)
    rows = []
    for session in progress.intention:
        found = session.evaluation.detections if session.evaluation else None
        results = [run.stimulation for run in session.therapy if run.stimulation]
        cued = sum((each.cued for each in results if each.cued), NO_DETECTIONS)
        of = f" of {cued.trials}, {words.seconds(cued.latency_s)}" if cued.trials else ""
        assisted, on_screen = session.movements(True), session.movements(False)
        rows.append(
            [
                str(session.number),
                day(session.record.day),
                str(found.trials) if found else NONE,
                number(found.true_rate if found else None, ".0%"),
                number(found.false_rate if found else None, ".0%"),
                words.seconds(found.latency_s if found else None),
                f"{session.triggers}{of}" if session.therapy else NONE,
                f"{assisted} ({on_screen} on screen)" if on_screen else str(assisted),
                ", ".join(dict.fromkeys(each.scheme for each in results)) or NONE,
            ]
        )
    header = ["No.", "Date", "Attempts", "True", "False", "Latency", "Detected in therapy"]
    yield table([*header, "Assisted movements", "Scheme"], rows, [5, 13, 10, 7, 7, 9, 17, 18, 14])
    for session in [session for session in progress.intention if session.evaluation][-1:]:
        assert session.evaluation is not None
        yield CondPageBreak(100 * mm)
        yield text(f"The detector on {day(session.record.day)}", HEADING)
        yield tiles(words.evaluation_figures(session.evaluation))
        yield picture(partial(draw_evaluation, evaluation=session.evaluation), 62)
        notes = [words.attempts_notes(run.attempts) for run in session.calibration if run.attempts]
        yield text(" ".join([*notes, "The band is one standard error.", words.FEATURES_KEY]), SMALL)
