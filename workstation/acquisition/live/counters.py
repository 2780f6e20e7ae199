"""An amplifier's sample counter, which shows exactly how many samples were lost."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from workstation.dsp.arrays import Floats, Ints

UNKNOWN = -1
"""In place of a number of missing samples: the counter began anew."""
_TELLING_SAMPLES, _UNBROKEN = 100, 0.8
_LONGEST_CYCLE = 1024
"""A counter that falls after a longer run, and not to its start, was reset rather than wrapped."""


class SampleCounter(Protocol):
    """Reads the losses of a live stream off one of its channels."""

    @property
    def cycle(self) -> int | None:
        """The number of samples after which it repeats; None if it has not been seen to."""

    def missing(self, data: Floats) -> Ints | None:
        """Count the samples lost before each sample of the next (channels, samples).

        A count may be `UNKNOWN`, and is short by any whole cycles. None means that it cannot tell.
        """

    def restart(self) -> None:
        """Note that the next samples come from a new connection."""


class CyclicCounter:
    """A `SampleCounter` in a known row, which rises by `step` and repeats after `cycle` samples."""

    def __init__(self, row: int, cycle: int, step: int = 1) -> None:
        self._row, self.cycle, self._step = row, cycle, step
        self._last: int | None = None

    def missing(self, data: Floats) -> Ints:
        counts = np.nan_to_num(data[self._row]).astype(np.int64) // self._step
        steps = np.diff(counts, prepend=counts[0] - 1 if self._last is None else self._last)
        self._last = int(counts[-1])
        return np.maximum(steps % self.cycle - 1, 0)

    def restart(self) -> None:
        self._last = None


class FoundCounter:
    """A `SampleCounter` that is recognised among `rows` by rising in steps of one.

    Labels would not do: many streams have none. From `exact_below` on, the stream's number format
    cannot hold every count, and the counter is given up.
    """

    def __init__(self, rows: Sequence[int], exact_below: float) -> None:
        self._rows, self._exact_below = list(rows), exact_below
        self.restart()

    def restart(self) -> None:
        self._first: Floats | None = np.zeros((len(self._rows), 0))
        self._row: int | None = None
        self._last = self._lowest = self._highest = 0
        self._has_wrapped = False

    @property
    def cycle(self) -> int | None:
        return self._highest - self._lowest + 1 if self._has_wrapped else None

    def missing(self, data: Floats) -> Ints | None:
        if self._first is not None:
            self._look(np.hstack([self._first, data[self._rows]]))
            return None
        if self._row is None or not (np.abs(data[self._row]) < self._exact_below).all():
            self._row = None
            return None
        return self._follow(data[self._row].astype(np.int64))

    def _look(self, first: Floats) -> None:
        """Choose the row, once enough of the `first` samples have come."""
        self._first = first if first.shape[1] < _TELLING_SAMPLES else None
        if self._first is not None:
            return
        for row, values in zip(self._rows, first, strict=True):
            is_whole = (np.abs(values) < self._exact_below).all() and (values % 1 == 0).all()
            if is_whole and (np.diff(values) == 1).mean() > _UNBROKEN:
                self._row = row
                self._last = self._lowest = self._highest = int(values[0])
                self._follow(values.astype(np.int64))
                return

    def _follow(self, counts: Ints) -> Ints:
        steps = np.diff(counts, prepend=self._last)
        self._last = int(counts[-1])
        self._lowest = min(self._lowest, int(counts.min()))
        self._highest = max(self._highest, int(counts.max()))
        missing, cycle = np.maximum(steps - 1, 0), self._highest - self._lowest + 1
        for at in np.flatnonzero(steps < 0):
            self._has_wrapped = self._has_wrapped or bool(counts[at] <= 1)
            lost = steps[at] - 1 + cycle
            is_wrap = self._has_wrapped and (cycle <= _LONGEST_CYCLE or not lost)
            missing[at] = lost if is_wrap else UNKNOWN
        return missing
