"""Reads the choices and dates in a table's rows, and says what became of each row."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from workstation.clinic.data.dates import (
    DateOrder,
    date_in,
    order_named_in,
    order_shown_by,
    serial_date_in,
)
from workstation.clinic.data.tables.clinical_words import says_unknown
from workstation.clinic.data.tables.headings import Content, plain_name
from workstation.clinic.data.tables.sheets import given, quoted
from workstation.clinic.data.tables.table import Row, Table
from workstation.errors import Refusal

T = TypeVar("T")


@dataclass(frozen=True)
class ImportedRow:
    """A row as it was understood, or what is wrong with it."""

    number: int
    code: str
    words: str
    is_sound: bool


def cell_of(row: Row, name: str) -> str:
    """A row's text for a field; empty if it has none, or only says “n/a”."""
    return given(row.cells.get(name, ""))


def chosen(what: str, text: str, options: Mapping[str, T]) -> T:
    """The option that a text names, in any case and punctuation."""
    plain = {plain_name(name): value for name, value in options.items()}
    if text in options or plain_name(text) in plain:
        return options[text] if text in options else plain[plain_name(text)]
    raise Refusal(f"The {what} {quoted(text)} is none of: {', '.join(options)}.")


class DateReader:
    """The reader of one table's dates. Its `notes` tell the user what it has assumed."""

    def __init__(self, table: Table, order: DateOrder | None) -> None:
        self._from_1904 = table.counts_from_1904
        self.notes: list[str] = []
        names = [each.name for each in table.layout.fields if each.content is Content.DATE]
        texts = [cell_of(row, name) for row in table.rows for name in names]
        shown = None if order else order_shown_by(texts)
        stated = {name: order_named_in(table.heading_of(name) or "") for name in names}
        self._orders = {name: order or stated[name] or shown for name in names}
        if shown and not any(stated.values()):
            self.notes.append(f"Dates are read {shown}, as some of them can only be.")
        serials = ((text, serial_date_in(text, self._from_1904)) for text in texts)
        for text, day in serials:
            if day:
                self.notes.append(
                    "Some dates are numbers, and are read as a spreadsheet's count of days from "
                    f"{1904 if self._from_1904 else 1900}: {text} is {day}. Check them."
                )
                break

    def read(self, row: Row, name: str) -> date | None:
        """A row's date for a field; None if it gives none."""
        if not (text := cell_of(row, name)) or says_unknown(text):
            return None
        try:
            return serial_date_in(text, self._from_1904) or date_in(text, self._orders[name])
        except Refusal as refusal:
            raise Refusal(f"The {name} {refusal}") from refusal
