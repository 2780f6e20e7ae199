"""The interface between the engine and wherever EEG comes from."""

import math
import time
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Protocol

from workstation.dsp.arrays import Floats
from workstation.dsp.layout import Layout


class Origin(StrEnum):
    """Where a run's EEG came from. It is a label for people: no method may depend on it."""

    AMPLIFIER = "amplifier"
    REPLAYED = "replayed"
    SIMULATED = "simulated"
    IMPORTED = "imported"

    def can_train(self, other: "Origin") -> bool:
        """Whether EEG of this origin may train a model for EEG of the `other`.

        Practice EEG and a patient's own never train each other's models.
        """
        return self is other or (self, other) == (Origin.IMPORTED, Origin.AMPLIFIER)


class Cue(StrEnum):
    """What the patient is asked to do, from now until the next cue."""

    READY = "ready"
    EYES_OPEN = "eyes_open"
    EYES_CLOSED = "eyes_closed"
    PLAY = "play"
    BREAK = "break"
    LEFT_HAND = "left_hand"
    RIGHT_HAND = "right_hand"
    LEFT_PASSIVE = "left_passive"
    RIGHT_PASSIVE = "right_passive"
    LEFT_FREELY = "left_freely"
    RIGHT_FREELY = "right_freely"
    IDLE = "idle"
    PREPARE = "prepare"
    RELAX = "relax"
    PAUSE = "pause"
    WAIT = "wait"
    """Wait for the signal to return."""
    END = "end"


FREELY = (Cue.LEFT_FREELY, Cue.RIGHT_FREELY)
"""The self-paced cues: move that hand whenever you like."""


@dataclass(frozen=True)
class SourceInfo:
    """A source's name, origin and channels."""

    name: str
    origin: Origin
    layout: Layout
    correction: str = ""
    """What a channel map did to the numbers."""
    scaling_factor: float | None = field(default=None, compare=False)
    """What an LSL stream's EEG is multiplied by, for its own `scaling_factor` and a channel map.

    It is None for other sources, and in the runs of release 0.1.0, which read no such factor.
    """


LATE_S = 0.35
"""A steady stream's EEG decides nothing once it is silent, still or late for this long."""
STEADY_S = 0.1
"""A stream that delivers at least this often is steady. Any other comes in bursts."""
LONGEST_BURST_S = 1.0
"""The longest time between bursts that is allowed for."""
_OVERDUE_S = 0.3


@dataclass(frozen=True, kw_only=True)
class Timing:
    """The health of a live stream: how many of its samples arrive, at what rate, how evenly."""

    delivered: float = 1.0
    """The share of its samples that came, going by their time stamps."""
    arriving: float = 1.0
    """The share of its samples that came, going by this computer's clock."""
    rate_hz: float | None = None
    """The measured sampling rate; None until enough has arrived."""
    jitter_s: float = 0.0
    has_own_clock: bool = False
    twins: int = 0
    """The number of other streams that look just like this one."""
    burst_s: float = 0.0
    """The usual time between its deliveries, which is the most that it delays a sample."""

    @property
    def is_bursty(self) -> bool:
        """Whether its samples come in bursts."""
        return round(self.burst_s, 1) > STEADY_S

    @property
    def late_after_s(self) -> float:
        """How long it may be silent, still or late before its EEG decides nothing."""
        return min(self.burst_s, LONGEST_BURST_S) + _OVERDUE_S if self.is_bursty else LATE_S

    @property
    def is_starved(self) -> bool:
        """Whether so much is missing that every rhythm would be read at a wrong frequency."""
        return self.delivered < 0.9


@dataclass(frozen=True)
class Chunk:
    """Consecutive samples from a source, with no gap inside them."""

    data: Floats
    """The signal, (channels, samples), with voltages in µV."""
    after_gap: bool = False
    """Samples are missing between the previous chunk and this one."""
    gap_s: float | None = None
    """How many seconds are missing, where that is known."""
    late_s: float = 0.0
    """How much longer than usual its last sample took to arrive."""
    timing: Timing = Timing()


class Source(Protocol):
    """An open supply of EEG: an amplifier's stream, a replayed file or a virtual patient."""

    @property
    def info(self) -> SourceInfo:
        """Its name, origin and channels."""

    def read(self, timeout_s: float, wanted: int = 1) -> Chunk | None:
        """Give the samples that have arrived, or None.

        It may wait, for up to `timeout_s`, until `wanted` of them have.
        """

    def announce(self, cue: Cue) -> None:
        """Tell the source what the screen now asks for, to publish as a marker or to react to."""

    def close(self) -> None:
        """Release whatever the source holds."""


class SourceChoice(Protocol):
    """A source that is not open yet, and so can be sent to the engine's process."""

    def open(self) -> Source:
        """Open the source, or raise a `Refusal` that says why it cannot be."""


class Pace:
    """Says when stored or generated samples are due. At infinite speed they always are."""

    _BLOCK_S = 0.02
    _UNPACED_BLOCK_S = 0.5

    def __init__(self, rate_hz: float, speed: float = 1.0) -> None:
        self._rate_hz = rate_hz
        self._speed = speed
        self._started: float | None = None
        self._given = 0

    def due(self, timeout_s: float) -> int:
        """Wait up to `timeout_s` for the next block, and count the samples now due."""
        if math.isinf(self._speed):
            return round(self._UNPACED_BLOCK_S * self._rate_hz)
        if self._started is None:
            self._started = time.perf_counter()
        per_second = self._rate_hz * self._speed
        next_block = self._started + self._given / per_second + self._BLOCK_S
        time.sleep(min(max(next_block - time.perf_counter(), 0.0), timeout_s))
        count = int((time.perf_counter() - self._started) * per_second) - self._given
        self._given += count
        return count
