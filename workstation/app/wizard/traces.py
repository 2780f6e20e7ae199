"""Scrolling EEG traces, at a fixed scale so that a wrong amplitude looks wrong."""

import math

import numpy as np
import pyqtgraph
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QFont

from workstation.app.wizard.controller import SessionController
from workstation.dsp.quality import Grade
from workstation.reports.figures.palette import AMBER, INK, MUTED, RED

SPACING_UV = 100.0
_SHOWN_S = 5.0
_NAME_HEIGHT = 13
_COLOURS = {Grade.GOOD: INK, Grade.DOUBTFUL: AMBER, Grade.BAD: RED}


class Traces(pyqtgraph.PlotWidget):
    """A live plot of the last seconds of each EEG channel, coloured by its grade."""

    def __init__(self, controller: SessionController) -> None:
        super().__init__(background="white", enableMenu=False)
        self._controller = controller
        self._labelled: tuple[list[str], int] = ([], 0)
        self.setMinimumHeight(120)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        font = QFont()
        font.setPixelSize(11)
        for side in ("left", "bottom"):
            axis = self.getAxis(side)
            axis.setTextPen(MUTED)
            axis.setStyle(tickFont=font, tickLength=0)
        self.getAxis("left").setWidth(56)
        seconds = [(-s, f"−{s} s") for s in range(1, int(_SHOWN_S))]
        self.getAxis("bottom").setTicks([seconds])
        self._curves = {g: pyqtgraph.PlotCurveItem(pen=colour) for g, colour in _COLOURS.items()}
        for curve in self._curves.values():
            self.addItem(curve)
        controller.signal_changed.connect(self._refresh)

    def sizeHint(self) -> QSize:
        return QSize(300, 120)

    def _label(self, names: list[str]) -> None:
        """Label the traces with as many of the names as there is room for."""
        every = math.ceil(len(names) * _NAME_HEIGHT / max(self.height() - 25, _NAME_HEIGHT))
        if (names, every) != self._labelled:
            self._labelled = (names, every)
            ticks = [(-row, name.removeprefix("Channel ")[:7]) for row, name in enumerate(names)]
            self.getAxis("left").setTicks([ticks[::every]])
            self.setRange(xRange=(-_SHOWN_S, 0), yRange=(-len(names), 1), padding=0)

    def _refresh(self) -> None:
        source, signal = self._controller.source, self._controller.signal
        if source is None or signal is None or not source.layout.eeg or not self.isVisible():
            return
        self._label(source.layout.eeg)
        channels, samples = signal.traces.shape
        # A closing NaN lifts the pen between one trace and the next.
        seconds = np.append(np.arange(-samples, 0) / signal.rate_hz, np.nan)
        heights = np.clip(signal.traces / SPACING_UV, -1.5, 1.5) - np.arange(channels)[:, None]
        heights = np.column_stack([heights, np.full(channels, np.nan)])
        grades = [electrode.grade for electrode in signal.quality] or [Grade.GOOD] * channels
        for grade, curve in self._curves.items():
            rows = [row for row, each in enumerate(grades) if each is grade and samples]
            curve.setData(np.tile(seconds, len(rows)), heights[rows].ravel(), connect="finite")
