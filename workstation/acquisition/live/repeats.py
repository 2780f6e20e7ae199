"""An amplifier that has stalled may go on sending its last value, or its last buffer."""

import numpy as np

from workstation.dsp.arrays import Floats, Ints

_LONGEST_BUFFER_S = 0.5
_IN_A_ROW = 4
"""With few channels of whole numbers, a single sample does come again by chance."""


class RepeatWatch:
    def __init__(self, rate_hz: float) -> None:
        self._kept = round(_LONGEST_BUFFER_S * rate_hz) + _IN_A_ROW
        self._marks: Ints = np.zeros(0, dtype=np.int64)

    def is_new(self, eeg: Floats) -> bool:
        """Whether a chunk ends in samples that have not just been seen."""
        bits = (eeg[:, -self._kept :] + 0.0).astype(np.float32).view(np.int32)  # -0 becomes 0
        marks = np.concatenate([self._marks, bits.sum(axis=0, dtype=np.int64)])[-self._kept :]
        self._marks, latest = marks, marks[-_IN_A_ROW:]
        earlier = np.flatnonzero(marks[_IN_A_ROW - 1 : -1] == marks[-1])
        return not any((marks[at : at + _IN_A_ROW] == latest).all() for at in earlier)
