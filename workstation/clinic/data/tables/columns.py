"""Decides which column is taken for what, from its heading, its cells and the user's choices."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from workstation.clinic.data.dates import serial_date_in
from workstation.clinic.data.tables import codes
from workstation.clinic.data.tables.clinical_words import is_coded, says_unknown
from workstation.clinic.data.tables.footers import is_a_summary
from workstation.clinic.data.tables.headings import (
    CODE,
    Content,
    HeadingMatch,
    TableField,
    Vocabulary,
    legend_in,
    plain_name,
)
from workstation.clinic.data.tables.sheets import SheetLine, column_letter, given, listed, quoted
from workstation.errors import Refusal

NOTHING = "nothing"
"""What a user says to leave a column out."""


@dataclass
class SheetColumn:
    """A column while its meaning is being decided."""

    place: int
    heading: str
    match: HeadingMatch | None
    is_hidden: bool
    taken_for: TableField | None = None
    is_chosen: bool = False
    """Whether the user has said what it holds."""
    holds_names: bool = False
    """Whether its heading suggests codes, and its cells are names."""
    why_not: str = ""
    """Why it is not taken, although its heading is known."""

    @property
    def label(self) -> str:
        """Its heading on one line, or else its letter."""
        return " ".join(self.heading.split())[:60] or f"column {column_letter(self.place)}"

    def cells(self, lines: Sequence[SheetLine]) -> list[str]:
        """Its cells in these lines, with any numbers that its heading explains put into words."""
        field = self.taken_for or (self.match.field if self.match else None)
        legend = legend_in(self.heading) if field and field.content is Content.CHOICE else {}
        cells = [line.cell(self.place) for line in lines]
        return [legend.get(cell, cell) for cell in cells] if legend else cells


def _column_named(name: str, columns: Sequence[SheetColumn]) -> SheetColumn:
    by_letter = {column_letter(column.place): column for column in columns}
    if name.startswith("column ") and (column := by_letter.get(name[7:].upper())):
        return column
    for spelt in (str.strip, plain_name):
        found = [each for each in columns if each.heading and spelt(each.heading) == spelt(name)]
        if len(found) == 1:
            return found[0]
        if found:
            letters = listed(column_letter(each.place) for each in found)
            raise Refusal(f"Several columns are headed {quoted(name)}. Name one of: {letters}.")
    if column := by_letter.get(name.strip().upper()):
        return column
    labels = listed((column.label for column in columns), 30)
    raise Refusal(f"The table has no column {quoted(name)}. It has: {labels}.")


def apply_choices(
    columns: Sequence[SheetColumn], choices: Mapping[str, str], vocabulary: Vocabulary
) -> None:
    """Take each column that the user has named, by heading or letter, for the field given."""
    for name, meaning in choices.items():
        column, field = _column_named(name, columns), vocabulary.field_named(meaning)
        if field is None and plain_name(meaning) not in ("", NOTHING, "none"):
            names = listed([NOTHING, *vocabulary.fields], 20)
            raise Refusal(f"A column cannot be taken for {quoted(meaning)}. Choose from: {names}.")
        column.taken_for, column.is_chosen = field, True


def _candidates(columns: Sequence[SheetColumn], name: str) -> list[SheetColumn]:
    free = [each for each in columns if not (each.is_chosen or each.why_not or each.taken_for)]
    return [each for each in free if each.match and each.match.field.name == name]


def names_elsewhere(columns: Sequence[SheetColumn]) -> bool:
    """Whether some column is headed as the patients' names."""
    headed = [each.match.field.name for each in columns if each.match and not each.holds_names]
    return "name" in headed or "last name" in headed


def _holds_names(column: SheetColumn, lines: Sequence[SheetLine], has_names: bool) -> bool:
    cells = [cell for cell in column.cells(lines) if given(cell)]
    names = [cell for cell in cells if codes.is_a_name(cell, column.heading, has_names)]
    if codes.says_code(column.heading):  # which only a column of unmistakable names belies
        names = [c for c in cells if codes.is_full_name(c) and codes.is_written_as_a_name(c)]
        return bool(names) and names == cells
    return bool(names) and 2 * len(names) >= len(cells)


def choose_code(
    columns: Sequence[SheetColumn],
    lines: Sequence[SheetLine],
    vocabulary: Vocabulary,
    known: Collection[str],
) -> None:
    """Take the likeliest column for the study code, unless the user has chosen one.

    The column with most of the `known` codes wins. A column of names is taken for the name.
    """
    places = [each.place for each in _candidates(columns, CODE)]
    body = [line for line in lines if not any(is_a_summary(line, place) for place in places)]
    body = [line for line in body if len(line.filled) > 1] or body
    has_names = names_elsewhere(columns)

    def count_known(column: SheetColumn) -> int:
        return sum(codes.code_key(cell) in known for cell in column.cells(body))

    for column in _candidates(columns, CODE):
        if not count_known(column) and _holds_names(column, body, has_names):
            column.holds_names, name = True, vocabulary.fields.get("name")
            column.match = HeadingMatch(name, is_sure=False) if name else None
    rivals = _candidates(columns, CODE)
    if not rivals or any(each.taken_for is codes.CODE_FIELD for each in columns):
        return
    most_distinct = max(len(set(filter(None, each.cells(body)))) for each in rivals)

    def doubts(column: SheetColumn) -> tuple[int, ...]:
        return (
            column.is_hidden,
            -count_known(column),
            not codes.says_code(column.heading),
            *codes.doubts_about(column.cells(body), most_distinct),
            not (column.match and column.match.is_sure),
            "study" not in column.heading.casefold(),
        )

    least = min(map(doubts, rivals))
    _take([each for each in rivals if doubts(each) == least], body)


def _take(equals: Sequence[SheetColumn], lines: Sequence[SheetLine]) -> None:
    """Take all of some equally likely columns, or only the first if the others just repeat it."""
    for column in equals:
        if column is equals[0] or column.cells(lines) != equals[0].cells(lines):
            column.taken_for = column.match.field if column.match else None


def _is_like_a_date(text: str) -> bool:
    return bool(serial_date_in(text) or re.search(r"\d{8}|\d+\D+\w+\W+\d|\w+\W+\d+\w*\W+\d", text))


def _unfitness(column: SheetColumn, match: HeadingMatch, lines: Sequence[SheetLine]) -> str:
    """Why a column's cells cannot be what its heading says; empty if they may be."""
    cells = [cell for cell in column.cells(lines) if given(cell) and not says_unknown(cell)]
    field = match.field
    if column.is_hidden:
        return "it is hidden"
    if not cells:
        return ""
    if field.read:
        if field.content is Content.CHOICE and all(map(is_coded, cells)):
            return (
                f"it is coded ({listed(dict.fromkeys(cells), 3)}), and each project codes in its "
                "own way. Export the table with labels, or write the words"
            )
        if not match.is_sure and not any(map(field.read, cells)):
            return f"its cells, such as {quoted(cells[0])}, name no {field.name}"
    if field.content is Content.DATE:
        are_ticks = all(is_coded(cell) and (len(cell) == 1 or cell.isalpha()) for cell in cells)
        if are_ticks or not (match.is_sure or any(map(_is_like_a_date, cells))):
            return f"its cells, such as {quoted(cells[0])}, are no dates"
    return ""


def choose_others(
    columns: Sequence[SheetColumn], lines: Sequence[SheetLine], vocabulary: Vocabulary
) -> None:
    """Take a column for each field but the code, where the user has chosen none."""

    def doubts(column: SheetColumn) -> tuple[bool, ...]:
        is_empty, is_bare = not any(column.cells(lines)), plain_name(column.heading) == "side"
        return is_empty, is_bare, not (column.match and column.match.is_sure)

    for field in vocabulary.fields.values():
        is_settled = any(each.taken_for is field for each in columns)
        if field.name == CODE or (is_settled and field.content is not Content.FREE_TEXT):
            continue
        for column in _candidates(columns, field.name):
            column.why_not = _unfitness(column, column.match, lines) if column.match else ""
        if rivals := _candidates(columns, field.name):
            least = min(map(doubts, rivals))
            _take([each for each in rivals if doubts(each) == least], lines)


def notes_on(columns: Sequence[SheetColumn], lines: Sequence[SheetLine]) -> list[str]:
    """Notes that name every column that is not taken, with the reason if there is one."""
    taken = {each.taken_for.name: each for each in columns if each.taken_for}
    notes, unknown = [], []
    for column in columns:
        rival = taken.get(column.match.field.name) if column.match else None
        if column.taken_for:
            if column.is_hidden and not column.is_chosen:
                notes.append(f"The column {quoted(column.label)} is taken, although it is hidden.")
        elif column.why_not:
            notes.append(f"The column {quoted(column.label)} is not imported: {column.why_not}.")
        elif rival and rival.taken_for and not column.is_chosen and any(column.cells(lines)):
            notes.append(
                f"The column {quoted(column.label)} is not imported: {quoted(rival.label)} is "
                f"taken for the {rival.taken_for.name}."
            )
        else:
            unknown.append(column.label)
    if unknown:
        notes.insert(0, f"Columns that are not imported: {', '.join(map(quoted, unknown))}.")
    return notes
