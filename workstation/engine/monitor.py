"""Traces and electrode quality for the therapist, worked out beside the engine's own loop."""

import queue
import threading
import time
from collections.abc import Callable

import numpy as np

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
        self._arrived_s = time.perf_counter()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    @property
    def signal_lost(self) -> bool:
        return time.perf_counter() - self._arrived_s > _LOST_S

    def add(self, data: Floats) -> None:
        self._arrived_s = time.perf_counter()
        self._arrivals.put(data)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _watch(self) -> None:
        names, rate_hz = self._layout.eeg, self._layout.rate_hz
        rows, window = self._layout.rows(names), round(_WINDOW_S * rate_hz)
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
            self._report(
                Signal(traces[:, ::thinning], rate_hz / thinning, quality, self.signal_lost)
            )
