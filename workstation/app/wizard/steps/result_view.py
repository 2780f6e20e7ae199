"""A run's result: one plain sentence, the headline figures and a picture."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from workstation.app.context import Context
from workstation.app.widgets.figure_view import FigureView
from workstation.app.widgets.parts import Notice, button, card, clear, column, label, row, tiles
from workstation.app.wizard.steps.onset_dialog import OnsetDialog
from workstation.app.wizard.steps.table import STEP_VIEWS
from workstation.clinic.analysis.predictors import Forecast, forecast_for
from workstation.clinic.patients.registry import patient_with_id
from workstation.clinic.sessions.history import SessionRecord
from workstation.reports.text.study_wording import forecast_sentence
from workstation.store.records import Run


class ResultView(QWidget):
    """The view of a finished run's summary, in the wizard and in a past session's dialog."""

    corrected = Signal(object)
    """The run, after its onsets were corrected."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._run: Run | None = None
        self.asks_for_repeat = False
        self.check = button("Check the onsets…", self._check_onsets)
        self.sentence = label(role="heading")
        self._tiles, self.caution = column(), Notice()
        self.figure = FigureView(context.background)
        self._small_print = label(role="small")
        picture = (card(self.figure, margin=8), 1)
        below = row((self._small_print, 1), self.check)
        self.setLayout(column(self.sentence, self.caution, self._tiles, picture, below, spacing=8))

    def show_run(self, record: SessionRecord, run: Run, best_m: float | None = None) -> None:
        """Show a run that has a result. `best_m` is the game's personal best before it."""
        self._run, step = run, record.protocol.steps[run.step_key]
        summary = STEP_VIEWS[step.kind].result(record, run, best_m)
        self.asks_for_repeat = summary.asks_for_repeat
        self.check.setVisible(run.attempts is not None)
        self.sentence.setText(summary.sentence)
        self.caution.say(" ".join(summary.cautions), "warning")
        self._small_print.setText(" ".join(summary.small_print))
        clear(self._tiles)
        self.figure.say("")
        if summary.figure:
            self._tiles.addLayout(tiles(summary.tiles))
            self.figure.show_figure(summary.figure, *summary.drawn_from)
        if record.is_screening(run) and record.session.amendment_id:
            self._add_forecast(record, run)

    def _add_forecast(self, record: SessionRecord, run: Run) -> None:
        clinic = self._context.clinic

        def show(forecast: Forecast | None) -> None:
            if forecast and self._run is run:
                said = self._small_print.text()
                self._small_print.setText(f"{forecast_sentence(forecast)} {said}")

        patient = patient_with_id(clinic, record.session.patient_id)
        self._context.background.run(self, lambda: forecast_for(clinic, patient), show, str)

    def _check_onsets(self) -> None:
        assert self._run is not None
        OnsetDialog(self, self._context, self._run, self.corrected.emit).open()
