"""The text files of OpenBCI's GUI, old and new, also after a spreadsheet has saved them."""

import csv
import math
import re
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from workstation import limits
from workstation.acquisition.formats.assembly import Contents, assemble
from workstation.acquisition.formats.time_stamps import gaps_in, in_seconds, shortfall_notes
from workstation.acquisition.recording import Event, Gap, Recording
from workstation.dsp.arrays import Floats
from workstation.errors import UnreadableFile
from workstation.text_files import unicode_encoding

_BOARD_SIZES = (16, 8, 4)
_PREAMBLE, _FEWEST_NUMBERS = 40, 5
_UNIX_S = (1.2e9, 4e9)


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan


def _cells(lines: list[str], separator: str) -> list[list[str]]:
    if separator == ", ":
        return [line.split(separator) for line in lines]
    return list(csv.reader(lines, delimiter=separator, skipinitialspace=True))


def _separator(line: str) -> str:
    if other := next((each for each in "\t;|" if line.count(each) > 3), None):
        return other
    # Some versions follow the computer's locale: 1, 61379,36, 49492,89
    has_decimal_commas = re.match(r"\s*\d+(,\d+)?(, -?\d+,\d+){4}", line)
    return ", " if has_decimal_commas else ","


def _is_sample(line: str) -> bool:
    cells = re.split(r"[,;\t|]", line)
    return sum(math.isfinite(_number(cell.strip(" \"'"))) for cell in cells) >= _FEWEST_NUMBERS


def _stated(preamble: str, name: str) -> float | None:
    found = re.search(rf"{name}\s*=\s*(\d+(?:[.,]\d+)?)", preamble, re.IGNORECASE)
    return _number(found[1]) if found else None


def _counter_gaps(counter: Floats, rate_hz: float) -> list[Gap]:
    """Find lost samples from the board's sample counter.

    Boards count their samples in one or two steps, and start again at 256 or so.
    """
    steps = np.diff(counter)
    step = float(np.median(steps)) if len(steps) else 0.0
    if not step > 0 or (steps == step).mean() < 0.5 or not np.isfinite(counter).all():
        return []
    wraps = np.flatnonzero(steps < 0)
    cycle = counter.max() - counter.min() + step if len(wraps) else math.inf
    lost = np.where(steps < 0, steps + cycle, steps) / step - 1
    return [Gap(int(at) + 1, float(lost[at] / rate_hz)) for at in np.flatnonzero(lost >= 1)]


def _names(heading: list[str], stated: int | None, table: Floats) -> list[str]:
    if len(heading) == table.shape[1]:
        return [re.sub(r"(?i)^exg channel", "EXG Channel", name.strip()) for name in heading]
    numeric = int((np.abs(table[0]) < _UNIX_S[0]).cumprod().sum()) - 1  # up to the time
    count = stated or next((size for size in _BOARD_SIZES if size <= numeric <= size + 4), None)
    if count is None or count > numeric:
        raise UnreadableFile("it does not say which of its columns are EEG")
    rest = (f"Aux {n}" for n in range(table.shape[1] - count - 1))
    return ["Sample Index", *(f"EXG Channel {n}" for n in range(count)), *rest]


def _times_of_day(rows: list[list[str]]) -> Floats | None:
    """Read the last column as times of day, in seconds: older versions stamp rows with no other."""
    found = [re.fullmatch(r"\s*(\d+):(\d+):(\d+[.,]\d+)\s*", row[-1]) for row in rows]
    parts = [[*map(_number, each.groups())] for each in found if each]
    return np.unwrap(np.dot(parts, [3600, 60, 1]), period=86_400) if all(found) else None


def _add_timing(contents: Contents, others: Floats, times_of_day: Floats | None) -> None:
    """Add the starting time, gaps and any warning of a wrong rate, from the rows' time stamps."""
    stamps, rate_hz = times_of_day, contents.rates_hz[0]
    for column in map(in_seconds, others):
        # A spreadsheet may have rounded them all to one value.
        is_whole = np.isfinite(column).all() and len(set(column)) > len(column) / 500 + 1
        if _UNIX_S[0] < column[0] < _UNIX_S[1] and is_whole:
            stamps, local = column, datetime.fromtimestamp(column[0], UTC).astimezone()
            contents.started = local.replace(tzinfo=None)
            break
    if stamps is not None and len(stamps) > 1:
        gaps = gaps_in(stamps, rate_hz)
        contents.gaps += [gap for gap in gaps if (gap.length_s or 1) > 0.5]
        contents.notes += shortfall_notes(stamps, rate_hz, gaps)


def _table(lines: list[str], first: int, notes: list[str]) -> tuple[list[list[str]], list[str]]:
    """The rows of samples, and their heading."""
    separator = _separator(lines[first])
    numbered = [
        (n, line) for n, line in enumerate(lines[first:], first + 1) if line.strip(' ,;\t|"\x1a')
    ]
    rows = _cells([line for _, line in numbered], separator)
    while len(rows[0]) > 1 and not any(row[-1].strip() for row in rows[:50] if row):
        rows = [row[:-1] if len(row) == len(rows[0]) else row for row in rows]
    width = len(rows[0])
    limits.check_signal(width)
    # Its last number may have lost digits, too, unless the line was ended.
    if len(rows) > 1 and (
        len(rows[-1]) < width or (lines[-1].strip() and len(rows[-1][-1]) < len(rows[-2][-1]))
    ):
        notes.append("The file is cut short: its last line is incomplete, and was left out.")
        del rows[-1], numbered[-1]
    is_counted = not math.isnan(_number(rows[0][0]))
    for (number, _), row in zip(numbered, rows, strict=True):
        if len(row) != width or (math.isnan(_number(row[0])) and is_counted):
            raise UnreadableFile(f"line {number} is not a row of {width} values like the first")
    above = [line for line in lines[:first] if re.search(r"(?i)sample index|channel \d", line)]
    above = above[:1] or [line for line in lines[:first] if line.strip(" ,;\t|")][-1:]
    heading = _cells(above, "," if separator == ", " else separator)[0] if above else []
    if not any(map(str.strip, heading[width:])):
        heading = heading[:width]
    is_heading = bool(heading) and not heading[0].lstrip().startswith("%")
    return rows, heading if is_heading else []


def read_openbci(path: Path) -> Recording:
    """Read a text file of OpenBCI's GUI, finding gaps by its sample counter and time stamps."""
    with path.open("rb") as file:
        content = file.read(4000)
        encoding = unicode_encoding(content + b" " * 4) or "latin-1"
        if "openbci" not in content.decode(encoding, "ignore").lower():
            raise UnreadableFile(
                "it lacks the lines beginning with % in which OpenBCI's GUI states the rate"
            )
        lines = re.split(r"\r\n|\r|\n", (content + file.read()).decode(encoding, "replace"))
    first = next((n for n, line in enumerate(lines[:_PREAMBLE]) if _is_sample(line)), None)
    if first is None:
        raise UnreadableFile("it holds a header but no samples")
    preamble, notes = "\n".join(lines[:first]), list[str]()
    rate_hz, stated = _stated(preamble, "Sample Rate"), _stated(preamble, "Number of channels")
    if rate_hz is None:
        raise UnreadableFile("its header states no sample rate")
    limits.check_signal(stated or 1, rate_hz)
    rows, heading = _table(lines, first, notes)
    table = np.array([[_number(cell) for cell in row] for row in rows])
    names = _names(heading, int(stated) if stated else None, table)
    columns = {name.casefold(): column for name, column in zip(names, table.T, strict=True)}
    is_eeg = [bool(re.match(r"(?i)e[xe]g[ _]?channel", name)) for name in names]
    if not any(is_eeg):  # someone has named the electrodes
        is_eeg = [0 < n <= (stated or 0) for n in range(len(names))]
    if stated and sum(is_eeg) != stated:
        raise UnreadableFile(f"it states {stated:g} channels, and has columns for {sum(is_eeg)}")
    if holes := int(np.isnan(table[:, is_eeg]).sum()):
        notes.append(f"EEG values that are empty or no numbers count as missing: {holes}.")
    shown = [n for n in range(len(names)) if is_eeg[n] or np.isfinite(table[:, n]).any()]
    contents = Contents(
        labels=[names[n] for n in shown],
        signals=table.T[shown],
        rates_hz=[rate_hz] * len(shown),
        types=["EEG" if is_eeg[n] else "misc" for n in shown],
        notes=notes,
    )
    counter = columns.get("sample index", np.zeros(0) if is_eeg[0] else table[:, 0])
    contents.gaps = _counter_gaps(counter, rate_hz)
    _add_timing(contents, table.T[~np.array(is_eeg)], _times_of_day(rows))
    marks = np.nan_to_num(columns.get("marker channel", np.zeros(0)))
    contents.events = [Event(int(at), f"{marks[at]:g}") for at in np.flatnonzero(marks)]
    return assemble(contents)
