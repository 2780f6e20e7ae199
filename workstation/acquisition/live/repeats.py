"""Detecting a stalled amplifier, which may go on sending its last value or its last buffer."""

import numpy as np

from workstation.acquisition.source import LONGEST_BURST_S
from workstation.dsp.arrays import Floats, Ints

_LONGEST_BUFFER_S = 0.5
_IN_A_ROW = 4
"""With few channels of whole numbers, a single sample does come again by chance."""


class RepeatWatch:
    """Tells new EEG from repeats, by a checksum of each sample of the last half second or burst."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._checksums: Ints = np.zeros(0, dtype=np.int64)

    def is_new(self, eeg: Floats, burst_s: float = 0.0) -> bool:
        """Whether the next chunk, (channels, samples), ends in samples that were not just seen."""
        buffer_s = max(_LONGEST_BUFFER_S, 1.2 * min(burst_s, LONGEST_BURST_S))
        kept = round(buffer_s * self._rate_hz) + _IN_A_ROW
        bits = (eeg[:, -kept:] + 0.0).astype(np.float32).view(np.int32)  # -0 becomes 0
        sums = np.concatenate([self._checksums, bits.sum(axis=0, dtype=np.int64)])[-kept:]
        self._checksums, latest = sums, sums[-_IN_A_ROW:]
        earlier = np.flatnonzero(sums[_IN_A_ROW - 1 : -1] == sums[-1])
        return not any((sums[at : at + _IN_A_ROW] == latest).all() for at in earlier)
