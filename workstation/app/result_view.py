"""A run's result: one plain sentence, the headline figures and a picture."""

from PySide6.QtWidgets import QWidget

from workstation.app.background import Background
from workstation.app.figure_view import FigureView
from workstation.app.widgets import Notice, card, clear, column, label, tiles
from workstation.clinic.history import SessionRecord
from workstation.protocol.steps import Contrast
from workstation.reports import bci_wording, wording
from workstation.store.records import Run


class ResultView(QWidget):
    def __init__(self, background: Background) -> None:
        super().__init__()
        self.sentence = label(role="heading")
        self._tiles, self.caution = column(), Notice()
        self.figure = FigureView(background)
        self._small_print = label(role="small")
        self.setLayout(
            column(
                self.sentence,
                self.caution,
                self._tiles,
                (card(self.figure, margin=8), 1),
                self._small_print,
                spacing=8,
            )
        )

    def show_run(self, record: SessionRecord, run: Run, best_m: float | None = None) -> None:
        clear(self._tiles)
        self.caution.say("")
        if run.trials:
            self._show_trials(record, run)
            return
        self.sentence.setText(wording.result_sentence(record, run, best_m))
        if run.game:
            self._tiles.addLayout(tiles(wording.game_figures(run.game)))
            self.figure.show_figure("draw_game", run.game)
            notes = [run.game.target_sentence]
        else:
            assert run.screening is not None
            self._tiles.addLayout(tiles(wording.screening_figures(run.screening)))
            self.figure.show_figure("draw_screening", run.screening)
            caveat = [run.screening.caveat] if record.is_screening(run) else []
            notes = caveat + wording.three_band_clause(run.screening) + run.screening.warnings
        self._small_print.setText(" ".join([*notes, wording.MAP_KEY]))

    def _show_trials(self, record: SessionRecord, run: Run) -> None:
        assert run.trials and run.cued
        notes = bci_wording.trial_notes(run)
        if result := run.calibration:
            weight = record.protocol.screening.attention_weight
            self.sentence.setText(bci_wording.next_action(record, run))
            self._tiles.addLayout(tiles(bci_wording.calibration_figures(result, weight)))
            self.figure.show_figure("draw_calibration", result)
            self._small_print.setText(bci_wording.small_print(result))
            notes += bci_wording.calibration_warnings(result.decoding)
        else:
            one_hand, version = run.cued.contrast is Contrast.HAND_IDLE, run.cued.model_version
            self.sentence.setText(bci_wording.trial_sentence(run))
            self._tiles.addLayout(tiles(bci_wording.trial_figures(run)))
            names = ("Idle", "Hand") if one_hand else ("Left", "Right")
            self.figure.show_figure("draw_trials", run.trials, names)
            model = f" Model version {version}." if version else ""
            self._small_print.setText(f"{bci_wording.setup_title(run.cued)}.{model}")
        self.caution.say(" ".join(notes), "warning")
