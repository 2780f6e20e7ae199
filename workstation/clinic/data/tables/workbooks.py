"""Reads an Excel workbook as its user sees it: what is hidden, merged or struck out."""

import io
import re
import warnings
import zipfile
import zlib
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

from workstation.clinic.data.tables.sheets import Sheet, SheetLine, tidied
from workstation.errors import UnreadableFile
from workstation.limits import TABLE_COLUMNS, TABLE_MB, TABLE_ROWS

_LAST_ROW = 1_048_576
_OF_BAD_DATA = (
    *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError),  # from unpacking
    *(LookupError, ValueError, TypeError, SyntaxError),  # from parsing
)
_PADDED_NUMBER = re.compile(r'((?:"[^"]*"|\\.)*)([-]?)(0+)')
"""A number format such as `000` or `"P-"000`, which shows 7 as 007 or P-007."""


@dataclass
class _Appearance:
    """What openpyxl does not tell of a sheet that it reads row by row."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[str] = field(default_factory=list)


def _is_out_of_sight(element: ElementTree.Element, size: str) -> bool:
    return element.get("hidden") in ("1", "true") or float(element.get(size, 1)) == 0


def _appearance(source: IO[bytes]) -> _Appearance:
    found, number = _Appearance(), 0
    for _, element in ElementTree.iterparse(source):
        match element.tag.rpartition("}")[2]:
            case "row":
                number = int(float(element.get("r", number + 1)))
                if number > _LAST_ROW:
                    raise ValueError("a row lies beyond the end of any sheet")
                if _is_out_of_sight(element, "ht"):
                    found.hidden_rows.add(number)
            case "col" if _is_out_of_sight(element, "width"):
                first, last = int(element.attrib["min"]), int(element.attrib["max"])
                found.hidden_columns.update(range(max(first - 1, 0), min(last, TABLE_COLUMNS)))
            case "mergeCell":
                found.merged.append(element.attrib["ref"])
        element.clear()
    return found


def _cell_text(result: Any, typed: Any) -> str:
    """A cell's text as Excel shows it. A formula that was never worked out is kept as typed."""
    is_worked_out = result.value is not None or result.data_type in ("s", "str")
    value, form = result.value if is_worked_out else typed.value, result.number_format or ""
    if isinstance(value, datetime):
        value = value.date()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) in (int, float) and form.endswith("0%"):
        return f"{100 * value:.10g}%"
    if type(value) is int and (padded := _PADDED_NUMBER.fullmatch(form)):
        prefix = re.sub(r'["\\]', "", padded[1]) + padded[2]
        return prefix + str(value).zfill(len(padded[3]))
    return value.isoformat() if isinstance(value, date) else "" if value is None else str(value)


def _repeat_merged_cells(lines: list[SheetLine], merged: list[str]) -> None:
    """Give each row the text of a cell that is merged down over it, such as a patient's code."""
    from openpyxl.utils import range_boundaries

    places = {line.number: place for place, line in enumerate(lines)}
    for left, top, _, bottom in map(range_boundaries, merged):
        if left and top and bottom and top in places:
            text = lines[places[top]].cell(left - 1)
            for line in lines[places[top] + 1 : places[top] + 1 + bottom - top]:
                if text and line.number <= bottom:
                    line.cells.extend([""] * (left - len(line.cells)))
                    line.cells[left - 1] = text


def _sheet(archive: zipfile.ZipFile, results: Any, formulas: Any) -> Sheet:
    with archive.open(results._worksheet_path) as source:
        appearance = _appearance(source)
    for sheet in (results, formulas):
        sheet.reset_dimensions()  # some programs state them wrongly
    lines: list[SheetLine] = []
    both = zip(results.iter_rows(), formulas.iter_rows(), strict=False)
    for number, (row, typed) in enumerate(both, start=1):
        cells = [tidied(text) for text in map(_cell_text, row, typed)]
        if any(cells):
            fonts = (cell.font for cell, text in zip(row, cells, strict=False) if text)
            is_struck_out = all(font and font.strike for font in fonts)
            lines.append(SheetLine(number, cells, number in appearance.hidden_rows, is_struck_out))
        if len(lines) > 2 * TABLE_ROWS:  # too many in any case, which is said if it is chosen
            break
    _repeat_merged_cells(lines, appearance.merged)
    return Sheet(
        results.title,
        lines,
        is_hidden=results.sheet_state != "visible",
        hidden_columns=frozenset(appearance.hidden_columns),
        counts_from_1904=results.parent.epoch.year == 1904,
    )


def workbook_sheets(path: Path, content: bytes) -> list[Sheet]:
    """The sheets of an .xlsx file, given its bytes."""
    import openpyxl

    try:
        with (
            zipfile.ZipFile(io.BytesIO(content)) as archive,
            warnings.catch_warnings(action="ignore"),
        ):
            if sum(each.file_size for each in archive.infolist()) > 10 * TABLE_MB * 1e6:
                raise UnreadableFile(f"{path.name} unpacks to more than {10 * TABLE_MB} MB.")
            results, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only)
                for only in (True, False)
            )
            pairs = zip(results.worksheets, formulas.worksheets, strict=True)
            return [_sheet(archive, *pair) for pair in pairs]
    except _OF_BAD_DATA as error:
        raise UnreadableFile(f"{path.name} is damaged, or is no .xlsx workbook.") from error
