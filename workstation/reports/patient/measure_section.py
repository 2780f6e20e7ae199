"""The progress report's section on ERD, laterality and the brain symmetry index."""

from collections.abc import Iterator
from functools import partial

from reportlab.platypus import Flowable, KeepTogether

from workstation.clinic.analysis.measure_progress import MeasureSeries, measure_series
from workstation.clinic.analysis.progress import PatientProgress
from workstation.clinic.folder import Clinic
from workstation.reports.figures.measures import draw_measures
from workstation.reports.pdf.typesetting import HEADING, LEAD, SMALL, picture, table, text
from workstation.reports.text import measure_wording as words
from workstation.reports.text.wording import day

_FEWEST_FOR_FIGURE = 3


def _sessions_table(series: MeasureSeries) -> Flowable:
    has_erd = series.conditions.task is not None and not series.sessions[-1].is_erd_withheld
    rows = []
    for number, each in enumerate(series.sessions, 1):
        cells = words.measure_cells(each)
        about = [str(number), day(each.record.day)]
        rows.append([*about, *cells] if has_erd else [*about, each.record.planned.title, cells[-1]])
    if has_erd:
        return table(
            ["", "Date", *words.MEASURE_COLUMNS], rows, [4, 13.5, 18, 18, 18, 18, 11.5, 13]
        )
    return table(["", "Date", "Session", words.MEASURE_COLUMNS[-1]], rows, [4, 13.5, 83.5, 13])


def measure_section(clinic: Clinic, progress: PatientProgress) -> Iterator[Flowable]:
    """Each series of like measurements: its trends, its figure and its sessions."""
    if not (found := measure_series(clinic, progress.patient)):
        return
    key = f"{words.MEASURES_KEY} Mu is 8 to 13 Hz and beta 13 to 30; brackets are 95% intervals."
    opening = [text(words.MEASURES_TITLE, HEADING), text(key, SMALL)]
    for series in found:
        title = words.conditions_title(series.conditions, [each.conditions for each in found])
        parts = [*opening, text(title, LEAD), text(" ".join(words.series_sentences(series)))]
        if len(series.sessions) >= _FEWEST_FOR_FIGURE:
            yield KeepTogether([*parts, picture(partial(draw_measures, series=series), 44)])
            yield _sessions_table(series)
        else:
            yield KeepTogether([*parts, _sessions_table(series)])
        opening = []
