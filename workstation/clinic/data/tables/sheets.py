"""A sheet of cells as text, whichever kind of file it came from."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from string import ascii_uppercase

_INVISIBLE = re.compile("[\u200b\u2060\ufeff\xad]|\x1b\\[[\\d;]*m")
_FIXED_SPACES = re.compile("[\xa0\u2007\u2009\u202f]")
_GUARD_AGAINST_FORMULAS = re.compile(r"^'(?=[=+\-@])")
_BLANKS = ("", "na", "n.a.", "nan", "null", ".")
_MOST_LISTED = 8


@dataclass(frozen=True)
class SheetLine:
    """A row that holds something, under the `number` that a spreadsheet would show."""

    number: int
    cells: list[str]
    is_hidden: bool = False
    is_struck_out: bool = False

    def cell(self, place: int) -> str:
        """The text in a column, counted from 0; empty beyond the row's end."""
        return self.cells[place] if place < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet or, without a `name`, a text file as one separator cuts it."""

    name: str
    lines: list[SheetLine]
    is_hidden: bool = False
    hidden_columns: frozenset[int] = frozenset()
    counts_from_1904: bool = False
    """Whether its serial dates count from 1904, as in Excel for the Mac, and not from 1900."""
    fault: str = ""
    """Why the text could not be read to its end."""


def tidied(cell: str) -> str:
    """A cell's text without the differences that nobody can see, such as no-break spaces."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _FIXED_SPACES.sub(" ", _INVISIBLE.sub("", cell)))
    return _GUARD_AGAINST_FORMULAS.sub("", cell.strip())


def given(cell: str) -> str:
    """A cell's text, or nothing if it only says that there is no value, as “n/a” does."""
    return "" if cell.casefold().replace("/", "").strip("#-–—") in _BLANKS else cell


def column_letter(place: int) -> str:
    """The letter of a column, counted from 0: A to Z, then AA."""
    before, last = divmod(place, len(ascii_uppercase))
    return (column_letter(before - 1) if before else "") + ascii_uppercase[last]


def listed(things: Iterable[object], most: int = _MOST_LISTED) -> str:
    """The first few of some things with commas between them, and how many more there are."""
    texts = [str(each) for each in things]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def quoted(text: str) -> str:
    """A cell's text for a message: on one line, cut short, in quotation marks."""
    line = " ".join(text.split())
    return f"“{line}”" if len(line) <= 40 else f"“{line[:39]}…”"


def rows_note(numbers: Sequence[object], what: str) -> list[str]:
    """A note such as “2 rows are hidden: rows 3, 5.”; none without `numbers`."""
    if not numbers:
        return []
    if len(numbers) == 1:
        return [f"1 row is {what}: row {numbers[0]}."]
    return [f"{len(numbers):,} rows are {what}: rows {listed(numbers)}."]
