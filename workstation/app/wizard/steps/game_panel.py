"""Before the game: which score and which rhythm, and where on the scalp that rhythm lies."""

from workstation.app.widgets.figure_view import FigureView
from workstation.app.widgets.parts import Choice, card, column, field, label, row
from workstation.app.wizard.controller import SessionController
from workstation.app.wizard.steps.setup_panel import SetupPanel
from workstation.clinic.sessions.conduct import NO_REST, todays_baseline
from workstation.reports.figures.keys import FigureKey
from workstation.reports.text.wording import SCORES, TARGETS
from workstation.screening.baseline import Baseline


class GamePanel(SetupPanel):
    """The setup of the neurofeedback game: its score and target, fitted to today's resting EEG."""

    def __init__(self, controller: SessionController, key: str) -> None:
        super().__init__(controller, key)
        feedback = controller.protocol.feedback
        self.baseline: Baseline | None = None
        self.problem = ""
        self._request = 0
        self.score = Choice([(words, kind) for kind, words in SCORES.items()], feedback.score)
        self.target = Choice([(words, kind) for kind, words in TARGETS.items()], feedback.target)
        self.figure, self.sentence = FigureView(controller.context.background, 120), label()
        differs = "This differs from the protocol, and the report will say so."
        self._deviation = label(differs, "small")
        choices = row(field("Score", self.score), field("Target", self.target))
        picture = column((self.figure, 1), self.sentence, spacing=4)
        self.setLayout(column(card(choices, self._deviation, (picture, 1))))
        for choice in (self.score, self.target):
            choice.currentIndexChanged.connect(self.fit)

    def fit(self) -> None:
        """Fit the game to today's rest, without the electrodes that have failed since."""
        controller, usual = self._controller, self._controller.protocol.feedback
        feedback = usual.model_copy(update={"score": self.score.value, "target": self.target.value})
        self._deviation.setVisible(feedback != usual)
        self._request += 1
        request, session, source = self._request, controller.session, controller.source
        leave_out = controller.bad_electrodes if controller.has_signal else []
        if session is None or source is None:
            self._show_fit(request, None, NO_REST)
            return
        self._show_fit(request, None)
        self.figure.say("Setting the game to today's rest…")
        controller.context.background.run(
            self,
            lambda: todays_baseline(controller.clinic, session, feedback, source, leave_out),
            lambda baseline: self._show_fit(request, baseline),
            lambda problem: self._show_fit(request, None, problem),
        )

    def _show_fit(self, request: int, baseline: Baseline | None, problem: str = "") -> None:
        if request != self._request:
            return
        self.baseline, self.problem = baseline, problem
        if baseline:
            caution = "⚠ " if baseline.rewards_closed_eyes or baseline.is_weak else ""
            self.sentence.setText(caution + baseline.sentence)
            channels = baseline.filters.channels
            self.figure.show_figure(FigureKey.TARGET, baseline.components, channels)
        else:
            self.sentence.clear()
            self.figure.say("")
        self.changed.emit()

    @property
    def is_ready(self) -> bool:
        return self.baseline is not None

    def start(self) -> None:
        self._controller.start(self._key, self.baseline)

    def trouble(self, is_recording: bool) -> str:
        used = self.baseline.filters.channels if self.baseline else []
        failed = ", ".join(name for name in self._controller.bad_electrodes if name in used)
        if failed and not is_recording:
            return (
                f"The score is read from {failed}, which has failed. Mend it; or, to play without "
                "it, go back one page and return."
            )
        return self.problem
