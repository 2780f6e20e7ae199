"""Finds the sheet, or the separator, and the row that holds a table's headings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from workstation.clinic.data.tables.codes import shape_of
from workstation.clinic.data.tables.columns import SheetColumn
from workstation.clinic.data.tables.headings import CODE, HeadingMatch, Vocabulary, plain_name
from workstation.clinic.data.tables.sheets import Sheet, SheetLine, listed, quoted
from workstation.errors import UnreadableFile
from workstation.limits import TABLE_COLUMNS

_HEADER_WITHIN = 30
_UNIT = re.compile(r"\(.*\)|\[.*\]|[-–%]|points|blocks|years|m/s|[dmy]{2,4}([-/.][dmy]{2,4}){2}")
_OF_A_LESION = re.compile(r"lesion|stroke|infarct|brain|hemisph|imaging|\bmri\b", re.IGNORECASE)


@dataclass(frozen=True)
class HeaderRow:
    """A table's header `line`, which is None if it has none, with the lines around it."""

    sheet: Sheet
    line: SheetLine | None
    above: SheetLine | None
    below: Sequence[SheetLine]
    more: Sequence[SheetLine] = ()
    """A second line of the header, which gives labels or units."""

    @property
    def headings(self) -> list[str]:
        """A heading for each column, which may be empty.

        In text, a row that is longer than the header has slipped; in a workbook it cannot have.
        """
        cells = self.line.cells if self.line else []
        widths = [len(line.cells) for line in self.below if self.sheet.name or not self.line]
        return (cells + [""] * (max(widths, default=0) - len(cells)))[:TABLE_COLUMNS]

    def _group_of(self, place: int) -> str:
        """The heading of a group of columns, in the row above; a title is none."""
        if self.above is None or not any(self.above.cells[1:]):
            return ""
        return next((cell for cell in reversed(self.above.cells[: place + 1]) if cell), "")

    def columns(self, vocabulary: Vocabulary) -> list[SheetColumn]:
        """The columns that hold anything, each with what its heading means."""
        columns = []
        is_bids = any(cell.startswith("sub-") for line in self.below[:3] for cell in line.cells)
        for place, heading in enumerate(self.headings):
            group, match = self._group_of(place), vocabulary.match(heading)
            is_side = plain_name(heading) == "side"
            if (is_side and _OF_A_LESION.search(group)) or (group and heading and not match):
                together = vocabulary.match(f"{group} {heading}")
                if together or is_side:
                    heading, match = f"{group} {heading}", together
            # Elsewhere than in BIDS, “hand” may as well be the hand that is treated.
            if is_bids and plain_name(heading) == "hand" and "handedness" in vocabulary.fields:
                match = HeadingMatch(vocabulary.fields["handedness"], is_sure=False)
            if heading or any(line.cell(place) for line in self.below):
                columns.append(
                    SheetColumn(place, heading, match, place in self.sheet.hidden_columns)
                )
        return columns


def _is_like_the_next(line: SheetLine, below: Sequence[SheetLine]) -> bool:
    """Whether a line has a code, date or number like that below it, and so is no header."""
    pairs = zip(line.cells, below[0].cells, strict=False) if below else ()
    return any("9" in shape_of(cell) and shape_of(cell) == shape_of(under) for cell, under in pairs)


def _continues(header: SheetLine, line: SheetLine, vocabulary: Vocabulary) -> bool:
    """Whether a line gives the header's columns other headings, or their units."""
    pairs = zip(
        map(vocabulary.match, header.cells), map(vocabulary.match, line.cells), strict=False
    )
    if any(one and other and one.field.name == other.field.name == CODE for one, other in pairs):
        return True
    return all(_UNIT.fullmatch(cell) for cell in line.filled)


def _best_header(
    sheet: Sheet, vocabulary: Vocabulary, needed: Sequence[str]
) -> tuple[tuple[int, ...], HeaderRow]:
    """A sheet's likeliest header, after a score by which to compare it with other sheets'."""
    first = sheet.lines[:_HEADER_WITHIN]
    matches = [[vocabulary.match(cell) for cell in line.cells[:TABLE_COLUMNS]] for line in first]
    names = [{match.field.name for match in each if match} for each in matches]
    widths = [len(line.filled) for line in first]

    def score(place: int) -> tuple[int, ...]:
        # A line such as “Study number: 12” above the table is much narrower than the table.
        is_wide = 2 * widths[place] > sorted(widths[place:])[len(widths[place:]) // 2]
        count = len(names[place]) + (CODE in names[place])
        return is_wide or count > 2, count, widths[place] if not count else 0, -place

    visible = [place for place, line in enumerate(first) if not line.is_hidden]
    is_in_sight = any(CODE in names[place] for place in visible)
    place = max(visible if is_in_sight else range(len(first)), key=score)
    if not names[place]:  # the first of the usual width, as a header may well have gaps
        place = next(n for n, width in enumerate(widths) if 2 * width > max(widths))
    line, below = first[place], sheet.lines[place + 1 :]
    has_needed = sum(name in names[place] for name in needed)
    merit = (has_needed, bool(below), len(names[place]), 0 if names[place] else widths[place])
    if CODE not in names[place] and len(names[place]) < 2 and _is_like_the_next(line, below):
        return merit, HeaderRow(sheet, None, None, sheet.lines[place:])
    is_adjacent = place > 0 and first[place - 1].number == line.number - 1
    above = first[place - 1] if is_adjacent else None
    more = [each for each in below[:1] if _continues(line, each, vocabulary)]
    return (*merit, -line.number), HeaderRow(sheet, line, above, below[len(more) :], more)


def find_header(
    path: Path,
    sheets: Sequence[Sheet],
    vocabulary: Vocabulary,
    needed: Sequence[str],
    chosen: str | None,
) -> HeaderRow:
    """The header with most known headings, on the `chosen` sheet or else on any visible one."""
    names = [sheet.name for sheet in sheets if sheet.name]
    if chosen is None:
        offered = [sheet for sheet in sheets if not sheet.is_hidden]
    elif not (offered := [s for s in sheets if s.name and s.name.casefold() == chosen.casefold()]):
        has = f"It has: {listed(map(quoted, names))}." if names else "It is no workbook."
        raise UnreadableFile(f"{path.name} has no sheet {quoted(chosen)}. {has}")
    headers = [_best_header(sheet, vocabulary, needed) for sheet in offered if sheet.lines]
    if not headers:
        hidden = [quoted(sheet.name) for sheet in sheets if sheet.is_hidden and sheet.lines]
        cause = f"nothing but hidden sheets ({listed(hidden)})" if hidden else "nothing"
        empty = f"{path.name} has no column headed “{CODE}”: it holds {cause}."
        raise UnreadableFile(next((sheet.fault for sheet in offered if sheet.fault), empty))
    header = max(headers, key=lambda found: found[0])[1]
    if header.sheet.fault:
        raise UnreadableFile(header.sheet.fault)
    return header
