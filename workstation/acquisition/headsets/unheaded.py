"""Names for the columns of programs that may write no heading.

Each function gives None for a table that its program did not write.
"""

import re

import numpy as np

from workstation.acquisition.formats.assembly import companion, cut_short
from workstation.acquisition.headsets.text_table import TextTable, text_of
from workstation.acquisition.headsets.timing import is_unix_time
from workstation.dsp.arrays import Floats
from workstation.errors import UnreadableFile

OPENBCI_CHANNELS = r"Number of channels\W*(\d+)"
_OPENBCI_SIZES, _NEUROELECTRICS_SIZES = (16, 8, 4), (8, 20, 32)
_LONGEST_INFO = 100_000


def is_signal(column: Floats) -> bool:
    """Whether a column changes in most rows, as EEG does and a slow sensor does not."""
    steps = np.diff(column)
    return len(steps) > 0 and bool((steps != 0).mean() > 0.6 and (steps < 0).mean() > 0.1)


def openbci(table: TextTable) -> list[str] | None:
    """Name the columns of OpenBCI's GUI: a counter, the EEG, and whatever else the board sent."""
    width = len(table.numbers)
    if not table.stated(r"(%\s*O(?:pen)?BCI|OpenBCI Raw|EXG Channel \d)") and not (
        table.stated("(OpenBCI)") and table.stated(r"(Sample Rate\s*=)")
    ):
        return None
    if len(table.heading) == width:
        return [re.sub(r"(?i)^exg channel", "EXG Channel", name) for name in table.heading]
    largest = np.fmax.reduce(np.abs(table.numbers[:, :1000]), axis=1)
    numeric = int((largest < 1.2e9).cumprod().sum()) - 1  # up to the time
    fitting = (size for size in _OPENBCI_SIZES if size <= numeric <= size + 4)
    count = int(table.stated(OPENBCI_CHANNELS) or next(fitting, 0))
    if not 0 < count <= numeric:
        raise UnreadableFile("it does not say which of its columns are EEG")
    rest = (f"Aux {n}" for n in range(width - count - 1))
    return ["Sample Index", *(f"EXG Channel {n}" for n in range(count)), *rest]


def emotiv(table: TextTable) -> list[str] | None:
    """Name Emotiv's columns, which its older programs list after `labels:` in the first line."""
    listed = table.stated(r"labels:([^,;\t\n\"]+)")
    return listed.split() if listed else table.heading


def _unicorn_sensor(column: Floats) -> str:
    """Tell one of the Unicorn's single columns by its values."""
    if len(column) > 1 and (np.diff(column) == 1).mean() > 0.8:
        return "Counter"
    if np.isin(column, (0, 1)).all() and column.mean() > 0.5:
        return "Validation Indicator"
    if (column == column.round()).all() and (column == 0).mean() > 0.2:
        return "Trigger"
    is_battery = not is_signal(column) and 1 < column.min() <= column.max() <= 100
    return "Battery Level" if is_battery and column.mean() > 5 else "Aux"


def unicorn(table: TextTable) -> list[str] | None:
    """Name the columns of Unicorn Recorder: 8 of EEG, and then the sensors that were ticked."""
    if table.heading or not 8 <= len(table.numbers) <= 19 or any(map(is_unix_time, table.numbers)):
        return None
    rest, sensors = table.numbers[8:], list[str]()
    if len(rest) >= 3 and 0.8 < np.median(np.linalg.norm(rest[:3], axis=0)) < 1.2:
        sensors += [f"Accelerometer {axis}" for axis in "XYZ"]
    turning = rest[len(sensors) : len(sensors) + 3]
    is_full = bool(sensors) and len(rest) >= 8
    if is_full or (len(turning) == 3 and all(map(is_signal, turning))):
        sensors += [f"Gyroscope {axis}" for axis in "XYZ"]
    sensors += map(_unicorn_sensor, rest[len(sensors) :])
    signs = {"Accelerometer X", "Counter", "Validation Indicator", "Battery Level"} & set(sensors)
    is_named = "unicorn" in table.path.name.lower()
    starts_with_eeg = is_signal(table.numbers[0]) or np.ptp(table.numbers[0]) == 0
    if not starts_with_eeg or (len(signs) < 2 and not is_named):
        return None
    return [*(f"EEG {n}" for n in range(1, 9)), *sensors]


def _neuroelectrics_count(table: TextTable) -> int:
    """Count the channels before the acceleration, any extra sensor, the marker and the time."""
    signals = len(table.numbers) - 2
    switch = (table.stated(r"Accelerometer data:\s*(ON|OFF)") or "").upper()
    extras = {"ON": (3, 4), "OFF": (0, 1, 3, 4)}.get(switch, (0, 3, 1, 4))
    patterns = (r"Total number of channels:\s*(\d+)", r"Number of EEG channels:\s*(\d+)")
    stated = [int(count) for count in map(table.stated, patterns) if count]
    for count in stated or _NEUROELECTRICS_SIZES:
        if signals - count in extras or signals == count:
            return count
    if stated:
        raise UnreadableFile(
            f"its .info file states {stated[-1]} channels, which does not fit its "
            f"{signals + 2} columns"
        )
    raise UnreadableFile(
        "it does not say which of its columns are EEG. Put its .info file beside it, under the "
        "same name"
    )


def neuroelectrics(table: TextTable) -> list[str] | None:
    """Name the columns of an `.easy` file. Its `.info` file becomes the table's preamble."""
    is_whole_numbers = bool((table.numbers[:-1, :1000] % 1 == 0).all())
    is_alike = is_whole_numbers and is_unix_time(table.numbers[-1]) and is_signal(table.numbers[0])
    if table.heading or not (table.path.suffix.lower() == ".easy" or is_alike):
        return None
    if info := companion(table.path, "", [".info"], table.notes):
        with text_of(info) as file:
            table.preamble = file.read(_LONGEST_INFO)
    count = _neuroelectrics_count(table)
    montage = dict(re.findall(r"(?im)^\s*Channel (\d+):[ \t]*(\S.*?)\s*$", table.preamble))
    numbers = list(montage) if len(montage) == count else [str(n + 1) for n in range(count)]
    names = [
        f"Stimulation {n}" if (column == -1).all() else montage.get(n, f"Channel {n}")
        for n, column in zip(numbers, table.numbers, strict=False)
    ]
    extras = len(table.numbers) - 2 - count
    sensors = [f"Accelerometer {axis}" for axis in "XYZ" if extras >= 3]
    sensors += ["Aux"] * (extras - len(sensors))
    if not info:
        table.notes.append(
            f"No .info file lies beside it. It was read as Neuroelectrics' table of {count} "
            "channels in nanovolts."
        )
    promised = int(table.stated(r"Number of records of EEG:\s*(\d+)") or 0)
    table.notes += cut_short(table.numbers.shape[1], promised)
    if lost := int(table.stated(r"Number of packets lost:\s*(\d+)") or 0):
        table.notes.append(f"Its .info file says that packets were lost: {lost}.")
    return [*names, *sensors, "Marker", "Timestamp"]
