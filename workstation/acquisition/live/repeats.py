"""Detecting a stalled amplifier, which may go on sending its last value or its last buffer."""

import numpy as np

from workstation.dsp.arrays import Floats, Ints

_LONGEST_BUFFER_S = 0.5
_IN_A_ROW = 4
"""With few channels of whole numbers, a single sample does come again by chance."""


class RepeatWatch:
    """Tells new EEG from repeats, by a checksum of each sample of the last half second."""

    def __init__(self, rate_hz: float) -> None:
        self._kept = round(_LONGEST_BUFFER_S * rate_hz) + _IN_A_ROW
        self._checksums: Ints = np.zeros(0, dtype=np.int64)

    def is_new(self, eeg: Floats) -> bool:
        """Whether the next chunk, (channels, samples), ends in samples that were not just seen."""
        bits = (eeg[:, -self._kept :] + 0.0).astype(np.float32).view(np.int32)  # -0 becomes 0
        sums = np.concatenate([self._checksums, bits.sum(axis=0, dtype=np.int64)])[-self._kept :]
        self._checksums, latest = sums, sums[-_IN_A_ROW:]
        earlier = np.flatnonzero(sums[_IN_A_ROW - 1 : -1] == sums[-1])
        return not any((sums[at : at + _IN_A_ROW] == latest).all() for at in earlier)
