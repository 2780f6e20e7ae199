"""What each board's packet numbers say of lost samples."""

import numpy as np

from workstation.acquisition.boards.table import COUNTER, Board
from workstation.acquisition.live.counters import CyclicCounter, SampleCounter
from workstation.dsp.arrays import Floats, Ints


def counter_of(board: Board) -> SampleCounter:
    """Make the counter that reads a board's channel `COUNTER`."""
    row = board.layout.names.index(COUNTER)
    if board.shares_numbers:
        return GanglionCounter(row)
    return CyclicCounter(row, board.counter_cycle, board.counter_step)


class GanglionCounter:
    """A `SampleCounter` for the Ganglion, whose packets hold two samples under one number.

    Firmware 3 numbers them 0 to 99, or 100 to 199 while the accelerometer is off. Firmware 2 has
    1 to 100, or 101 to 200, and begins each round with a packet 0 that holds a single sample.
    """

    def __init__(self, row: int) -> None:
        self._row, self._is_firmware_2 = row, False
        self.restart()

    @property
    def cycle(self) -> int:
        return 201 if self._is_firmware_2 else 200

    def restart(self) -> None:
        self._last: int | None = None
        self._taken = 0
        """How many samples of the last packet have come."""

    def missing(self, data: Floats) -> Ints:
        return np.array([self._missing_before(int(number)) for number in data[self._row]])

    def _missing_before(self, number: int) -> int:
        last, taken = self._last, self._taken
        if number == last and taken == 1:
            self._taken = 2
            return 0
        self._last, self._taken = number, 1
        if last is None:
            return 0
        if number == 200 or (last, number) == (100, 0) or (last, taken) == (0, 1):
            self._is_firmware_2 = True
        return (self._first_sample(number) - self._first_sample(last) - taken) % self.cycle

    def _first_sample(self, number: int) -> int:
        """Where in the round a packet begins."""
        if not self._is_firmware_2:
            return 2 * (number % 100)
        return 2 * ((number - 1) % 100) + 1 if number else 0
