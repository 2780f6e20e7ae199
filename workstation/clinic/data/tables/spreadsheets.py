"""Opens a file of tables: CSV in any common form, or an Excel workbook."""

import csv
import io
from pathlib import Path

from workstation.clinic.data.tables.sheets import Sheet, SheetLine, tidied
from workstation.clinic.data.tables.workbooks import workbook_sheets
from workstation.errors import UnreadableFile
from workstation.limits import TABLE_MB, TABLE_ROWS
from workstation.text_files import (
    encoding_warning,
    looks_western,
    place_of_damage,
    unicode_encoding,
)

_SEPARATORS = ",;\t|"


def _decoded(path: Path, content: bytes, code_page: str | None, notes: list[str]) -> str:
    encoding = unicode_encoding(content) or code_page
    if encoding is None:
        if not looks_western(content):
            raise UnreadableFile(
                f"{path.name} is damaged, or in a Windows code page that it does not name"
                f"{place_of_damage(content)}. Choose its character set, or save it as “CSV UTF-8” "
                "or .xlsx."
            )
        encoding = "cp1252"
        notes.append(encoding_warning(content.decode(encoding)))
    try:
        return content.decode(encoding)
    except (UnicodeDecodeError, LookupError) as error:
        raise UnreadableFile(f"{path.name} is not text in the encoding {encoding}.") from error


def _cut(path: Path, text: str, separator: str) -> Sheet:
    source = io.StringIO(text, newline="")
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True)
    lines: list[SheetLine] = []
    number = 0
    try:
        for number, row in enumerate(reader, start=1):
            if any(cells := [tidied(cell) for cell in row]):
                lines.append(SheetLine(number, cells))
            if len(lines) > 2 * TABLE_ROWS:  # too many in any case, which is said if it is chosen
                break
    except csv.Error as error:
        fault = f"{path.name} has a stray or unclosed quotation mark in row {number + 1} ({error})."
        return Sheet("", lines, fault=fault)
    return Sheet("", lines)


def read_sheets(path: Path, code_page: str | None) -> tuple[list[Sheet], list[str]]:
    """A workbook's sheets, or a text as each separator would cut it; and notes for the user."""
    try:
        if path.stat().st_size > TABLE_MB * 1e6:
            raise UnreadableFile(f"{path.name} is larger than {TABLE_MB} MB.")
        content = path.read_bytes()
    except OSError as error:
        raise UnreadableFile(f"Cannot read {path}: {error.strerror}.") from error
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise UnreadableFile(f"{path.name} is an old or locked Excel file. Save it as plain .xlsx.")
    if content.startswith(b"PK\x03\x04"):
        return workbook_sheets(path, content), []
    notes: list[str] = []
    text = _decoded(path, content, code_page, notes).rstrip("\x1a")
    if "\0" in text:
        row = len(text[: text.index("\0") + 1].splitlines())
        raise UnreadableFile(
            f"{path.name} is not a table, or has a NUL character in row {row}. Save it as .csv or "
            ".xlsx."
        )
    return [_cut(path, text, separator) for separator in _SEPARATORS], notes
