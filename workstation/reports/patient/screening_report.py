"""A screening on paper: as a section of the progress report, or as a report of its own."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from reportlab.platypus import Flowable

from workstation.parameters.screening import ScreeningParameters
from workstation.reports.figures.neurofeedback import draw_screening
from workstation.reports.pdf import typesetting as pdf
from workstation.reports.pdf.document import write_pdf
from workstation.reports.text import wording
from workstation.reports.text.methods import screening_method
from workstation.screening.screen import Screening


def screening_section(screening: Screening) -> list[Flowable]:
    """A screening's advice, tiles, figure and caveats."""
    figures = pdf.tiles(wording.screening_figures(screening))
    figures.keepWithNext = True
    notes = [screening.caveat, *wording.three_band_clause(screening), *screening.warnings]
    return [
        pdf.text(screening.advice.sentence, pdf.LEAD),
        figures,
        pdf.picture(lambda figure: draw_screening(figure, screening), 48),
        pdf.text(" ".join([*notes, wording.MAP_KEY]), pdf.SMALL),
    ]


def write_screening_report(
    path: Path, screening: Screening, parameters: ScreeningParameters, files: Sequence[Path]
) -> None:
    """Write the PDF report of a screening that was made from `files`, without a patient."""
    today = wording.day(datetime.now().astimezone().date())
    story = [
        pdf.text("Resting-state screening", pdf.TITLE),
        pdf.text(" and ".join(file.name for file in files), pdf.SUBTITLE),
        *screening_section(screening),
        pdf.text("Signal", pdf.HEADING),
        pdf.text(
            f"Clean EEG: {screening.eyes_open_s:.0f} s with eyes open and "
            f"{screening.eyes_closed_s:.0f} s with eyes closed. Blinks found: {screening.blinks}. "
            f"Electrodes used: {', '.join(screening.channels)}."
        ),
        pdf.text("Methods as run", pdf.HEADING),
        pdf.text(screening_method(parameters)),
        pdf.signature(),
    ]
    write_pdf(path, f"Resting-state screening · {today}", "Replayed EEG: read from a file", story)
