"""A live stream's rhythm of delivery: whether it comes in bursts, and how far apart they are."""

from collections import deque

import numpy as np

from workstation.acquisition.source import LONGEST_BURST_S, STEADY_S

_RECENT_S = 10.0
_ARRIVING = 0.25
"""A burst takes up to this share of the wait before it to arrive, and may be read in parts."""


class DeliveryRhythm:
    """Learns `burst_s`, the usual wait for a stream's next samples, from its last ten seconds.

    It is the median of the waits, each weighted by its length. A wait counts only if the samples of
    that time then came, so that dropouts are never taken for a rhythm.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._arrivals: deque[tuple[float, int, float]] = deque()
        """When samples were read, how many, and after what wait."""
        self._was_empty = False
        self._reckoned_s = self._burst_ends_s = 0.0
        self.burst_s = 0.0

    def note(self, samples: int, now_s: float) -> None:
        """Note a read of the stream, which gave so many samples, or none."""
        was_empty, self._was_empty = self._was_empty, not samples
        if not samples:
            return
        wait_s = now_s - self._arrivals[-1][0] if self._arrivals else 0.0
        if not was_empty:  # then a long wait was the reader's doing, on a busy computer
            wait_s = min(wait_s, STEADY_S)
        self._arrivals.append((now_s, samples, wait_s))
        while now_s - self._arrivals[0][0] > _RECENT_S:
            self._arrivals.popleft()
        if wait_s > STEADY_S:
            self._burst_ends_s = now_s + _ARRIVING * min(wait_s, LONGEST_BURST_S)
        if wait_s and (now_s <= self._burst_ends_s or now_s - self._reckoned_s > 0.5):
            self._reckoned_s = now_s
            self._reckon()

    def _reckon(self) -> None:
        times_s, samples, waits_s = np.array(self._arrivals).T
        waits_s, total = waits_s[1:], np.cumsum(samples)
        last = np.searchsorted(times_s, times_s[1:] + _ARRIVING * waits_s, side="right") - 1
        brought_s = (total[last] - total[:-1]) / self._rate_hz
        # What came is the better measure where it is less: waits are rounded up to the next read.
        waits_s = np.sort(np.minimum(waits_s, brought_s)[brought_s > waits_s / 2])
        if waits_s.size:
            weights = np.cumsum(np.minimum(waits_s, LONGEST_BURST_S))
            self.burst_s = float(waits_s[np.searchsorted(weights, weights[-1] / 2)])
