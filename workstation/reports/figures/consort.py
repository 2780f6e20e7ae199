"""The CONSORT diagram: how many patients reached each stage, and why the others did not."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from reportlab.platypus import Flowable, Table

from workstation.clinic.analysis.participants import Participant
from workstation.clinic.analysis.study_data import StudyData
from workstation.clinic.studies.status import Stage
from workstation.protocol.design import Arm
from workstation.reports.figures.palette import MUTED, PAPER
from workstation.reports.pdf.typesetting import BOX_HEAD, CELL, WIDTH, text
from workstation.reports.text.study_wording import sentence
from workstation.store.study import Exclusion

_GAP, _DROP = 8, 11
Box = list[str]


def _causes(counts: Iterable[tuple[object, int]]) -> Box:
    return [f"• {sentence(str(cause))} (n = {count})" for cause, count in counts if count]


def _arm_boxes(data: StudyData, arm: Arm, patients: list[Participant]) -> list[Box]:
    """An arm's boxes of allocation, follow-up and analysis."""
    treated = sum(bool(each.attended) for each in patients)
    left = [w for p in patients if p.status and (w := p.status.enrolment.withdrawal)]
    causes = Counter(each.cause for each in left)
    stay = sum(each.is_still_assessed for each in left)
    analysed, reasons = treated, [("no session", len(patients) - treated)]
    if data.primary:
        analysed = len(data.pairs(arm, *data.primary))
        reasons = data.missing(arm, *data.primary).most_common()
    allocation = [
        f"{arm.title} (n = {len(patients)})",
        f"Had at least one session (n = {treated})",
        f"Had none (n = {len(patients) - treated})",
    ]
    follow_up = [f"Withdrawn or lost (n = {len(left)})", *_causes(causes.items())]
    if stay:
        follow_up.append(f"Of these, still assessed (n = {stay})")
    analysis = [f"Analysed (n = {analysed})", f"Not analysed (n = {len(patients) - analysed})"]
    return [allocation, follow_up, analysis + _causes(reasons)]


def _cell(box: Box) -> list[Flowable]:
    return [text(box[0], BOX_HEAD), *(text(line, CELL) for line in box[1:])]


def _framed(at: tuple[int, int], to: tuple[int, int] | None = None) -> list[tuple[Any, ...]]:
    to = to or at
    return [("SPAN", at, to), ("BOX", at, to, 0.7, MUTED), ("BACKGROUND", at, to, PAPER)]


def _line_down(column: int, first: int, last: int) -> tuple[Any, ...]:
    return ("LINEAFTER", (column, first), (column, last), 0.7, MUTED)


def _enrolment(data: StudyData) -> Table:
    statuses = [each.status for each in data.everyone if each.status]
    out = [each.exclusion for each in statuses if each.exclusion]
    waiting = sum(each.stage is Stage.SCREENING for each in statuses)
    excluded = [
        f"Excluded (n = {len(out)})",
        *(f"• {sentence(cause)} (n = {out.count(cause)})" for cause in Exclusion),
    ]
    if waiting:
        excluded.append(f"Still being screened (n = {waiting})")
    rows: list[list[Any]] = [[""] * 5 for _ in range(7)]
    rows[0][1] = _cell([f"Assessed for eligibility (n = {len(statuses)})"])
    rows[2][3] = _cell(excluded)
    verb = "Randomised" if len(data.arms) > 1 else "Taken in"
    rows[5][1] = _cell([f"{verb} (n = {len(data.allocated)})"])
    half = 5.8 * len(excluded) + 2
    look = [*_framed((1, 0), (2, 0)), *_framed((3, 2), (4, 3)), *_framed((1, 5), (2, 5))]
    look += [_line_down(1, 1, 4), _line_down(1, 6, 6), ("LINEBELOW", (2, 2), (2, 2), 0.7, MUTED)]
    widths = [WIDTH * part for part in (0.32, 0.18, 0.18, 0.16, 0.16)]
    heights = [None, 5, half, half, 5, None, _DROP]
    return Table(rows, widths, heights, style=[*look, ("VALIGN", (0, 0), (-1, -1), "MIDDLE")])


def _arms(data: StudyData) -> Table:
    """The diagram's lower part, with the arms side by side.

    Each arm takes two columns, so that its line can run down between them, and a gap.
    """
    count = len(data.arms)
    rows: list[list[Any]] = [[""] * (3 * count - 1) for _ in range(6)]
    look: list[tuple[Any, ...]] = [("VALIGN", (0, 0), (-1, -1), "TOP")]
    if count > 1:
        look.append(("LINEABOVE", (1, 0), (-2, 0), 0.7, MUTED))
    for place, (arm, patients) in enumerate(data.arms.items()):
        for stage, box in enumerate(_arm_boxes(data, arm, patients)):
            column, row = 3 * place, 2 * stage + 1
            rows[row][column] = _cell(box)
            look += [
                *_framed((column, row), (column + 1, row)),
                _line_down(column, row - 1, row - 1),
            ]
    half = (WIDTH - _GAP * (count - 1)) / count / 2
    return Table(rows, ([half, half, _GAP] * count)[:-1], [_DROP, None] * 3, style=look)


def flow_diagram(data: StudyData) -> list[Flowable]:
    """The CONSORT flow diagram as two tables: enrolment, and below it the arms."""
    return [_enrolment(data), _arms(data)]
