"""Traces and electrode quality for the therapist, worked out beside the engine's own loop."""

import queue
import threading
import time
from collections.abc import Callable

import numpy as np

from workstation.acquisition.source import Chunk
from workstation.dsp.arrays import Floats, fill_holes
from workstation.dsp.filters import CausalFilter, band_pass
from workstation.dsp.layout import Layout
from workstation.dsp.quality import ElectrodeQuality, assess
from workstation.engine.messages import Signal

_LOST_S = 0.4
_WINDOW_S = 5.0
_ASSESS_AFTER_S = 1.5
_REPORT_S = 0.1
_REPORTS_PER_ASSESSMENT = 5
_TRACE_RATE_HZ = 100.0


class Monitor:
    def __init__(self, layout: Layout, report: Callable[[Signal], None]) -> None:
        self._layout, self._report = layout, report
        self._arrivals: queue.SimpleQueue[Floats] = queue.SimpleQueue()
        self._arrived_s = self._changed_s = time.perf_counter()
        self._is_late, self._rows = False, layout.rows(layout.eeg)
        self._last: Floats = np.zeros((len(self._rows), 1))
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    @property
    def signal_lost(self) -> bool:
        return time.perf_counter() - self._arrived_s > _LOST_S

    @property
    def is_stale(self) -> bool:
        """Samples come late, or stand still, or do not come at all."""
        return self._is_late or time.perf_counter() - self._changed_s > _LOST_S

    def add(self, chunk: Chunk) -> None:
        self._arrived_s, self._is_late = time.perf_counter(), chunk.late_s > _LOST_S
        eeg = chunk.data[self._rows]
        if (np.isfinite(eeg) & (eeg != self._last)).any():
            self._changed_s, self._last = self._arrived_s, eeg[:, -1:]
        self._arrivals.put(chunk.data)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _watch(self) -> None:
        names, rate_hz = self._layout.eeg, self._layout.rate_hz
        rows, window = self._rows, round(_WINDOW_S * rate_hz)
        thinning = max(int(rate_hz // _TRACE_RATE_HZ), 1)
        smooth = CausalFilter(band_pass((1.0, 35.0), rate_hz))
        raw = traces = np.zeros((len(rows), 0))
        quality: tuple[ElectrodeQuality, ...] = ()
        reports = 0
        while not self._closing.wait(_REPORT_S):
            if chunks := [self._arrivals.get() for _ in range(self._arrivals.qsize())]:
                new = np.hstack(chunks)[rows]
                raw = np.hstack([raw, new])[:, -window:]
                traces = np.hstack([traces, smooth.apply(fill_holes(new))])[:, -window:]
            reports += 1
            if raw.shape[1] >= _ASSESS_AFTER_S * rate_hz and reports % _REPORTS_PER_ASSESSMENT == 0:
                quality = assess(raw, names, rate_hz)
            thinned = traces[:, ::thinning]
            self._report(
                Signal(thinned, rate_hz / thinning, quality, self.signal_lost, self.is_stale)
            )
