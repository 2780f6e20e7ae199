"""A run's result: one plain sentence, the headline figures and a picture."""

from PySide6.QtWidgets import QWidget

from workstation.app.background import Background
from workstation.app.figure_view import FigureView
from workstation.app.widgets import card, clear, column, label, tiles
from workstation.clinic.history import SessionRecord
from workstation.reports import wording
from workstation.store.records import Run


class ResultView(QWidget):
    def __init__(self, background: Background) -> None:
        super().__init__()
        self.sentence = label(role="heading")
        self._tiles = column()
        self.figure = FigureView(background)
        self._small_print = label(role="small")
        self.setLayout(
            column(self.sentence, self._tiles, (card(self.figure), 1), self._small_print)
        )

    def show_run(self, record: SessionRecord, run: Run, best_m: float | None = None) -> None:
        self.sentence.setText(wording.result_sentence(record, run, best_m))
        clear(self._tiles)
        if run.game:
            self._tiles.addLayout(tiles(wording.game_figures(run.game)))
            self.figure.show_figure("draw_game", run.game)
            notes = [run.game.target_sentence]
        else:
            assert run.screening is not None
            self._tiles.addLayout(tiles(wording.screening_figures(run.screening)))
            self.figure.show_figure("draw_screening", run.screening)
            caveat = [run.screening.caveat] if record.is_screening(run) else []
            notes = caveat + run.screening.warnings
        self._small_print.setText(" ".join([*notes, wording.MAP_KEY]))
