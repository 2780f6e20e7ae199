"""A run's result: one plain sentence, the headline figures and a picture."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from workstation.app.context import Context
from workstation.app.widgets.figure_view import FigureView
from workstation.app.widgets.parts import Notice, button, card, clear, column, label, row, tiles
from workstation.app.wizard.steps.onset_dialog import OnsetDialog
from workstation.clinic.analysis.predictors import Forecast, forecast_for
from workstation.clinic.patients.registry import patient_with_id
from workstation.clinic.sessions.history import SessionRecord
from workstation.protocol.steps import Contrast
from workstation.reports.figures.keys import FigureKey
from workstation.reports.text import bci_wording, intention_wording, wording
from workstation.reports.text.study_wording import forecast_sentence
from workstation.store.records import Run


class ResultView(QWidget):
    corrected = Signal(object)
    """The run, after its onsets were corrected."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._run: Run | None = None
        self.check = button("Check the onsets…", self._check_onsets)
        self.sentence = label(role="heading")
        self._tiles, self.caution = column(), Notice()
        self.figure = FigureView(context.background)
        self._small_print = label(role="small")
        self.setLayout(
            column(
                self.sentence,
                self.caution,
                self._tiles,
                (card(self.figure, margin=8), 1),
                row((self._small_print, 1), self.check),
                spacing=8,
            )
        )

    def show_run(self, record: SessionRecord, run: Run, best_m: float | None = None) -> None:
        clear(self._tiles)
        self.caution.say("")
        self._run = run
        self.check.setVisible(run.attempts is not None)
        if run.attempts or run.stimulation:
            self._show_intention(run)
            return
        if run.trials:
            self._show_trials(record, run)
            return
        self.sentence.setText(wording.result_sentence(record, run, best_m))
        if run.game:
            self._tiles.addLayout(tiles(wording.game_figures(run.game)))
            self.figure.show_figure(FigureKey.GAME, run.game)
            notes = [run.game.target_sentence]
        else:
            assert run.screening is not None
            self._tiles.addLayout(tiles(wording.screening_figures(run.screening)))
            self.figure.show_figure(FigureKey.SCREENING, run.screening)
            caveat = [run.screening.caveat] if record.is_screening(run) else []
            notes = caveat + wording.three_band_clause(run.screening) + run.screening.warnings
        self._small_print.setText(" ".join([*notes, wording.MAP_KEY]))
        if record.is_screening(run) and record.session.amendment_id:
            self._add_forecast(record, run)

    def _add_forecast(self, record: SessionRecord, run: Run) -> None:
        clinic = self._context.clinic

        def show(forecast: Forecast | None) -> None:
            if forecast and self._run is run:
                self._small_print.setText(
                    f"{forecast_sentence(forecast)} {self._small_print.text()}"
                )

        patient = patient_with_id(clinic, record.session.patient_id)
        self._context.background.run(self, lambda: forecast_for(clinic, patient), show, str)

    def _show_trials(self, record: SessionRecord, run: Run) -> None:
        assert run.trials and run.cued
        notes = bci_wording.trial_notes(run)
        if result := run.calibration:
            weight = record.protocol.screening.attention_weight
            self.sentence.setText(bci_wording.next_action(record, run))
            self._tiles.addLayout(tiles(bci_wording.calibration_figures(result, weight)))
            self.figure.show_figure(FigureKey.CALIBRATION, result)
            self._small_print.setText(bci_wording.small_print(result))
            notes += bci_wording.calibration_warnings(result.decoding)
        else:
            one_hand, version = run.cued.contrast is Contrast.HAND_IDLE, run.cued.model_version
            self.sentence.setText(bci_wording.trial_sentence(run))
            self._tiles.addLayout(tiles(bci_wording.trial_figures(run)))
            names = ("Idle", "Hand") if one_hand else ("Left", "Right")
            self.figure.show_figure(FigureKey.TRIALS, run.trials, names)
            model = f" Model version {version}." if version else ""
            self._small_print.setText(f"{bci_wording.setup_title(run.cued)}.{model}")
        self.caution.say(" ".join(notes), "warning")

    def _show_intention(self, run: Run) -> None:
        words, notes = intention_wording, [intention_wording.FEATURES_KEY]
        self.figure.say("")
        if run.stimulation:
            self.sentence.setText(words.stimulation_sentence(run.stimulation))
            self._tiles.addLayout(tiles(words.stimulation_figures(run)))
            self.figure.show_figure(FigureKey.STIMULATION, run.stimulation, run.duration_s)
        elif run.attempts:
            self.sentence.setText(words.attempts_sentence(run.attempts))
            notes = [words.attempts_notes(run.attempts), *notes * bool(run.attempts.appraisal)]
            if appraisal := run.attempts.appraisal:
                self._tiles.addLayout(tiles(words.evaluation_figures(appraisal)))
                self.figure.show_figure(FigureKey.INTENTION, appraisal)
        self._small_print.setText(" ".join(notes))
        self.caution.say(" ".join(bci_wording.trial_notes(run)), "warning")

    def _check_onsets(self) -> None:
        assert self._run is not None
        OnsetDialog(self, self._context, self._run, self.corrected.emit).open()
