"""The plot on which the therapist corrects onsets and drops bad attempts."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from workstation.app.context import Context
from workstation.app.widgets.dialogs import FormDialog
from workstation.app.widgets.parts import STRETCH, button, card, label, row
from workstation.clinic.bci.intention_results import OnsetTraces, correct_onsets, onset_traces
from workstation.reports.figures.palette import INK, MUTED, RED, TEAL, VIOLET
from workstation.store.intention import Onset
from workstation.store.records import Run

_BEFORE_S, _AFTER_S = 5.0, 4.0
_NUDGE_S = 0.05


class OnsetDialog(FormDialog):
    """The dialog that shows a run's movement onsets on its sensor and slow-potential traces.

    Saving a change fits the detector again, and gives the corrected run to `on_saved`.
    """

    def __init__(
        self, parent: QWidget, context: Context, run: Run, on_saved: Callable[[Run], object]
    ) -> None:
        super().__init__(parent, "Check the onsets")
        assert run.attempts is not None and run.source is not None
        self._context, self._run, self._on_saved = context, run, on_saved
        self._rate_hz, self._movable = run.source.layout.rate_hz, run.attempts.found_by != "cue"
        self.onsets, self._samples = list(run.attempts.onsets), 0
        self.list, self.plots = QListWidget(), pg.GraphicsLayoutWidget()
        self.list.setFixedWidth(220)
        self.plots.setBackground("white")
        self._panels: list[Any] = []
        self.lines: list[Any] = []
        edits = [
            button("◀ Earlier", lambda: self._nudge(-_NUDGE_S)),
            button("Later ▶", lambda: self._nudge(_NUDGE_S)),
            button("Add an onset mid-view", self._add),
        ]
        whole = button("Whole run", self._show_all)
        for action in (*edits, whole):
            action.setAutoDefault(False)
        hint = "Untick an attempt to drop it, as when the lowest trace shows an artefact."
        if self._movable:
            hint += " Drag the red line to where the movement begins."
        self.lay_out(
            label(hint, "muted"),
            (row(self.list, (card((self.plots, 1), margin=4), 1)), 1),
            row(*(edits if self._movable else []), whole, STRETCH),
            submit=lambda: None,
            yes="Save",
        )
        self.yes.clicked.disconnect()
        self.yes.clicked.connect(self._save)
        self.resize(1120, 640)
        self.list.currentRowChanged.connect(self._show_onset)
        self.list.itemChanged.connect(self._ticked)
        self.notice.say("Reading the recording…", "busy")
        work = partial(onset_traces, context.clinic, run)
        context.background.run(self, work, self._draw, self.notice.say)

    def _draw(self, traces: OnsetTraces) -> None:
        self.notice.say("")
        self._samples = len(traces.slow_uv)
        shown = [
            (traces.sensor_name.capitalize().replace("Emg", "EMG"), traces.sensor, VIOLET),
            ("Slow potential (µV)", traces.slow_uv, TEAL),
            ("Largest swing (µV)", traces.largest_uv, INK),
        ]
        for name, values, colour in shown:
            if values is None:
                continue
            panel = self.plots.addPlot(row=len(self._panels), col=0, enableMenu=False)
            panel.plot(np.arange(len(values)) / self._rate_hz, values, pen=colour)
            panel.setDownsampling(auto=True, mode="peak")
            panel.setMouseEnabled(y=False)
            panel.hideButtons()
            panel.setLabel("left", name, color=MUTED)
            panel.getAxis("left").setWidth(60)
            panel.setLimits(xMin=0, xMax=self._samples / self._rate_hz)
            if self._panels:
                panel.setXLink(self._panels[0])
            self._panels.append(panel)
        self._panels[-1].setLabel("bottom", "Seconds into the run", color=MUTED)
        self._fill(0)

    def _fill(self, current: int) -> None:
        self.list.blockSignals(True)
        self.list.clear()
        for number, onset in enumerate(self.onsets, start=1):
            item = QListWidgetItem(f"{number}.  at {onset.sample / self._rate_hz:.2f} s")
            item.setCheckState(Qt.CheckState.Checked if onset.is_kept else Qt.CheckState.Unchecked)
            self.list.addItem(item)
        self.list.blockSignals(False)
        self.list.setCurrentRow(current)

    def _show_onset(self, current: int) -> None:
        self._draw_lines()
        if current >= 0:
            at_s = self.onsets[current].sample / self._rate_hz
            self._panels[0].setXRange(at_s - _BEFORE_S, at_s + _AFTER_S, padding=0)

    def _draw_lines(self) -> None:
        for line in self.lines:
            line.getViewBox().removeItem(line)
        self.lines = []
        for panel in self._panels:
            for number, onset in enumerate(self.onsets):
                is_current = number == self.list.currentRow()
                style = Qt.PenStyle.SolidLine if onset.is_kept else Qt.PenStyle.DotLine
                colour, width = (RED, 3) if is_current else (MUTED, 1)
                pen = pg.mkPen(colour, width=width, style=style)
                at_s = onset.sample / self._rate_hz
                line = pg.InfiniteLine(at_s, pen=pen, movable=is_current and self._movable)
                line.sigPositionChangeFinished.connect(
                    self._dragged, Qt.ConnectionType.QueuedConnection
                )
                panel.vb.addItem(line, ignoreBounds=True)
                self.lines.append(line)

    def _show_all(self) -> None:
        if self._panels:
            self._panels[0].setXRange(0, self._samples / self._rate_hz)

    def _dragged(self, line: Any) -> None:
        self._move(line.value())

    def _nudge(self, by_s: float) -> None:
        if self.list.currentRow() >= 0:
            self._move(self.onsets[self.list.currentRow()].sample / self._rate_hz + by_s)

    def _move(self, to_s: float) -> None:
        onset = self.onsets.pop(self.list.currentRow())
        sample = min(max(round(to_s * self._rate_hz), 0), self._samples - 1)
        self._put(replace(onset, sample=sample))

    def _add(self) -> None:
        if self._panels:
            self._put(Onset(round(np.mean(self._panels[0].viewRange()[0]) * self._rate_hz)))

    def _put(self, onset: Onset) -> None:
        self.onsets = sorted([*self.onsets, onset], key=lambda each: each.sample)
        self.was_edited = True
        self._fill(self.onsets.index(onset))

    def _ticked(self, item: QListWidgetItem) -> None:
        number, is_kept = self.list.row(item), item.checkState() is Qt.CheckState.Checked
        self.onsets[number], self.was_edited = replace(self.onsets[number], is_kept=is_kept), True
        self._draw_lines()

    def _save(self) -> None:
        if not self.was_edited:
            self.accept()
            return
        self.setEnabled(False)
        self.notice.say("Fitting the detector again…", "busy")

        def saved(run: Run) -> None:
            self.accept()
            self._on_saved(run)

        def refused(words: str) -> None:
            self.setEnabled(True)
            self.notice.say(words)

        work = partial(correct_onsets, self._context.clinic, self._run, list(self.onsets))
        self._context.background.run(self, work, saved, refused)
