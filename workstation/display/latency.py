"""The latency of a live run: how soon the screen and the device answered its EEG."""

import math
from collections import Counter
from dataclasses import dataclass

from workstation.display.scenes import Drawn


@dataclass(frozen=True, kw_only=True)
class Latencies:
    """A run's delays from EEG to screen and device, and its count of dropped frames.

    Delays count from the moment that EEG reached the engine. The amplifier's own delay, the
    method's window and the monitor's lag come on top.
    """

    frames: int
    dropped_frames: int
    usual_delay_s: float | None
    """The median delay to the flipped frame."""
    long_delay_s: float | None
    """The 99th percentile of that delay."""
    device_delay_s: float | None
    """The longest delay to a pulse's command."""
    burst_s: float | None = None
    """The usual time between the amplifier's deliveries, for which EEG may have waited before."""


def _quantile_s(counts_ms: Counter[int], share: float) -> float | None:
    left = share * counts_ms.total()
    for delay_ms in sorted(counts_ms):
        if (left := left - counts_ms[delay_ms]) <= 0:
            return delay_ms / 1000
    return None


class LatencyMeter:
    """Collects a run's delays in a histogram, so that its memory does not grow with the run."""

    def __init__(self) -> None:
        self._frames = self._dropped = 0
        self._delays_ms: Counter[int] = Counter()
        self._device_s: float | None = None
        self._bursts_ms: Counter[int] = Counter()

    def add(self, drawn: Drawn) -> None:
        """Count the frames and delays of one report from the screen."""
        self._frames += drawn.frames
        self._dropped += drawn.dropped
        self._delays_ms.update(math.ceil(1000 * delay_s) for delay_s in drawn.delays_s)

    def add_delivery(self, burst_s: float) -> None:
        """Note the time between deliveries as it stands at one of them; 0 if it is not known."""
        if burst_s:
            self._bursts_ms[round(1000 * burst_s)] += 1

    def add_pulse(self, delay_s: float) -> None:
        """Note the delay from EEG to a pulse's command; only the longest is kept."""
        self._device_s = round(max(delay_s, self._device_s or 0.0), 4)

    def reading(self) -> Latencies | None:
        """The latencies so far; None for a run that only showed cards and gave no pulse."""
        if not self._frames and self._device_s is None:
            return None
        return Latencies(
            frames=self._frames,
            dropped_frames=self._dropped,
            usual_delay_s=_quantile_s(self._delays_ms, 0.5),
            long_delay_s=_quantile_s(self._delays_ms, 0.99),
            device_delay_s=self._device_s,
            burst_s=_quantile_s(self._bursts_ms, 0.5),
        )
