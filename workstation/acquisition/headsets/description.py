"""What has to be said of a device for its table to be read."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from workstation.acquisition.headsets.text_table import TextTable

NUMBER = r"(\d+(?:[.,]\d+)?)"
"""A pattern for a stated number, with a decimal point or comma."""
ANY_MARKER = r"((\w+[ _])?marker|event|label|class|annotation)s?[ _]?(\d*|id|code)"
"""The columns that people add to a table of any kind, for its events."""


@dataclass(frozen=True, kw_only=True)
class Headset:
    """How one program lays out its table.

    Columns are given as regular expressions, which must match a whole name, in any case. An empty
    one matches nothing.

    Attributes:
        name: The device or program, for messages.
        has: The columns that it must have.
        lacks: Columns that it must not have.
        headings: Names the columns, where the program may write no heading. It gives None for a
            table that is not of this kind.
        prefix: What the program puts before the names of electrodes.
        eeg: The columns of EEG, beside those that are named after electrodes.
        not_eeg: Columns that are not EEG even so.
        stated_rate: Where the lines above the samples state the rate.
        rate_column: A column whose first cell states the rate.
        rates_hz: The device's rates, among which the time stamps choose if none is stated.
        stated_channels: Where those lines state the number of EEG channels.
        stated_unit: Where they state the unit.
        unit: The unit where none is stated; None if it could be any.
        passes_units_on: Whether the program keeps the unit of any amplifier, so that `unit` is
            only the usual one.
        time: The column of time stamps.
        counts_time: Whether the program reckons the stamps by counting, so that they never fall.
        counter: The column that numbers the samples.
        counter_wraps: Whether that number starts again after a cycle.
        markers: Columns in which every cell other than zero is an event. Trigger lines and
            `ANY_MARKER` need no mention: there, a value that is held is one event.
        marker_times: A column with the markers' exact times. Then a cell may list several.
        has_pins: Whether it may hold the digital pins of an OpenBCI board.
        is_worn: Whether any gyroscope is on the head, and so no sensor of the limb's movement.
        invented: A column, and its value in rows that the program made up in place of lost ones.
        optional: Columns before which a row may end.
        caveat: A warning that every table of this kind gets.
        advice: What to do about a table that has too few rows a second.
    """

    name: str
    has: tuple[str, ...] = ()
    lacks: str = ""
    headings: Callable[[TextTable], list[str] | None] | None = None
    prefix: str = ""
    eeg: str = ""
    not_eeg: str = ""
    stated_rate: str = ""
    rate_column: str = ""
    rates_hz: tuple[float, ...] = ()
    stated_channels: str = ""
    stated_unit: str = ""
    unit: str | None = "uV"
    passes_units_on: bool = False
    time: str = "timestamp"
    counts_time: bool = False
    counter: str = ""
    counter_wraps: bool = True
    markers: str = ""
    marker_times: str = ""
    has_pins: bool = False
    is_worn: bool = True
    invented: tuple[str, float] = ("", 0)
    optional: str = ""
    caveat: str = ""
    advice: str = ""

    def names_in(self, table: TextTable) -> list[str] | None:
        """Name the columns of a table; None if the table is not of this kind."""
        names = self.headings(table) if self.headings else table.heading
        if not names or matching(self.lacks, names):
            return None
        if not all(matching(pattern, names) for pattern in self.has):
            return None
        return [re.sub(f"(?i)^{self.prefix}", "", name) for name in names]


def matching(pattern: str, names: Sequence[str]) -> list[int]:
    """Find the columns whose whole name a pattern matches, in any case and spacing."""
    whole = re.compile(pattern, re.IGNORECASE)
    spellings = ((name, name.replace(" ", ""), name.replace(" ", "_")) for name in names)
    return [n for n, each in enumerate(spellings) if pattern and any(map(whole.fullmatch, each))]
