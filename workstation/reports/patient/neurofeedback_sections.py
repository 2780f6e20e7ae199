"""The parts of the progress report that are about the resting screening and the game."""

import math
from collections.abc import Iterator
from functools import partial

from reportlab.platypus import Flowable

from workstation.clinic.analysis.progress import PatientProgress
from workstation.reports.figures.neurofeedback import WITHIN_COLUMNS, draw_within_sessions
from workstation.reports.patient.screening_report import screening_section
from workstation.reports.pdf.typesetting import HEADING, SMALL, picture, text
from workstation.reports.text import wording

_GAMES_PER_PICTURE = 4 * WITHIN_COLUMNS


def latest_screening(progress: PatientProgress) -> Iterator[Flowable]:
    """The patient's latest resting screening under its date; nothing if there is none."""
    if progress.screening:
        record, run = progress.screening
        assert run.screening is not None
        yield text(f"Screening, {wording.day(record.day)}", HEADING)
        yield from screening_section(run.screening)


def game_section(progress: PatientProgress) -> Iterator[Flowable]:
    """The score curve of every game, and the share of play with closed eyes."""
    if not progress.games:
        return
    yield text("Scores within sessions", HEADING)
    for at in range(0, len(progress.games), _GAMES_PER_PICTURE):
        games = progress.games[at : at + _GAMES_PER_PICTURE]
        rows = math.ceil(len(games) / WITHIN_COLUMNS)
        yield picture(partial(draw_within_sessions, games=games), 12 + 23 * rows)
    yield text("The dotted line is the session's mean. Held time is left out.", SMALL)
    yield text(wording.closed_eyes_sentence(progress))


def rest_section(progress: PatientProgress) -> Iterator[Flowable]:
    """The latest screening, unless it stands on the first page for want of any training."""
    if progress.trainings or progress.feedback or progress.intention:
        yield from latest_screening(progress)
