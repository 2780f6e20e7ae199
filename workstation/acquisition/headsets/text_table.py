"""Splits a text file of samples into its heading and columns, however it was saved."""

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import numpy as np

from workstation import limits
from workstation.dsp.arrays import Floats, Ints
from workstation.dsp.layout import microvolts_per
from workstation.errors import UnreadableFile
from workstation.text_files import unicode_encoding

_HEAD_LINES, _PREAMBLE_LINES, _TRIAL_LINES, _FOOTER_LINES = 3000, 200, 200, 10
_BLOCK_CELLS, _LONGEST_LINE = 200_000, 1_000_000
_BLANK = ' ,;\t|"\x1a\0\xa0'
_COMMENT = re.compile(r'\s*"?(%|#(?![A-Z/0]+[!?]|N/?[AVD]\b|#+"?[,;\t]))')
"""A line of comment. A spreadsheet's errors, such as #N/A, also begin with #."""
_SEPARATORS = ("\t", ";", "|", ",", " ")
_PLAIN = str.maketrans({"−": "-", **dict.fromkeys("'’\xa0\u202f\u2009")})
_NUMBER = re.compile(r"[-+]?[\d.,]*\d(e[-+]?\d+)?", re.IGNORECASE)
_THOUSANDS = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+") for mark in ".,"}
_TOO_WIDE = (
    f"its rows hold more values than the limit of {limits.CHANNELS:,} channels. A table needs a "
    "row for each sample and a column for each channel"
)
_CLOCK_TIME = re.compile(r"\d:\d\d(:\d\d|[.,]\d)")


@dataclass(kw_only=True)
class TextTable:
    """A text file's rows of samples, and what stands above them.

    Attributes:
        path: The file.
        preamble: The lines above the samples, other than the heading.
        heading: The columns' names; empty if the file has none.
        units: A row of units under the heading; empty if there is none.
        numbers: The cells, (columns, rows). One that is empty or no number is NaN.
        texts: For each column, its cells that hold text, by row.
        widths: How many cells each row has.
        lines: Each row's line in the file, from 1.
        notes: Warnings of what was left out or had to be assumed.
    """

    path: Path
    preamble: str
    heading: list[str]
    units: list[str]
    numbers: Floats
    texts: list[dict[int, str]]
    widths: Ints
    lines: Ints
    notes: list[str] = field(default_factory=list)

    def stated(self, pattern: str) -> str | None:
        """Find what the first group of a pattern matches above the samples, in any case."""
        above = "\n".join([self.preamble, *self.heading])
        found = re.search(pattern, above, re.IGNORECASE) if pattern else None
        return found[1] if found else None


def number_in(cell: str, thousands: str = "") -> float:
    """Read a cell with a decimal point or comma as a number; NaN if it is none.

    `thousands` is the mark that groups digits in this file, which decides what 1,234 means.
    """
    text = "" if ":" in cell else cell.strip(' "').translate(_PLAIN)
    if not _NUMBER.fullmatch(text):
        return math.nan
    whole, _, _ = text.rpartition(max(".,", key=text.rfind))
    for mark, grouped in _THOUSANDS.items():
        is_grouping = mark == thousands or text.count(mark) > 1
        if (is_grouping and grouped.fullmatch(text)) or grouped.fullmatch(whole):
            text = text.replace(mark, "")
            break
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def text_of(path: Path) -> TextIO:
    """Open a text file in the encoding that its first bytes show."""
    with path.open("rb") as file:
        start = file.read(64_000)
    encoding = unicode_encoding(start.rpartition(b"\n")[0] or start) or "cp1252"
    return path.open(encoding=encoding, errors="replace")


def _lines(file: TextIO) -> Iterator[tuple[int, str]]:
    """Give the lines that are not blank, with their numbers and endings."""
    for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), 1):
        if len(line) == _LONGEST_LINE:
            raise UnreadableFile(f"line {number} is too long to be the row of one sample")
        if line.strip(_BLANK + "\n"):
            yield number, line


def _cells(line: str, separator: str) -> list[str]:
    line = line.rstrip("\n\x1a")
    if separator == " " and '"' not in line:
        return line.split()
    if '"' not in line or len(separator) > 1:
        return line.split(separator)
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]
    # A spreadsheet that took the whole line for one cell has put it in quotes.
    return cells[0].split(separator) if len(cells) == 1 else cells


def _values(cells: Sequence[str]) -> int:
    """Count the cells that hold a number or a time of day."""
    return sum(not math.isnan(number_in(c)) or bool(_CLOCK_TIME.search(c)) for c in cells)


def _is_sample(cells: Sequence[str]) -> bool:
    return _values(cells) >= max(2, sum(bool(cell.strip()) for cell in cells) / 2)


def _separator(lines: Sequence[str]) -> str:
    # Some of OpenBCI's versions follow the computer's locale: 1, 61379,36, 49492,89
    if any(re.match(r"\s*\d+(,\d+)?(, -?\d+,\d+){4}", line) for line in lines):
        return ", "

    def share_of_values(separator: str) -> float:
        rows = [[cell for cell in _cells(line, separator) if cell.strip()] for line in lines]
        return sum(_values(row) / len(row) for row in rows if _values(row) > 1)

    return max(_SEPARATORS, key=share_of_values)


def _thousands_mark(rows: Sequence[Sequence[str]]) -> str:
    """Find the mark that groups thousands, from the cells that can be read in one way only."""
    decimal = set[str]()
    for cell in {cell.strip() for row in rows for cell in row}:
        mark = max(".,", key=cell.rfind)
        if mark not in cell or math.isnan(number_in(cell)):
            continue
        if cell.count(mark) > 1:
            decimal |= set(".,") - {mark}
        elif not _THOUSANDS[mark].fullmatch(cell):
            decimal.add(mark)
    return (set(".,") - decimal).pop() if len(decimal) == 1 else ""


def _filled(cells: Sequence[str]) -> int:
    """Count the cells up to the last that is not empty."""
    return max((n for n, cell in enumerate(cells, 1) if cell.strip()), default=0)


def _is_timed(cells: Sequence[str]) -> bool:
    return any(_CLOCK_TIME.search(cell) and cell.strip()[0].isdecimal() for cell in cells)


def _first_sample(lines: Sequence[str], separator: str) -> int:
    """Find the first line of the table's body."""
    rows = [_cells(line, separator) for line in lines[:_PREAMBLE_LINES]]
    is_sample = [
        not _COMMENT.match(line) and not row[0].strip().endswith(("=", ":")) and _is_sample(row)
        for line, row in zip(lines, rows, strict=False)
    ]
    if not any(is_sample):
        raise UnreadableFile("it holds no rows of numbers, and so no samples")
    widths = Counter(_filled(row) for row, is_one in zip(rows, is_sample, strict=True) if is_one)
    usual = widths.most_common(1)[0][0]
    first = next(n for n, row in enumerate(rows) if is_sample[n] and len(row) > usual / 2)
    # A row may hold only a time and a marker.
    while first and len(rows[first - 1]) >= usual and _is_timed(rows[first - 1]):
        first -= 1
    numbered = [cell.strip() for cell in rows[first] if cell.strip()]
    is_numbering = len(numbered) > 3 and numbered == [str(n) for n in range(len(numbered))]
    return first + is_numbering


def _heading(above: list[str], separator: str, width: int) -> tuple[list[str], list[str]]:
    """Take the heading out of the lines above the samples; give it and any row of units."""
    units: list[str] = []
    for line in reversed(above):
        plain = unicodedata.normalize("NFKC", line).lstrip("#% ")
        cells = [cell.strip() for cell in _cells(plain, separator.strip(" ") or " ")]
        named = [cell.strip("()[]") for cell in cells if cell.strip("-=")]
        if named and sum(microvolts_per(cell) is not None for cell in named) >= len(named) / 3:
            units = [cell.strip("()[]") for cell in cells]
            continue
        is_comment = _COMMENT.match(line)
        is_prose = sum(bool(re.search(r"(?i)=|[a-z]:.", cell)) for cell in named) > len(named) / 2
        if is_prose or (is_comment and (len(named) != width or _values(named))):
            continue
        if len(named) >= max(2, width / 2):
            above.remove(line)
            return cells[: _filled(cells)], units
    return [], units


def _column(cells: list[str], thousands: str, first_row: int, texts: dict[int, str]) -> Floats:
    """Read a block of one column, adding its cells of text to `texts`."""
    joined = "\n".join(cells)
    if not (thousands and thousands in joined) and "_" not in joined:
        try:
            plain = joined.replace(",", ".").split("\n") if "," in joined else cells
            return np.fromiter(map(float, plain), float, len(cells))
        except ValueError:
            pass
    read = {cell: number_in(cell, thousands) for cell in set(cells)}
    words = {cell: cell.strip() for cell, value in read.items() if math.isnan(value)}
    if any(words.values()):
        texts.update((n, words[c]) for n, c in enumerate(cells, first_row) if words.get(c))
    return np.fromiter(map(read.__getitem__, cells), float, len(cells))


def _is_cut(last: str, before: Sequence[str], separator: str) -> bool:
    """Whether the last line, which was not ended, has fewer digits than all the rows before."""
    row, others = _cells(last, separator), [_cells(line, separator) for line in before]
    above = [other[-1].strip() for other in others if len(other) == len(row)]
    if not above:
        return len(row) < max(map(len, others), default=0)

    def decimals(cell: str) -> int:
        return len(cell.replace(",", ".").partition(".")[2])

    cell = row[-1].strip()
    is_shorter = len({len(each) for each in above}) == 1 and len(cell) < len(above[0])
    return is_shorter or decimals(cell) < min(map(decimals, above))


def _without_comments(
    lines: Iterator[tuple[int, str]], separator: str
) -> Iterator[tuple[int, str]]:
    """Leave out comments, and the lone values that OpenBCI's card puts on the line after one."""
    follows_comment = False
    for number, line in lines:
        is_comment = bool(_COMMENT.match(line))
        if not (is_comment or (follows_comment and _filled(_cells(line, separator)) == 1)):
            yield number, line
        follows_comment = is_comment


def _without_end(
    rows: Iterator[tuple[int, str]], separator: str, notes: list[str]
) -> Iterator[tuple[int, str]]:
    """Pass on the rows without a footer or an incomplete last line."""
    last: list[tuple[int, str]] = []
    while block := list(islice(rows, _HEAD_LINES)):
        last += block
        yield from last[:-_TRIAL_LINES]
        last = last[-_TRIAL_LINES:]
    before = [line for _, line in last[:-1]]
    ending = _cells(last[-1][1], separator)
    is_short = bool(before) and len(ending) < min(len(_cells(line, separator)) for line in before)
    is_unended = not last[-1][1].endswith("\n") and _is_cut(last[-1][1], before, separator)
    if re.match(r'\s*"?[-+.]?(\d|$)', ending[0]) and (is_short or is_unended):
        notes.append("The file is cut short: its last line is incomplete, and was left out.")
        last.pop()
    footer: list[int] = []
    while len(last) > 1 and len(footer) < _FOOTER_LINES:
        cells = _cells(last[-1][1], separator)
        is_new_text = not _values(cells[:1]) and _values(_cells(last[0][1], separator)[:1])
        if _values(cells) and not (cells[0].strip() and is_new_text):
            break
        footer.append(last.pop()[0])
    if footer:
        notes.append(f"The text under the samples, from line {footer[-1]} on, was left out.")
    yield from last


def _fill(
    table: TextTable, rows: Iterator[tuple[int, str]], separator: str, thousands: str
) -> None:
    """Read the rows into the table, a block at a time."""
    width, count = len(table.texts), 0
    blocks, widths, lines = list[Floats](), list[int](), list[int]()
    while block := list(islice(rows, _BLOCK_CELLS // width)):
        limits.check_signal(width, samples=count + len(block))
        cells: list[str] = []
        for number, line in block:
            row = _cells(line, separator)
            if len(row) > width and not "".join(row[width:]).strip():
                del row[width:]
            widths.append(len(row))
            lines.append(number)
            cells += row if len(row) == width else (row + [""] * width)[:width]
        columns = enumerate(table.texts)
        blocks.append(np.array([_column(cells[n::width], thousands, count, t) for n, t in columns]))
        count += len(block)
    table.numbers, table.widths, table.lines = np.hstack(blocks), np.array(widths), np.array(lines)
    table.numbers[np.isinf(table.numbers)] = np.nan


def read_text_table(path: Path) -> TextTable:
    """Read a table with a row for each sample, whatever its encoding and separators."""
    with text_of(path) as file:
        lines = _lines(file)
        head = list(islice(lines, _PREAMBLE_LINES))
        texts = [line for _, line in head]
        if any(line.count("\0") > 3 for line in texts[:3]):
            raise UnreadableFile("it is not text, though its ending says so")
        if any(max(map(line.count, _SEPARATORS[:-1])) > 2 * limits.CHANNELS for line in texts):
            raise UnreadableFile(_TOO_WIDE)
        separator = _separator([each for each in texts if not _COMMENT.match(each)][-30:])
        first = _first_sample(texts, separator)
        body = head[first:] + list(islice(lines, _HEAD_LINES))
        rows = [_cells(line, separator) for _, line in body if not _COMMENT.match(line)]
        if not rows:
            raise UnreadableFile("it holds a header but no samples")
        filled = Counter(map(_filled, rows))
        usual, above = filled.most_common(1)[0][0], texts[:first]
        heading, units = _heading(above, separator, usual)
        # A row or two that are longer than the rest are broken, and will be named.
        width = max(usual, *(size for size, count in filled.items() if count > 2), 0)
        width = width if separator == ", " else max(width, len(heading))
        if width > limits.CHANNELS:
            raise UnreadableFile(_TOO_WIDE)
        nothing = np.zeros(0, int)
        table = TextTable(
            path=path,
            preamble="".join(above),
            heading=heading,
            units=units,
            numbers=np.zeros((width, 0)),
            texts=[{} for _ in range(width)],
            widths=nothing,
            lines=nothing,
        )
        samples = _without_comments(chain(body, lines), separator)
        samples = _without_end(samples, separator, table.notes)
        _fill(table, samples, separator, _thousands_mark(rows[:_TRIAL_LINES]))
    return _without_numbering(table)


def _without_numbering(table: TextTable) -> TextTable:
    """Drop the numbers that pandas writes above and before a table that has no names."""
    named = [name for name in table.heading if name]
    if named and named == [str(n) for n in range(len(named))]:
        if not table.heading[0]:
            table.numbers, table.texts = table.numbers[1:], table.texts[1:]
            table.widths = table.widths - 1
        table.heading = []
    return table
