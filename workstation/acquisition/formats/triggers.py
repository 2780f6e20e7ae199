"""Events from trigger lines: the channels that hold codes instead of a signal."""

from collections.abc import Sequence

import numpy as np

from workstation.acquisition.recording import Event
from workstation.dsp.arrays import Floats

_TRIGGER_LABELS = ("status", "trigger", "trig", "trig1", "sti 014", "sti101", "stim", "trg")
_MOST_TRIGGERS_HZ = 50


def is_trigger(label: str, declared: str = "") -> bool:
    """Whether a channel is a trigger line, by its label or by the type that its file declares."""
    return label.strip().lower() in _TRIGGER_LABELS or declared.lower() == "stim"


def trigger_events(line: Floats) -> list[Event]:
    """Make an event of each step of a trigger line, (samples,), to an active code.

    The code at which the line rests need not be zero.
    """
    codes = np.nan_to_num(line).round().astype(np.int64)
    codes &= ~(np.bitwise_and.reduce(codes) & ~0xFF)  # lines that nothing is plugged into
    values, counts = np.unique(codes, return_counts=True)
    resting = 0 if 0 in values else values[counts.argmax()]
    steps = np.flatnonzero((np.diff(codes, prepend=codes[:1]) != 0) & (codes != resting))
    return [Event(int(sample), str(codes[sample])) for sample in steps]


def events_of_lines(
    lines: Sequence[tuple[str, Floats]], rate_hz: float, notes: list[str]
) -> list[Event]:
    """Give the events of all of a file's trigger lines, each given as its label and its samples."""
    found = [(trigger_events(row), len(row) / rate_hz) for _, row in lines]
    return [e for events, s in found if len(events) <= _MOST_TRIGGERS_HZ * s for e in events]
