"""The boards that are offered. BrainFlow knows others, some of which search the network."""

import re
from dataclasses import dataclass

from workstation.acquisition.caps import ULTRACORTEX, UNICORN, with_names
from workstation.acquisition.channel_map import ChannelMap
from workstation.acquisition.source import Origin
from workstation.dsp.layout import Channel, ChannelKind, Layout
from workstation.errors import InvalidField

COUNTER = "Counter"
"""The name of the channel that holds the packets' numbers."""


@dataclass(frozen=True, kw_only=True)
class Board:
    """A kind of amplifier, and where its channels lie in BrainFlow's table of samples."""

    title: str
    brainflow_id: int
    rate_hz: float
    eeg_rows: range
    other_rows: dict[str, int]
    """The other rows that are recorded, by their channel's name. One is `COUNTER`."""
    counter_cycle: int
    """After how many samples the packets' numbers repeat."""
    counter_step: int = 1
    shares_numbers: bool = False
    """Whether the samples of one packet have the same number."""
    cap: tuple[str, ...] = ()
    """The electrodes of the maker's standard cap, if there is one."""
    dongle: tuple[int, int] | None = None
    """The USB vendor and product of its serial dongle; None if it needs no port."""
    dongle_restarts: bool = False
    """Whether opening the board takes its dongle off USB for a moment."""
    options: str = ""
    """BrainFlow's `other_info`."""
    setup: str = ""
    """A command that is sent before it streams."""
    origin: Origin = Origin.AMPLIFIER
    advice: str = ""
    """What to check if it does not answer."""
    caution: str = ""
    """What to know before connecting."""

    @property
    def rows(self) -> list[int]:
        """BrainFlow's row for each channel of `layout`."""
        return [*self.eeg_rows, *self.other_rows.values()]

    @property
    def layout(self) -> Layout:
        """Its channels. A real board cannot know where its leads are, so they are numbered."""
        numbered = [f"Channel {number + 1}" for number in range(len(self.eeg_rows))]
        names = self.cap if self.origin is Origin.SIMULATED else numbered
        eeg = [Channel(name, ChannelKind.EEG) for name in names]
        others = [Channel(name, ChannelKind.OTHER) for name in self.other_rows]
        return Layout(self.rate_hz, (*eeg, *others))


def _axes(name: str, first_row: int) -> dict[str, int]:
    return {f"{name} {axis}": first_row + offset for offset, axis in enumerate("XYZ")}


_FTDI_FT231X, _BLED112 = (0x0403, 0x6015), (0x2458, 0x0001)
_CYTON_ADVICE = (
    "Check that this is its dongle's port, that the dongle's switch is at GPIO 6, and that the "
    "board is switched to PC and has a charged battery."
)

BOARDS = {
    "cyton": Board(
        title="OpenBCI Cyton",
        brainflow_id=0,
        rate_hz=250.0,
        eeg_rows=range(1, 9),
        other_rows={**_axes("Acceleration", 9), COUNTER: 0},
        counter_cycle=256,
        cap=ULTRACORTEX[:8],
        dongle=_FTDI_FT231X,
        # Eight channels. A Daisy that is fitted would otherwise send every other sample.
        setup="c",
        advice=_CYTON_ADVICE,
    ),
    "cyton-daisy": Board(
        title="OpenBCI Cyton with Daisy",
        brainflow_id=2,
        rate_hz=125.0,
        eeg_rows=range(1, 17),
        other_rows={**_axes("Acceleration", 17), COUNTER: 0},
        # Two packets make a sample, which gets the even number.
        counter_cycle=128,
        counter_step=2,
        cap=ULTRACORTEX,
        dongle=_FTDI_FT231X,
        # Sixteen channels. The answer says whether there is a Daisy.
        setup="C",
        advice=_CYTON_ADVICE,
    ),
    "ganglion": Board(
        title="OpenBCI Ganglion",
        brainflow_id=1,
        rate_hz=200.0,
        eeg_rows=range(1, 5),
        other_rows={**_axes("Acceleration", 5), COUNTER: 0},
        counter_cycle=200,
        shares_numbers=True,
        dongle=_BLED112,
        dongle_restarts=True,
        # Without this BrainFlow takes the firmware for version 3, and 5.24 does not even search.
        options="fw:auto",
        advice="Check that this is its dongle's port, and that the board's light is blinking.",
        caution="Switch off every other Ganglion nearby: the dongle takes the first that it hears.",
    ),
    "unicorn": Board(
        title="Unicorn Hybrid Black",
        brainflow_id=8,
        rate_hz=250.0,
        eeg_rows=range(8),
        other_rows={
            **_axes("Acceleration", 8),
            **_axes("Head rotation", 11),
            "Battery": 14,
            COUNTER: 15,
            "Validation": 16,
        },
        # It counts on from 1, in a 32-bit float, which is exact for 18 hours.
        counter_cycle=2**24,
        cap=UNICORN,
        advice=(
            "Check that it is on, that it is paired with this computer by Bluetooth, and that no "
            "other program has it. Linux needs the package libbluetooth3; macOS cannot read it."
        ),
    ),
    "synthetic": Board(
        title="BrainFlow's synthetic board",
        brainflow_id=-1,
        rate_hz=250.0,
        eeg_rows=range(1, 17),
        other_rows={COUNTER: 0},
        counter_cycle=256,
        cap=(*UNICORN, "F5", "F7", "F3", "F1", "F2", "F4", "F6", "F8"),
        origin=Origin.SIMULATED,
        caution="Simulated sine waves, for trying the program without an amplifier.",
    ),
}


def board_name(typed: str) -> str:
    """Give a board's key in `BOARDS`, from its name in any case, with hyphens or underscores.

    Raises `InvalidField`, with the list of boards, for any other name.
    """
    name = re.sub(r"[\s_-]+", "-", typed.strip().casefold())
    if name not in BOARDS:
        raise InvalidField(
            "board",
            f"“{typed}” is not one of the boards: {', '.join(BOARDS)}. "
            "Boards that use the network are not offered.",
        )
    return name


def standard_cap(name: str) -> ChannelMap | None:
    """The channel map of a board whose cap is wired as delivered; None if it has no such cap."""
    board = BOARDS[board_name(name)]
    if not board.cap:
        return None
    layout = board.layout
    return ChannelMap(declared=tuple(layout.names), channels=with_names(layout.channels, board.cap))
