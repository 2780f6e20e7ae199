"""A screening on paper: as a section of the progress report, or as a report of its own."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from reportlab.platypus import Flowable

from workstation.parameters.screening import ScreeningParameters
from workstation.reports.figures.neurofeedback import draw_screening
from workstation.reports.pdf.document import write_pdf
from workstation.reports.pdf.typesetting import (
    HEADING,
    LEAD,
    SMALL,
    SUBTITLE,
    TITLE,
    picture,
    signature,
    text,
    tiles,
)
from workstation.reports.text import wording
from workstation.reports.text.methods import screening_method
from workstation.screening.screen import Screening


def screening_section(screening: Screening) -> list[Flowable]:
    figures = tiles(wording.screening_figures(screening))
    figures.keepWithNext = True
    return [
        text(screening.advice.sentence, LEAD),
        figures,
        picture(lambda figure: draw_screening(figure, screening), 48),
        text(
            " ".join(
                [
                    screening.caveat,
                    *wording.three_band_clause(screening),
                    *screening.warnings,
                    wording.MAP_KEY,
                ]
            ),
            SMALL,
        ),
    ]


def write_screening_report(
    path: Path, screening: Screening, parameters: ScreeningParameters, files: Sequence[Path]
) -> None:
    today = wording.day(datetime.now().astimezone().date())
    story = [
        text("Resting-state screening", TITLE),
        text(" and ".join(file.name for file in files), SUBTITLE),
        *screening_section(screening),
        text("Signal", HEADING),
        text(
            f"Clean EEG: {screening.eyes_open_s:.0f} s with eyes open and "
            f"{screening.eyes_closed_s:.0f} s with eyes closed. Blinks found: {screening.blinks}. "
            f"Electrodes used: {', '.join(screening.channels)}."
        ),
        text("Methods as run", HEADING),
        text(screening_method(parameters)),
        signature(),
    ]
    write_pdf(path, f"Resting-state screening · {today}", "Replayed EEG: read from a file", story)
