"""The parts of the progress report that are about attempted movements."""

from collections.abc import Iterator
from functools import partial

from reportlab.lib.units import mm
from reportlab.platypus import CondPageBreak, Flowable

from workstation.clinic.analysis.intention_progress import IntentionSession
from workstation.clinic.analysis.progress import PatientProgress
from workstation.decoding.intention.detector import NO_DETECTIONS
from workstation.decoding.intention.triggers import pooled_score
from workstation.reports.figures.intention import draw_evaluation, draw_intention_sessions
from workstation.reports.pdf.typesetting import HEADING, SMALL, picture, table, text, tiles
from workstation.reports.text import intention_wording as words
from workstation.reports.text.bci_wording import movements_figure
from workstation.reports.text.trigger_wording import false_rate, hit_count
from workstation.reports.text.wording import NONE, day


def intention_overview(progress: PatientProgress) -> Iterator[Flowable]:
    """The tiles and the figure of the sessions of attempted movement, with their caption."""
    sessions = progress.intention
    assisted = sum(session.movements(True) for session in sessions)
    on_screen = sum(session.movements(False) for session in sessions)
    figures = [
        ("Sessions", str(len(sessions)), "of attempted movement"),
        ("Triggers in therapy", str(sum(s.triggers for s in sessions)), ""),
        movements_figure(assisted, on_screen),
    ]
    if score := pooled_score(session.score for session in sessions):
        figures[2:2] = words.score_figures(score, "movement")
    yield tiles(figures)
    yield picture(partial(draw_intention_sessions, sessions=sessions), 58)
    notes = ["Each calibration attempt is judged by a detector that was fitted without it."]
    results = [run.stimulation for s in sessions for run in s.therapy if run.stimulation]
    if sensors := dict.fromkeys(each.sensor for each in results if each.score):
        notes.append(f"Triggers in therapy are scored against the {' or '.join(sensors)}.")
    if score and score.unclear:
        notes.append(words.UNCLEAR_KEY)
    if any(each.is_sealed for each in results):
        notes.append(f"In therapy: {words.SEALED_SCORES}")
    if any(not (each.cued or each.score or each.is_sealed) for each in results):
        notes.append("Where no sensor was read, nothing shows how many triggers were false.")
    yield text(" ".join(notes), SMALL)


def _calibration_cells(session: IntentionSession) -> list[str]:
    if session.evaluation is None:
        return [NONE] * 3
    found = session.evaluation.detections
    latency = words.seconds(found.latency_s)
    if score := found.replay:
        return [hit_count(score), false_rate(score), latency]
    return [f"{len(found.hits_s)} of {found.trials}", f"{found.false_rate:.0%} of rests", latency]


def _therapy_cells(session: IntentionSession) -> list[str]:
    results = [run.stimulation for run in session.therapy if run.stimulation]
    cued = sum((each.cued for each in results if each.cued), NO_DETECTIONS)
    scored = [NONE, NONE]
    if score := session.score:
        scored = [hit_count(score), false_rate(score)]
    elif cued.trials:
        hits = f"{len(cued.hits_s)} of {cued.trials}, {words.seconds(cued.latency_s)}"
        scored = [hits, f"{cued.false_rate:.0%} of rests"]
    assisted, on_screen = session.movements(True), session.movements(False)
    return [
        str(session.triggers) if session.therapy else NONE,
        *scored,
        f"{assisted} ({on_screen} on screen)" if on_screen else str(assisted),
        ", ".join(dict.fromkeys(each.scheme for each in results if each.scheme)) or NONE,
    ]


def intention_section(progress: PatientProgress) -> Iterator[Flowable]:
    """The table of sessions of attempted movement, and the detector's latest evaluation."""
    if not progress.intention:
        return
    yield text("Movement intention", HEADING)
    if progress.trainings or progress.feedback:  # page one went to those
        yield from intention_overview(progress)
    header = ["No.", "Date", "Calibration: hits", "False a minute", "Latency"]
    header += ["Therapy: triggers", "Hits", "False a minute", "Assisted movements", "Scheme"]
    rows = [
        [str(s.number), day(s.record.day), *_calibration_cells(s), *_therapy_cells(s)]
        for s in progress.intention
    ]
    yield table(header, rows, [5, 12.5, 12, 8.5, 9, 9.5, 9, 9, 13, 13])
    for session in [session for session in progress.intention if session.evaluation][-1:]:
        assert session.evaluation is not None
        yield CondPageBreak(100 * mm)
        yield text(f"The detector on {day(session.record.day)}", HEADING)
        yield tiles(words.evaluation_figures(session.evaluation))
        yield picture(partial(draw_evaluation, evaluation=session.evaluation), 62)
        notes = [words.attempts_notes(run.attempts) for run in session.calibration if run.attempts]
        yield text(" ".join([*notes, "The band is one standard error.", words.FEATURES_KEY]), SMALL)
