"""Tables as people keep them: CSV in any common form, or an Excel workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import islice
from pathlib import Path
from typing import Any

from workstation.errors import UnreadableFile
from workstation.limits import TABLE_COLUMNS, TABLE_MB, TABLE_ROWS
from workstation.text_files import encoding_warning, looks_western, unicode_encoding

_HEADER_WITHIN = 30
_Lines = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Row:
    """A row's cells by column name, and its `problem` if it does not fit the header."""

    number: int
    """The row number that a spreadsheet would show."""
    cells: dict[str, str]
    problem: str = ""


@dataclass(frozen=True)
class Table:
    """The recognised columns of a file, its rows, and notes for the user on how it was read."""

    columns: list[str]
    rows: list[Row]
    notes: list[str]


def plain_name(text: str) -> str:
    """A name in lower-case letters and digits alone, so that `Birth date` equals `birth_date`."""
    return "".join(filter(str.isalnum, text.casefold()))


def _cell_text(result: Any, typed: Any) -> str:
    """A cell's text as Excel shows it. A formula that was never worked out is kept as typed."""
    value = typed.value if result.value is None else result.value
    if isinstance(value, int) and set(result.number_format or "") == {"0"}:
        return str(value).zfill(len(result.number_format))
    if isinstance(value, datetime):
        value = value.date()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return value.isoformat() if isinstance(value, date) else "" if value is None else str(value)


def _sheets(path: Path, content: bytes) -> list[tuple[str, _Lines]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(each.file_size for each in archive.infolist()) > 10 * TABLE_MB * 1e6:
                raise UnreadableFile(f"{path.name} unpacks to more than {10 * TABLE_MB} MB.")
        with warnings.catch_warnings(action="ignore"):
            results, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only)
                for only in (True, False)
            )
            sheets = []
            for pair in zip(results.worksheets, formulas.worksheets, strict=True):
                for sheet in pair:
                    sheet.reset_dimensions()  # some programs state them wrongly
                both = zip(*(sheet.iter_rows() for sheet in pair), strict=False)
                rows = (list(map(_cell_text, *row)) for row in islice(both, 4 * TABLE_ROWS))
                sheets.append((pair[0].title, list(enumerate(rows, start=1))))
            return sheets
    except (zipfile.BadZipFile, KeyError, ValueError, TypeError, OSError, SyntaxError) as error:
        raise UnreadableFile(f"{path.name} is damaged, or is no .xlsx workbook.") from error


def _decoded(path: Path, content: bytes, code_page: str | None, notes: list[str]) -> str:
    encoding = unicode_encoding(content) or code_page
    if encoding is None:
        if not looks_western(content):
            raise UnreadableFile(
                f"{path.name} is damaged, or in a Windows code page that it does not name. Choose "
                "its character set, or save it as “CSV UTF-8” or .xlsx."
            )
        encoding = "cp1252"
        notes.append(encoding_warning(content.decode(encoding)))
    try:
        return content.decode(encoding)
    except (UnicodeDecodeError, LookupError) as error:
        raise UnreadableFile(f"{path.name} is not text in the encoding {encoding}.") from error


def _splittings(path: Path, text: str) -> list[tuple[str, _Lines]]:
    """The text as each separator would cut it."""
    if "\0" in text:
        raise UnreadableFile(f"{path.name} is not a table. Save it as .csv or .xlsx.")
    found = []
    for separator in ",;\t|":
        lines = io.StringIO(text, newline="")
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
        rows: _Lines = []
        try:
            rows += enumerate(reader, start=1)
        except csv.Error as error:
            fault = f"{path.name} has a stray or unclosed quotation mark in row {len(rows) + 1}"
            rows.append((len(rows) + 1, [f"\0{fault} ({error})."]))
        found.append(("", rows))
    return found


def _rows(path: Path, header: Sequence[str | None], lines: _Lines) -> list[Row]:
    rows = []
    for number, cells in lines:
        if cells and cells[0].startswith("\0"):
            raise UnreadableFile(cells[0][1:])
        cells = [re.sub(r"^'(?=[=+\-@])", "", cell.strip()) for cell in cells]
        if any(cells):
            named = {name: cell for name, cell in zip(header, cells, strict=False) if name}
            spills = "It has more cells than the header." if any(cells[len(header) :]) else ""
            rows.append(Row(number, named, spills))
    if len(rows) > TABLE_ROWS:
        raise UnreadableFile(f"{path.name} has more than {TABLE_ROWS:,} rows.")
    return rows


def read_table(
    path: Path, column_of: Callable[[str], str | None], key: str, code_page: str | None = None
) -> Table:
    """Read a CSV file or an Excel workbook, finding its separator or sheet and its header.

    `column_of` names the column that a heading means. The header is the row that holds `key`.
    """
    try:
        if path.stat().st_size > TABLE_MB * 1e6:
            raise UnreadableFile(f"{path.name} is larger than {TABLE_MB} MB.")
        content = path.read_bytes()
    except OSError as error:
        raise UnreadableFile(f"Cannot read {path}: {error.strerror}.") from error
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise UnreadableFile(f"{path.name} is an old or locked Excel file. Save it as plain .xlsx.")
    notes: list[str] = []
    if content.startswith(b"PK\x03\x04"):
        readings = _sheets(path, content)
    else:
        readings = _splittings(path, _decoded(path, content, code_page, notes))
    headers = [
        (sum(map(bool, names)), -place, sheet, names, lines[place:])
        for sheet, lines in readings
        for place, (_, cells) in enumerate(lines[:_HEADER_WITHIN])
        if key in (names := [column_of(cell) for cell in cells[:TABLE_COLUMNS]])
    ]
    if not headers:
        raise UnreadableFile(f"{path.name} has no column headed “{key}”.")
    _, _, sheet, names, lines = max(headers, key=lambda found: found[:2])
    columns = [name for name in names if name]
    if twice := [name for name in columns if columns.count(name) > 1]:
        raise UnreadableFile(f"{path.name} has two columns for “{twice[0]}”.")
    headings = zip(lines[0][1], names, strict=False)
    if unknown := [heading.strip() for heading, name in headings if heading.strip() and not name]:
        notes.append(f"Columns that are not imported: {', '.join(unknown)}.")
    if sheet and len(readings) > 1:
        notes.append(f"Only the sheet “{sheet}” is imported.")
    return Table(columns, _rows(path, names, lines[1:]), notes)
