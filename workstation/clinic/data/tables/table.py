"""Finds the table in a file: its sheet, its header, what each column holds, and its records."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from workstation.clinic.data.dates import DateOrder
from workstation.clinic.data.tables import codes
from workstation.clinic.data.tables.columns import (
    SheetColumn,
    apply_choices,
    choose_code,
    choose_others,
    names_elsewhere,
    notes_on,
)
from workstation.clinic.data.tables.footers import sort_out
from workstation.clinic.data.tables.header import HeaderRow, find_header
from workstation.clinic.data.tables.headings import (
    CODE,
    Content,
    TableField,
    Vocabulary,
    plain_name,
)
from workstation.clinic.data.tables.sheets import (
    SheetLine,
    column_letter,
    listed,
    quoted,
    rows_note,
)
from workstation.clinic.data.tables.spreadsheets import read_sheets
from workstation.errors import Refusal, UnreadableFile
from workstation.limits import TABLE_ROWS

_SAMPLES = 3


@dataclass(frozen=True)
class ImportOptions:
    """What a file cannot say of itself. Whatever is left out is worked out from the file."""

    order: DateOrder | None = None
    code_page: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """What columns are taken for, by heading or letter. An empty text leaves one out."""


@dataclass(frozen=True)
class TableColumn:
    """A column as the user is shown it. `taken_for` is a field's name, or empty."""

    letter: str
    heading: str
    samples: tuple[str, ...]
    taken_for: str


@dataclass(frozen=True)
class TableLayout:
    """Which sheet and columns of a file are taken, and what else the user could choose."""

    fields: Sequence[TableField]
    columns: Sequence[TableColumn] = ()
    sheet: str = ""
    sheets: Sequence[str] = ()
    hidden_sheets: Sequence[str] = ()


class UnclearTable(UnreadableFile):
    """A table cannot be imported as it was understood; another choice in `layout` may mend that."""

    def __init__(self, message: str, layout: TableLayout) -> None:
        super().__init__(message)
        self.layout = layout


@dataclass(frozen=True)
class Row:
    """A record's cells by field name, and its `problem` if it does not fit the header."""

    number: int
    """The row number that a spreadsheet would show."""
    cells: dict[str, str]
    problem: str = ""


@dataclass(frozen=True)
class Table:
    """The records of a file, how they were found, and notes on that for the user."""

    layout: TableLayout
    rows: list[Row]
    notes: list[str]
    counts_from_1904: bool

    def heading_of(self, name: str) -> str | None:
        """The heading of the column that is taken for a field; None if none is."""
        return next((each.heading for each in self.layout.columns if each.taken_for == name), None)


def _shown(column: SheetColumn, lines: Sequence[SheetLine]) -> TableColumn:
    distinct = dict.fromkeys(filter(None, (line.cell(column.place) for line in lines)))
    samples = tuple(" ".join(cell.split())[:40] for cell in list(distinct)[:_SAMPLES])
    taken_for = column.taken_for.name if column.taken_for else ""
    return TableColumn(column_letter(column.place), column.heading, samples, taken_for)


def _row_problem(
    line: SheetLine, width: int, code: SheetColumn, known: Collection[str], has_names: bool
) -> str:
    text = line.cell(code.place)
    if any(line.cells[width:]):
        return "It has more cells than the header."
    if codes.code_key(text) in known:
        return ""
    if text and plain_name(text) == plain_name(code.heading):
        return "Another table begins here. Move it to a file or sheet of its own."
    if codes.is_mangled(text):
        return f"{quoted(text)} is no study code. Type the code into the cell as text."
    if not code.is_chosen and codes.is_a_name(text, code.heading, has_names):
        return f"{quoted(text)} looks like a name, and a name must not be the study code."
    return ""


def _rows(
    lines: Sequence[SheetLine],
    header: HeaderRow,
    columns: Sequence[SheetColumn],
    known: Collection[str],
) -> list[Row]:
    taken = [(each.taken_for.name, each) for each in columns if each.taken_for]
    counts = Counter(name for name, _ in taken)
    records: list[dict[str, str]] = [{} for _ in lines]
    for name, column in taken:
        for record, cell in zip(records, column.cells(lines), strict=True):
            text = f"{column.label}: {cell}" if cell and counts[name] > 1 else cell
            record[name] = "; ".join(filter(None, [record.get(name), text]))
    if not any(record[CODE] in known for record in records):
        for record, text in zip(records, codes.as_whole([r[CODE] for r in records]), strict=True):
            record[CODE] = text
    width, code, has_names = len(header.headings), dict(taken)[CODE], names_elsewhere(columns)
    return [
        Row(line.number, record, _row_problem(line, width, code, known, has_names))
        for line, record in zip(lines, records, strict=True)
    ]


def _unclearness(path: Path, columns: Sequence[SheetColumn], needed: Sequence[str]) -> str:
    """What keeps these columns from being imported; empty if nothing does."""
    taken = [each.taken_for for each in columns if each.taken_for]
    for name in needed:
        if all(each.name != name for each in taken):
            names = [each for each in columns if each.holds_names and name == CODE]
            cause = f" {quoted(names[0].label)} holds names, which are no codes." if names else ""
            advice = f" Choose the column that holds the {name}, or add one." if columns else ""
            return f"{path.name} has no column headed “{name}”.{cause}{advice}"
    for twice in taken:
        if taken.count(twice) > 1 and twice.content is not Content.FREE_TEXT:
            labels = " and ".join(quoted(c.label) for c in columns if c.taken_for is twice)
            return f"{path.name} has two columns for “{twice.name}”: {labels}. Choose one of them."
    return ""


def _other_sheets(layout: TableLayout) -> str:
    return listed(
        quoted(name) + (" (hidden)" if name in layout.hidden_sheets else "")
        for name in layout.sheets
        if name != layout.sheet
    )


def _overlong(lines: Sequence[SheetLine], header: HeaderRow) -> list[int]:
    """The rows of a text with a separator too many, as a decimal comma without quotes gives."""
    usual = len(header.headings)
    if header.sheet.name or all(len(line.cells) != usual for line in lines):
        return []
    return [line.number for line in lines if len(line.cells) > usual]


def _cited(lines: Sequence[SheetLine]) -> list[str]:
    return [f"{line.number} ({quoted(' '.join(line.filled))})" for line in lines]


def _left_out(lines: Sequence[SheetLine], others: Sequence[SheetLine]) -> list[str]:
    hidden = [line.number for line in lines if line.is_hidden]
    struck = [line.number for line in lines if line.is_struck_out and not line.is_hidden]
    return [
        *rows_note(hidden, "hidden or filtered out, and not imported"),
        *rows_note(struck, "struck out, and not imported"),
        *rows_note(_cited(others), "taken for a total, title or footer, and not imported"),
    ]


def read_table(
    path: Path,
    vocabulary: Vocabulary,
    options: ImportOptions,
    needed: Sequence[str] = (CODE,),
    known: Collection[str] = (),
) -> Table:
    """Read the table in a CSV file or an Excel workbook.

    `needed` names the fields that must have a column. `known` holds the keys of the study codes
    that the rows are expected to name. Raises `UnclearTable` if the user must choose.
    """
    sheets, notes = read_sheets(path, options.code_page)
    layout = TableLayout(
        list(vocabulary.fields.values()),
        sheets=[each.name for each in sheets if each.name and each.lines],
        hidden_sheets=[each.name for each in sheets if each.is_hidden],
    )
    try:
        header = find_header(path, sheets, vocabulary, needed, options.sheet)
        layout = replace(layout, sheet=header.sheet.name)
        if len(header.below) > TABLE_ROWS:
            raise UnreadableFile(f"{path.name} has more than {TABLE_ROWS:,} rows.")
        columns = header.columns(vocabulary)
        apply_choices(columns, options.columns, vocabulary)
    except Refusal as refusal:
        raise UnclearTable(str(refusal), layout) from refusal
    lines = [line for line in header.below if not (line.is_hidden or line.is_struck_out)]
    choose_code(columns, lines, vocabulary, known)
    code = next((each for each in columns if each.taken_for is codes.CODE_FIELD), None)
    others, doubtful = sort_out(lines, header.line, code.place, known) if code else ([], [])
    numbers = {line.number for line in others}
    lines = [line for line in lines if line.number not in numbers]
    choose_others(columns, lines, vocabulary)
    layout = replace(layout, columns=[_shown(column, lines) for column in columns])
    left_out = _left_out(header.below, [*header.more, *others])
    if unclear := _unclearness(path, columns, needed):
        if others_named := _other_sheets(layout):
            unclear += f" The sheet “{layout.sheet}” was read; there is also {others_named}."
        raise UnclearTable(unclear, layout)
    if not lines:
        raise UnclearTable(
            " ".join([f"{path.name} has no rows below its header.", *left_out]), layout
        )
    notes += [*left_out, *rows_note(_cited(doubtful), "taken with a code unlike the others")]
    notes += rows_note(_overlong(lines, header), "longer than the others, and may have slipped")
    notes += notes_on(columns, lines)
    if others_named := _other_sheets(layout):
        notes.append(f"Only the sheet “{layout.sheet}” is imported, not {others_named}.")
    return Table(layout, _rows(lines, header, columns, known), notes, header.sheet.counts_from_1904)
