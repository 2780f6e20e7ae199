"""A table's time stamps, however they are written, and its sampling rate."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from workstation.acquisition.formats.sample_counter import CountedLosses
from workstation.acquisition.formats.time_stamps import (
    LONGEST_BURST_S,
    in_seconds,
    measured_rate_hz,
)
from workstation.acquisition.headsets.description import Headset, matching
from workstation.acquisition.headsets.text_table import TextTable, number_in
from workstation.dsp.arrays import Floats
from workstation.errors import UnreadableFile

_UNIX_S = (1.2e9, 4e9)
_USUAL_RATES_HZ = (
    *(100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 400, 500, 512, 600),
    *(1000, 1024, 1200, 1600, 2000, 2048, 2400, 4000, 4096, 4800, 5000, 8000, 16_000),
)
_SLOWEST_HZ = 32
NEAR_RATE = 0.1
"""Time stamps within this share of one of a device's rates mean that rate."""
_TIME_OF_DAY = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)")
_SECONDS_IN = {"s|secs?|seconds?": 1.0, "ms|msecs?|millis|milliseconds?": 1e-3, "[uµμ]s": 1e-6}


@dataclass(frozen=True)
class RowTimes:
    """The time stamps of a table's rows, in seconds, and when the first was, if that is told."""

    stamps: Floats
    started: datetime | None = None


def is_unix_time(column: Floats) -> bool:
    """Whether a column holds this century's Unix time, in seconds or a part of them."""
    known = in_seconds(column[np.isfinite(column)])
    return len(known) > 0 and bool(_UNIX_S[0] < known[0] and np.median(known) < _UNIX_S[1])


def _mended(stamps: Floats) -> Floats | None:
    """Fill in a few missing stamps; None if there are many, or a spreadsheet has rounded them."""
    known = np.flatnonzero(np.isfinite(stamps))
    if len(known) < max(0.9 * len(stamps), 2):
        return None
    steps = np.diff(stamps[known])
    moves = steps[steps != 0]
    if len(moves) < 2 or (len(moves) < len(steps) / 20 and np.median(moves) > LONGEST_BURST_S):
        return None
    return np.interp(np.arange(len(stamps)), known, stamps[known])


def _times_of_day(cells: Mapping[int, str], rows: int) -> RowTimes | None:
    """Read a column of times of day, with or without dates. Spreadsheets also drop the hours."""
    if len(cells) < 0.9 * rows:
        return None
    stamps, first, period_s = np.full(rows, np.nan), next(iter(cells.values())), 86_400
    for row, cell in cells.items():
        if found := _TIME_OF_DAY.search(cell):
            hours, minutes, seconds = found.groups()
            stamps[row] = int(hours or 0) * 3600 + int(minutes) * 60
            stamps[row] += float(seconds.replace(",", "."))
            period_s = 3600 if hours is None else 43_200 if cell[-1] in "Mm" else period_s
    known = np.isfinite(stamps)
    stamps[known] = np.unwrap(stamps[known], period=period_s)
    if (mended := _mended(stamps)) is None:
        return None
    with suppress(ValueError):
        return RowTimes(mended, datetime.fromisoformat(first).replace(tzinfo=None))
    return RowTimes(mended)


def _elapsed_s(table: TextTable, column: int, name: str, stated_hz: float | None) -> Floats | None:
    """Read a column of elapsed time in the unit that its heading, or else its steps, tell."""
    stamps = table.numbers[column]
    words = re.findall(r"[^\W_]+", " ".join([name, *table.units[column : column + 1]]))
    for unit, seconds in _SECONDS_IN.items():
        if matching(unit, words):
            return _mended(stamps * seconds)
    steps = np.diff(stamps[np.isfinite(stamps)])
    step = float(np.median(steps)) if len(steps) else 0.0
    if step < 0.1:
        return _mended(stamps)
    if stated_hz:
        per_second = (1, stated_hz, 1000, 1e6)
        return _mended(stamps / min(per_second, key=lambda n: abs(math.log(step * stated_hz / n))))
    if step == 1 or 1000 / step < _SLOWEST_HZ:
        raise UnreadableFile(
            f"its rate cannot be known: “{name}” goes up by {step:g} a row, and names no unit. If "
            "it counts thousandths of a second, head the column “Time (ms)”"
        )
    table.notes.append(f"“{name}” names no unit, and was taken for thousandths of a second.")
    return _mended(stamps / 1000)


def row_times(
    table: TextTable, names: Sequence[str], columns: Sequence[int], headset: Headset
) -> RowTimes | None:
    """Find the rows' time stamps: in the device's own column, or else in any of these."""
    named = matching(headset.time, names)
    for column in (*named, *columns):
        values = table.numbers[column]
        if is_unix_time(values):
            if (stamps := _mended(values / _per_second(values))) is not None:
                local = datetime.fromtimestamp(stamps[0], UTC).astimezone()
                return RowTimes(stamps, local.replace(tzinfo=None))
        elif column in named and np.isfinite(values).any():
            stated_hz = stated_rate_hz(table, names, headset)
            if (stamps := _elapsed_s(table, column, names[column], stated_hz)) is not None:
                return RowTimes(stamps)
    rows = table.numbers.shape[1]
    found = (_times_of_day(table.texts[column], rows) for column in (*named, *columns))
    return next((times for times in found if times), None)


def _per_second(unix_times: Floats) -> float:
    first = unix_times[np.isfinite(unix_times)][:1]
    return float(np.round(first / in_seconds(first))[0])


def stated_rate_hz(table: TextTable, names: Sequence[str], headset: Headset) -> float | None:
    """Find the rate that the file states, above the samples or in a column."""
    in_columns = (table.numbers[column, 0] for column in matching(headset.rate_column, names))
    stated = table.stated(headset.stated_rate) or ""
    thousands = re.fullmatch(r"\d\d?([.,])\d{3}", stated)  # 1,000 Hz, whereas 250.000 is 250
    rates = (number_in(stated, thousands[1] if thousands else ""), *in_columns)
    return next((float(rate) for rate in rates if math.isfinite(rate)), None)


def unstated_rate_hz(
    table: TextTable, headset: Headset, times: RowTimes | None, counted: CountedLosses | None
) -> float:
    """Choose the rate of a table that states none: the device's, or that of its time stamps."""
    found_hz = measured_rate_hz(times.stamps, counted.lost if counted else None) if times else None
    if found_hz is None or times is None:
        if len(headset.rates_hz) == 1:
            return float(headset.rates_hz[0])
        raise UnreadableFile(
            "it states no sample rate, and has no time stamps exact enough to tell one. Use the "
            "file as the recording program wrote it, or add a line “Sample rate = … Hz” at the top"
        )
    if found_hz < _SLOWEST_HZ:
        raise UnreadableFile(
            f"its time stamps give {found_hz:.3g} rows a second, too few for raw EEG"
            + headset.advice
        )
    nearest = min(headset.rates_hz or _USUAL_RATES_HZ, key=lambda rate: abs(rate - found_hz))
    off = abs(found_hz / nearest - 1)
    if headset.rates_hz and off < NEAR_RATE:
        return float(nearest)
    steps_s = np.diff(times.stamps)
    is_even = np.percentile(np.abs(steps_s - 1 / found_hz), 95) < max(0.3 / found_hz, 0.001)
    usual = min(_USUAL_RATES_HZ, key=lambda rate: abs(rate - found_hz))
    if abs(found_hz / usual - 1) < (0.002 if is_even else 0.011):
        rate_hz = float(usual)
    else:
        rate_hz = round(found_hz, 2 if is_even else 0)
    if headset.rates_hz:
        table.notes.append(
            f"Its time stamps give {rate_hz:g} Hz, which was used, though {headset.name} records "
            f"at {nearest:g} Hz. If the file was not resampled, samples were lost."
        )
    elif not is_even:
        table.notes.append(
            f"The file states no rate, and its time stamps are uneven. They give about "
            f"{found_hz:.1f} samples a second, so {rate_hz:g} Hz was used. Check that."
        )
    return rate_hz
