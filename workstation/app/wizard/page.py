"""What the wizard's pages have in common: a title, a notice, and a row of buttons."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QPushButton, QWidget

from workstation.app.widgets.parts import STRETCH, Notice, Part, button, column, label, row
from workstation.app.wizard.controller import SessionController


class WizardPage(QWidget):
    """The base of the wizard's pages. Its signals ask the `Wizard` to turn the page."""

    went_back = Signal()
    went_on = Signal()
    busy_changed = Signal(bool)

    def __init__(self, controller: SessionController, title: str) -> None:
        super().__init__()
        self.controller, self.title = controller, title
        self.notice = Notice()
        self.back = button("Back", self.went_back.emit)
        self.forward = button("Continue", self.go_on, "primary")
        self.forward.setAutoDefault(True)

    def lay_out(
        self,
        *body: Part,
        beside_title: QWidget | None = None,
        left: tuple[QWidget, ...] = (),
        right: tuple[QWidget, ...] = (),
    ) -> None:
        """Put `body` under the title, with the buttons `left` and `right` in the footer."""
        footer = QFrame()
        footer.setObjectName("footer")
        footer.setLayout(row(self.back, *left, STRETCH, *right, self.forward))
        heading = row((label(self.title, "title"), 1), *filter(None, [beside_title]))
        self.setLayout(column(heading, self.notice, *body, footer, spacing=10))

    @property
    def main_button(self) -> QPushButton:
        """The obvious next action, which Enter presses."""
        return self.forward

    def go_on(self) -> None:
        """Act on the forward button; by default, ask for the next page."""
        self.went_on.emit()

    def enter(self) -> None:
        """Bring the page up to date, each time that the wizard turns to it."""
