"""What stands before a step's Start button. A rest needs nothing; other steps build on this."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from workstation.app.wizard.controller import SessionController


class SetupPanel(QWidget):
    changed = Signal()

    def __init__(self, controller: SessionController, key: str) -> None:
        super().__init__()
        self._controller, self._key = controller, key

    def fit(self) -> None:
        """The step is about to be offered: set it to the patient and the cap as they are now."""

    @property
    def is_ready(self) -> bool:
        return True

    def start(self) -> None:
        self._controller.start(self._key)

    def trouble(self, is_recording: bool) -> str:
        return ""
