"""Compare strategies: a patient's stored sessions replayed every way, and the switch to another."""

import threading
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QWidget

from workstation.app.context import Context
from workstation.app.widgets.dialogs import ask_reason
from workstation.app.widgets.figure_view import FigureView
from workstation.app.widgets.parts import (
    Choice,
    Notice,
    button,
    card,
    clear,
    column,
    label,
    progress_bar,
    row,
)
from workstation.app.widgets.table import RecordTable
from workstation.clinic.analysis.comparison import (
    MethodComparison,
    MethodResults,
    comparable,
    compare,
)
from workstation.clinic.sessions.history import history
from workstation.clinic.trial.deviations import switch_method
from workstation.errors import Refusal
from workstation.reports.figures.keys import FigureKey
from workstation.reports.text import intention_wording as words
from workstation.reports.text import wording
from workstation.store.records import Patient

_CAVEATS = {
    "strategies": "Each session's evaluation runs are replayed in time order, after their warm-up. "
    "On the right, the model adapts to part of a session's first half and is tested on its second. "
    "The patient saw the feedback of the strategy then in use, which may favour it.",
    "schemes": "Each session's calibration attempts, from the second session on, are judged in "
    "four folds by detectors fitted without them. On the right, those get only part of the day's "
    "attempts.",
}


class ComparePage(QWidget):
    """The page that compares adaptation strategies or recalibration schemes on one patient."""

    _progressed = Signal(int)

    def __init__(self, context: Context, patient: Patient) -> None:
        super().__init__()
        self._context, self._patient = context, patient
        self._cancelled = threading.Event()
        self.compared: MethodComparison | None = None
        self.notice = Notice()
        self.verdict, self._caveat = label(role="heading"), label(role="small")
        self._origin, self._bar = label(role="badge", wrap=False), progress_bar(100)
        self.figure, self._results = FigureView(context.background, 170), column(spacing=8)
        kinds = comparable(history(context.clinic, patient)) or ["strategies"]
        self.of = Choice([(f"Compare {kind}", kind) for kind in kinds])
        self.of.setVisible(len(kinds) > 1)
        self.of.currentIndexChanged.connect(self.start)
        self.cancel = button("Cancel", self.stop)
        self.again = button("Compare", self.start, "primary")
        self.switch = button("Switch the patient to the chosen one…", self._switch)
        back = button("Back to the patient", lambda: context.show_patient.emit(patient))
        self._controls = row()
        title = label(f"Compare strategies: {patient.code}", "title")
        self.setLayout(
            column(
                row((title, 1), self._origin, self.of, back),
                self.notice,
                row((self._bar, 1), self.cancel, self.again),
                self.verdict,
                (row((card(self.figure, margin=6), 1)), 5),
                (self._results, 4),
                row((self._caveat, 1), self._controls, self.switch),
                spacing=8,
            )
        )
        self._progressed.connect(self._bar.setValue)

    def start(self) -> None:
        """Begin the chosen comparison in the background, and cancel any earlier one."""
        self.stop()
        self._cancelled = cancelled = threading.Event()
        self._show(None, "Replaying the stored sessions…", "busy")

        def report_progress(done: int, total: int) -> None:
            if cancelled.is_set():
                raise Refusal("The comparison was cancelled.")
            self._progressed.emit(100 * done // total)

        def finish(compared: MethodComparison | None, problem: str = "") -> None:
            if cancelled is self._cancelled:
                self._show(compared, problem, "warning")

        work = partial(compare, self._context.clinic, self._patient, self.of.value, report_progress)
        self._context.background.run(self, work, finish, partial(finish, None))

    def stop(self) -> None:
        """Cancel the comparison; it ends at its next report of progress."""
        self._cancelled.set()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # a minimised window goes on working
            self.stop()

    def _show(self, compared: MethodComparison | None, notice: str, role: str) -> None:
        self.compared, is_busy = compared, role == "busy"
        self.notice.say(notice, role)
        self._bar.setValue(0)
        badge = wording.origin_badge(compared.origins) if compared else ""
        self._origin.setText(badge)
        for widget, shown in (
            (self._bar, is_busy),
            (self.cancel, is_busy),
            (self.again, not is_busy and compared is None),
            (self.switch, compared is not None),
            (self._origin, bool(badge)),
        ):
            widget.setVisible(shown)
        for layout in (self._results, self._controls):
            clear(layout)
        self.verdict.setText(words.comparison_verdict(compared) if compared else "")
        self._caveat.setText(_CAVEATS[compared.of] if compared else "")
        self.figure.say("")
        if compared is None:
            return
        header, rows = words.comparison_table(compared)
        self.table: RecordTable[MethodResults] = RecordTable(header, 0, lambda _: self._switch())
        self.table.verticalHeader().setDefaultSectionSize(23 if len(rows) > 4 else 34)
        self.table.fill(list(zip(compared.methods, rows, strict=True)), "")
        self._results.addWidget(self.table)
        self.measure = Choice([(words.MEASURES[name], name) for name in compared.measures])
        self.measure.setMinimumContentsLength(14)
        self.measure.currentIndexChanged.connect(self._draw)
        self._controls.addWidget(self.measure)
        self.measure.setVisible(len(compared.measures) > 1)
        self._draw()

    def _draw(self) -> None:
        self.figure.show_figure(FigureKey.COMPARISON, self.compared, self.measure.value)

    def _switch(self) -> None:
        compared, method = self.compared, self.table.chosen
        if compared is None or method is None:
            self.notice.say("Choose a row of the table first.", "warning")
            return

        named = f"the {compared.setting} “{method.name}”"

        def submit(reason: str) -> None:
            switch_method(self._context.clinic, self._patient, method.name, reason)
            done = f"From the next run on, {self._patient.code} is on {named}."
            self._show(replace(compared, in_use=method.name), done, "info")

        ask_reason(self, f"Switch to {named}? This is a protocol deviation.", "Switch", submit)
