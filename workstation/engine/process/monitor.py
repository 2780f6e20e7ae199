"""Traces and electrode quality for the therapist, worked out beside the engine's own loop."""

import queue
import threading
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from workstation.acquisition.live.common_faults import CommonFaultWatch
from workstation.acquisition.live.repeats import RepeatWatch
from workstation.acquisition.source import LATE_S, LONGEST_BURST_S, Chunk, Timing
from workstation.acquisition.stream_description import looks_like_spectrum
from workstation.dsp.arrays import Floats, fill_holes
from workstation.dsp.filters import CausalFilter, band_pass
from workstation.dsp.layout import Layout
from workstation.dsp.levels import levels_of
from workstation.dsp.quality import assess
from workstation.engine.process.messages import SignalState

_WINDOW_S = 5.0
_ASSESS_AFTER_S = 1.5
_UNHEARD_S = 2.5 * LONGEST_BURST_S
"""A new source is not reported lost before its rhythm can have been learnt."""
_REPORT_S = 0.1
_REPORTS_PER_ASSESSMENT = 10
_TRACE_RATE_HZ, _JUDGED_RATE_HZ = 100.0, 250.0


def _block_means(data: Floats, block: int) -> tuple[Floats, Floats]:
    """Downsample by the means of blocks; return them and the samples left over.

    Unlike a filter, a mean keeps a flat or clipped stretch so.
    """
    whole = data.shape[1] // block * block
    parts = [data[:, offset:whole:block] for offset in range(block)]
    return sum(parts[1:], parts[0]) / block, data[:, whole:]


class SignalMonitor:
    """Watches a source for lost or stale signal, and reports `SignalState` from a thread.

    `reference` is the channel that a channel map subtracts from the EEG, if any.
    """

    def __init__(
        self, layout: Layout, report: Callable[[SignalState], None], reference: str = ""
    ) -> None:
        self._layout, self._report = layout, report
        self._arrivals: queue.SimpleQueue[Floats] = queue.SimpleQueue()
        self._began_s = self._arrived_s = self._changed_s = time.perf_counter()
        self._is_late, self._rows = False, layout.rows(layout.eeg)
        self._repeats = RepeatWatch(layout.rate_hz)
        self.common_faults = CommonFaultWatch(layout, reference)
        self.timing, self._still = Timing(), 0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    @property
    def signal_lost(self) -> bool:
        """Whether no samples have arrived for longer than the source's rhythm accounts for."""
        now_s = time.perf_counter()
        is_known = now_s - self._began_s > _UNHEARD_S
        return is_known and now_s - self._arrived_s > self.timing.late_after_s

    @property
    def is_stale(self) -> bool:
        """Whether samples come late, or stand still, or do not come at all."""
        is_still = self._still > LATE_S * self._layout.rate_hz
        return (
            self._is_late
            or is_still
            or time.perf_counter() - self._changed_s > self.timing.late_after_s
        )

    def add(self, chunk: Chunk) -> bool:
        """Take a chunk; return whether new EEG is back after the stream had repeated itself."""
        self._arrived_s, self.timing = time.perf_counter(), chunk.timing
        self._is_late = chunk.late_s > chunk.timing.late_after_s or chunk.timing.is_starved
        eeg, was_still = chunk.data[self._rows], self._still > LATE_S * self._layout.rate_hz / 2
        self._still += eeg.shape[1]
        if eeg.size and self._repeats.is_new(eeg, chunk.timing.burst_s):
            self._changed_s, self._still = self._arrived_s, 0
        self.common_faults.add(chunk.data)
        self._arrivals.put(chunk.data)
        return was_still and not self._still

    def close(self) -> None:
        """Stop the reports, and wait for their thread to end."""
        self._closing.set()
        self._thread.join()

    def _watch(self) -> None:
        names, block = self._layout.eeg, max(int(self._layout.rate_hz // _JUDGED_RATE_HZ), 1)
        rate_hz = self._layout.rate_hz / block
        spare: Floats = np.zeros((len(self._layout.channels), 0))
        rows, window = self._rows, round(_WINDOW_S * rate_hz)
        thinning = max(int(rate_hz // _TRACE_RATE_HZ), 1)
        smooth = CausalFilter(band_pass((1.0, 35.0), rate_hz))
        raw, traces = np.zeros((len(self._layout.channels), 0)), np.zeros((len(rows), 0))
        found, reports = SignalState(traces, rate_hz / thinning, (), False), 0
        while not self._closing.wait(_REPORT_S):
            arrived = [self._arrivals.get() for _ in range(self._arrivals.qsize())]
            new, spare = _block_means(np.hstack([spare, *arrived]), block)
            if new.size:
                raw = np.hstack([raw, new])[:, -window:]
                if rows:
                    traces = np.hstack([traces, smooth.apply(fill_holes(new[rows]))])[:, -window:]
            reports += 1
            is_due = reports % _REPORTS_PER_ASSESSMENT == 0 or not found.levels
            if raw.shape[1] >= _ASSESS_AFTER_S * rate_hz and is_due:
                found = replace(
                    found,
                    quality=assess(raw[rows], names, rate_hz) if rows else (),
                    levels=levels_of(raw[:, -round(2 * rate_hz) :], rate_hz),
                    is_spectrum=looks_like_spectrum(raw[rows]),
                )
            state = replace(
                found,
                traces=traces[:, ::thinning].astype(np.float32),
                lost=self.signal_lost,
                stale=self.is_stale,
                timing=self.timing,
                common_fault=self.common_faults.fault,
            )
            self._report(state)
