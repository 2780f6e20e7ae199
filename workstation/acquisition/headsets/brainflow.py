"""BrainFlow's tables, which name neither their columns nor their board.

The board is told by the number of columns and by the rate of the time stamps. The layouts are
those of BrainFlow 5's board descriptions: the last two columns are the time and the marker.
Early versions wrote no marker.
"""

from dataclasses import dataclass

import numpy as np

from workstation.acquisition.formats.sample_counter import counted_losses
from workstation.acquisition.formats.time_stamps import measured_rate_hz
from workstation.acquisition.headsets.description import Headset
from workstation.acquisition.headsets.text_table import TextTable
from workstation.acquisition.headsets.timing import NEAR_RATE, is_unix_time
from workstation.acquisition.headsets.unheaded import is_signal
from workstation.dsp.arrays import Floats
from workstation.errors import UnreadableFile

_CYTON = (*(f"Accel Channel {n}" for n in range(3)), *(f"Other {n}" for n in range(7)))
_CYTON += tuple(f"Analog Channel {n}" for n in range(3))
_UNICORN = tuple(f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ")
_UNICORN += ("Battery Level", "Sample Index", "Validation Indicator")
_WIFI_HZ = (1000, 2000, 4000, 8000, 16_000)
_ANT_HZ = (2000, 500, 512, 1000, 1024, 2048, 4000, 4096, 8000, 16_000)


@dataclass(frozen=True)
class BoardColumns:
    """The table of one board.

    Attributes:
        name: The board, for messages.
        width: The number of columns.
        channels: How many of them are EEG.
        rates_hz: Its rates, the usual one first.
        first: The first column of EEG, from 0.
        sensors: The names of the columns after the EEG, where they matter.
    """

    name: str
    width: int
    channels: int
    rates_hz: tuple[float, ...]
    first: int = 1
    sensors: tuple[str, ...] = ()

    def names(self) -> list[str]:
        """Name every column."""
        before = ["Sample Index", *(f"Aux {n}" for n in range(1, self.first))][: self.first]
        known = [*before, *(f"EXG Channel {n}" for n in range(self.channels)), *self.sensors]
        rest = (f"Aux {n}" for n in range(len(known), self.width - 2))
        return [*known, *rest, "Timestamp", "Marker Channel"]


BOARD_COLUMNS = (
    BoardColumns("Cyton", 24, 8, (250, 500, *_WIFI_HZ), sensors=_CYTON),
    BoardColumns("Cyton with Daisy", 32, 16, (125, 250, 500, *_WIFI_HZ), sensors=_CYTON),
    BoardColumns("Ganglion", 15, 4, (200,)),
    BoardColumns("Ganglion on Wi-Fi", 25, 4, (1600, 200, 400, 800)),
    BoardColumns("Unicorn", 19, 8, (250,), first=0, sensors=_UNICORN),
    BoardColumns("Muse 2 or S", 8, 4, (256,)),
    BoardColumns("Muse of 2016", 7, 4, (256,)),
    BoardColumns("Muse Athena", 11, 4, (256,)),
    BoardColumns("BrainBit", 12, 4, (250,)),
    BoardColumns("BrainBit or Explore", 8, 4, (250,)),
    BoardColumns("Notion or Explore", 12, 8, (250,)),
    BoardColumns("Crown", 12, 8, (256,)),
    BoardColumns("Explore", 36, 32, (250,)),
    BoardColumns("Enophone", 7, 4, (250,)),
    BoardColumns("FreeEEG32", 35, 32, (512,)),
    BoardColumns("FreeEEG128", 131, 128, (256,)),
    BoardColumns("Galea", 29, 16, (250,), first=9),
    BoardColumns("PiEEG or Synchroni", 11, 8, (250,)),
    BoardColumns("Knight", 13, 8, (125,)),
    BoardColumns("Knight", 22, 8, (125,)),
    BoardColumns("BioListener", 13, 8, (500,)),
    BoardColumns("NTL", 25, 8, (250,)),
    BoardColumns("OB3000", 27, 23, (500,)),
    *(
        BoardColumns("ANT Neuro eego", width, channels, _ANT_HZ)
        for width, channels in ((14, 8), (22, 16), (34, 24), (38, 32), (62, 32), (70, 64), (94, 64))
    ),
)
"""The synthetic board's table has the Daisy's columns of EEG, at 250 Hz."""


def _at_its_rate(
    table: TextTable, stamps: Floats, boards: list[BoardColumns]
) -> dict[BoardColumns, float]:
    """Keep the boards whose rate is nearest that of the time stamps, each with that rate."""
    counted = counted_losses(table.numbers[boards[0].names().index("Sample Index")])
    found_hz = measured_rate_hz(stamps, counted.lost if counted else None)
    if found_hz is None:
        return {board: board.rates_hz[0] for board in boards}
    nearest = min(
        (hz for board in boards for hz in board.rates_hz), key=lambda hz: abs(hz - found_hz)
    )
    if abs(found_hz / nearest - 1) > NEAR_RATE:
        raise UnreadableFile(
            f"it looks like a table of BrainFlow's, but no known board with {len(table.numbers)} "
            f"columns gives EEG at the {found_hz:.0f} rows a second of its time stamps"
        )
    return {board: nearest for board in boards if nearest in board.rates_hz}


def brainflow_board(table: TextTable) -> Headset | None:
    """Describe the board that a table is of; None if it is not BrainFlow's.

    Where more than one board has so many columns, a warning says which was taken. If they cannot
    be told apart, the file is refused.
    """
    if table.heading or len(table.numbers) < 4:
        return None
    has_markers = is_unix_time(table.numbers[-2])
    width, stamps = len(table.numbers) + (not has_markers), table.numbers[-2 if has_markers else -1]
    if (
        np.isnan(stamps).any() or not is_unix_time(stamps) or stamps.max() > 1e10
    ):  # it stamps in seconds
        return None
    boards = [board for board in BOARD_COLUMNS if board.width == width]
    if not boards:
        raise UnreadableFile(
            f"it looks like a table of BrainFlow's, but no known board has {len(table.numbers)} "
            "columns. Add a heading that names the electrodes and the “Timestamp” column"
        )
    rates = _at_its_rate(table, stamps, boards)
    fitting = list(rates)
    if len(fitting) > 1:
        signals = sum(is_signal(column) for column in table.numbers[1 : width - 2])
        fitting = [board for board in fitting if board.channels == signals]
    if len(fitting) != 1:
        raise UnreadableFile(
            f"it looks like a table of BrainFlow's, but does not show which board it is of: "
            f"{', or '.join(board.name for board in rates)}. Add a heading that names the "
            "electrodes and the “Timestamp” column"
        )
    board, caveat = fitting[0], ""
    has_clock = measured_rate_hz(stamps) is not None
    if len(boards) > 1 or not has_clock or not has_markers:
        caveat = (
            f"BrainFlow's table does not name its board. It was read as that of a {board.name}: "
            f"{board.channels} EEG channels at {rates[board]:g} Hz. Check that."
        )
    return Headset(
        name=board.name,
        headings=lambda _: board.names()[: len(table.numbers)],
        eeg=r"EXG Channel \d+",
        rates_hz=(rates[board],),
        passes_units_on=board.rates_hz == _ANT_HZ,
        counter="Sample Index",
        counter_wraps=board.first != 0,
        markers="Marker Channel",
        has_pins=board.sensors == _CYTON,
        invented=("Validation Indicator", 0),
        caveat=caveat,
    )
