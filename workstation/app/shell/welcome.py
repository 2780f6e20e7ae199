"""The first start: practise, or set up the clinic."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QWidget

from workstation.app.widgets.parts import STRETCH, Notice, button, card, column, field, label, row


class Welcome(QWidget):
    """The window shown while there is no data folder: practise, set up, or restore a backup."""

    def __init__(
        self,
        title: str,
        on_practise: Callable[[], object],
        on_set_up: Callable[[str], object],
        on_restore: Callable[[], object],
    ) -> None:
        super().__init__()
        self.setObjectName("welcome")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setWindowTitle(title)
        self.notice = Notice()
        self.clinic_name = QLineEdit(maxLength=120)
        self.clinic_name.setPlaceholderText("Optional. Settings can change it later.")
        self.practise = button(
            "Practise with a virtual patient", lambda: self._try(on_practise), "primary"
        )
        self.set_up = button(
            "Set up this clinic",
            lambda: self._try(lambda: on_set_up(self.clinic_name.text())),
            "primary",
        )
        practice = card(
            label("Try it first", "heading"),
            label(
                "Run a whole session in about six minutes, with no amplifier and no patient. "
                "Practice data is kept apart from the clinic's."
            ),
            STRETCH,
            self.practise,
            margin=20,
        )
        clinic = card(
            label("Work with patients", "heading"),
            field("Clinic's name (on reports)", self.clinic_name),
            label("Next you make the first account, which is a coordinator's.", "muted"),
            STRETCH,
            button("Restore a backup…", lambda: self._try(on_restore)),
            self.set_up,
            margin=20,
        )
        page = column(
            label(f"Welcome to {title}", "title"),
            label("Screen a patient, train their brain's rhythm with a game, and report.", "muted"),
            (row((practice, 1), (clinic, 1), spacing=16), 1),
            self.notice,
            label("Research software, not a certified medical device.", "small"),
            margin=32,
        )
        self.setLayout(page)
        self.resize(860, 460)

    def _try(self, action: Callable[[], object]) -> None:
        with self.notice.showing_refusals():
            action()
