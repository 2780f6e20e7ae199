"""From a live amplifier's samples as they arrive to chunks, with their gaps and lateness."""

from dataclasses import replace
from itertools import pairwise

from workstation.acquisition.live.counters import SampleCounter
from workstation.acquisition.live.losses import LossFinder
from workstation.acquisition.live.rhythm import DeliveryRhythm
from workstation.acquisition.live.stream_clock import StreamClock
from workstation.acquisition.source import Chunk, Timing
from workstation.dsp.arrays import Floats


class Reception:
    """What every live source does with its samples: learn their rhythm, find losses, time them."""

    def __init__(self, rate_hz: float, counter: SampleCounter | None = None) -> None:
        self._rhythm = DeliveryRhythm(rate_hz)
        self._losses = LossFinder(rate_hz, counter)
        self._clock = StreamClock(rate_hz)
        self.timing = Timing()

    def restart(self) -> None:
        """Note that the next samples come from a new connection, and so after a gap."""
        self._losses.restart()

    def take(self, data: Floats, stamps: Floats, now_s: float) -> list[Chunk]:
        """Take what arrived at `now_s`, and give the chunks that are ready.

        `data` is (channels, samples), and `stamps` are in seconds on any clock. Call it also when
        nothing has arrived, which is how bursts are told, and how held samples get released.
        """
        self._rhythm.note(len(stamps), now_s)
        if len(stamps):
            if self._rhythm.burst_s != self.timing.burst_s:
                self.timing = replace(self.timing, burst_s=self._rhythm.burst_s)
            self._losses.add(data, stamps, now_s, self.timing)
        if (ready := self._losses.settled(now_s, self.timing)) is None:
            return []
        gaps = ready.gaps
        if lost_s := self._clock.take(ready, self.timing):
            gaps[0] = lost_s
        self.timing = self._clock.measured(self.timing)
        chunks = []
        for start, stop in pairwise(sorted({0, *gaps, len(ready)})):
            older_s = abs(float(ready.stamps[-1] - ready.stamps[stop - 1]))
            late_s = self._clock.late_s + older_s + now_s - float(ready.arrivals_s[-1])
            part = ready.data[:, start:stop]
            chunks.append(Chunk(part, start in gaps, gaps.get(start), late_s, self.timing))
        return chunks
