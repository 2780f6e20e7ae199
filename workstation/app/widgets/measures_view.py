"""A patient's ERD, laterality and brain symmetry index: one session's figures, and their trends."""

from PySide6.QtWidgets import QWidget

from workstation.app.context import Context
from workstation.app.widgets.figure_view import FigureView
from workstation.app.widgets.parts import Choice, card, clear, column, label, row, tiles
from workstation.clinic.analysis.measure_progress import MeasureSeries, measure_series
from workstation.clinic.patients.registry import patient_with_id
from workstation.reports.figures.keys import FigureKey
from workstation.reports.text import measure_wording as words
from workstation.store.records import Session


class MeasuresView(QWidget):
    """The view of a session's brain measures, above the course of all that were measured alike."""

    def __init__(self, context: Context, session: Session) -> None:
        super().__init__()
        self._context, self._session = context, session
        self._kinds, self._tiles = row(), column()
        self.sentence, self.figure = label(), FigureView(context.background, height=150)
        picture, key = (card(self.figure, margin=8), 1), label(words.MEASURES_KEY, "small")
        self.setLayout(column(self._kinds, self._tiles, self.sentence, picture, key, spacing=8))

    def load(self) -> None:
        """Work out the measures in the background, as onsets may have been corrected since."""
        clinic = self._context.clinic
        patient = patient_with_id(clinic, self._session.patient_id)
        self.figure.say("Working them out…")
        self._context.background.run(
            self, lambda: measure_series(clinic, patient), self._offer, self.figure.say
        )

    def _offer(self, found: list[MeasureSeries]) -> None:
        clear(self._kinds)
        among = [series.conditions for series in found]
        options = [
            (words.conditions_title(series.conditions, among), (series, place))
            for series in found
            for place, each in enumerate(series.sessions)
            if each.record.session.id == self._session.id
        ]
        if not options:
            self.figure.say(words.NO_MEASURES)
            return
        self.kind = Choice(options)
        self.kind.setAccessibleName("What was measured")
        self.kind.currentIndexChanged.connect(self._show)
        self._kinds.addWidget(self.kind if len(options) > 1 else label(options[0][0], "heading"))
        self._show()

    def _show(self) -> None:
        series, place = self.kind.value
        clear(self._tiles)
        self._tiles.addLayout(tiles(words.measure_figures(series.sessions[place])))
        self.sentence.setText(" ".join(words.series_sentences(series, with_figures=False)))
        self.figure.show_figure(FigureKey.MEASURES, series, place + 1)
