"""The events of a table: its columns of markers, and the digital pins of OpenBCI's boards."""

import math
import re
from collections.abc import Sequence

import numpy as np

from workstation.acquisition.formats.triggers import holds_codes
from workstation.acquisition.headsets.description import matching
from workstation.acquisition.headsets.text_table import TextTable, number_in
from workstation.acquisition.headsets.timing import RowTimes
from workstation.acquisition.recording import Event

_NOTHING = ("", "0", "nan", "na", "n/a", "#n/a", "null", "none", "-", "false")
_PIN_BYTES = ("D11", "D12", "D13", "D17", "", "D18")
"""What a Cyton that reads its pins sends in the six bytes that otherwise hold its acceleration."""
_BOUNCE_S, _MOST_PRESSES_HZ = 0.02, 10


def _cells(table: TextTable, column: int) -> dict[int, str]:
    """Give a column's cells other than zero and blanks, by row, as the names of events."""
    values = np.nan_to_num(table.numbers[column])
    cells = {int(row): f"{values[row]:.12g}" for row in np.flatnonzero(values)}
    texts = table.texts[column].items()
    # muse-lsl writes a marker as Python's list of one.
    names = ((row, re.sub(r"^\['?(.*?)'?\]$", r"\1", text)) for row, text in texts)
    cells |= {row: name for row, name in names if name.lower() not in _NOTHING}
    return dict(sorted(cells.items()))


def marker_events(table: TextTable, column: int, is_held: bool) -> list[Event]:
    """Make an event of each marker in a column. One that is held counts where it begins."""
    cells = _cells(table, column)
    return [
        Event(row, name) for row, name in cells.items() if not is_held or cells.get(row - 1) != name
    ]


def dated_events(
    table: TextTable, column: int, dates: int, row_times: RowTimes | None, rate_hz: float
) -> list[Event]:
    """Read markers as OpenViBE lists them, several to a cell, each with its own time.

    One whose time is missing stays at its row; one at a time without samples is left out.
    """
    events, outside, times = [], 0, _cells(table, dates) if row_times else {}
    stamps = row_times.stamps if row_times else np.arange(len(table.lines)) / rate_hz
    for row, cell in _cells(table, column).items():
        names, listed = cell.split(":"), [number_in(t) for t in times.get(row, "").split(":")]
        if len(listed) != len(names):
            listed = [math.nan] * len(names)
        for name, time_s in zip(names, listed, strict=True):
            at_s = stamps[row] if math.isnan(time_s) else time_s
            nearest = min(int(np.searchsorted(stamps, at_s - 0.5 / rate_hz)), len(stamps) - 1)
            if abs(stamps[nearest] - at_s) < 0.1:
                events.append(Event(nearest, name.strip()))
            else:
                outside += 1
    if outside:
        table.notes.append(f"Markers at times without EEG were left out: {outside}.")
    return events


def _pin_columns(table: TextTable, names: Sequence[str]) -> dict[int, str]:
    """Find the columns that may hold pins, each with its pin's name."""
    if named := matching(r"digital.*", names):
        pins = (re.search(r"(?i)\bD\d+", names[column]) for column in named)
        return {n: pin[0].upper() if pin else names[n] for n, pin in zip(named, pins, strict=True)}
    others = matching(r"other.*", names)
    if len(others) >= 7:  # the first is the packet's last byte
        return dict(zip(others[1:], _PIN_BYTES, strict=False))
    # Older versions put the pins, unnamed, in the place of the acceleration.
    return {n: names[n] for n in matching(r"Aux [0-4]", names) if (table.numbers[n] < 1e9).all()}


def unnamed_marker_columns(table: TextTable, names: Sequence[str]) -> list[int]:
    """Find the markers of those versions of OpenBCI's GUI that give them no heading.

    Version 5 heads them `Other`, after the time stamp. Older ones put them in the place of the
    acceleration, and leave its other two columns at zero.
    """
    after_time = [column + 1 for column in matching("Timestamp", names)]
    found = [column for column in matching(r"other.*", names) if column in after_time]
    aux = matching(r"Aux [0-2]", names)
    if len(aux) == 3 and not np.nan_to_num(table.numbers[aux[1:]]).any():
        found += aux[:1] if (table.numbers[aux[0]] > 1).any() else []  # a pin is 0 or 1
    return [
        column
        for column in found
        if holds_codes(table.numbers[column]) and (table.numbers[column] == 0).mean() > 0.5
    ]


def pin_events(table: TextTable, names: Sequence[str], rate_hz: float) -> list[Event]:
    """Make an event, named after its pin, each time that a pin leaves its resting level."""
    columns, events = _pin_columns(table, names), []
    levels = np.nan_to_num(table.numbers[list(columns)])
    if not np.isin(levels, (0, 0.5, 1)).all():  # the Daisy averages two readings
        return []  # the board was sending its acceleration or its analogue inputs
    for pin, is_high in zip(columns.values(), levels > 0, strict=True):
        is_active = ~is_high if is_high[0] and is_high.mean() > 0.5 else is_high
        active = np.flatnonzero(is_active)
        presses = active[np.diff(active, prepend=0) > max(_BOUNCE_S * rate_hz, 1)]
        if np.count_nonzero(np.diff(is_active)) > 2 * _MOST_PRESSES_HZ * len(is_active) / rate_hz:
            table.notes.append(f"Pin {pin} changes too often to be a trigger, and gave no events.")
        elif pin:
            events += [Event(int(row), pin) for row in presses]
    return events
