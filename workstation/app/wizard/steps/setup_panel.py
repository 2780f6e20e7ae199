"""What stands before a step's Start button. A rest needs nothing; other steps build on this."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from workstation.app.wizard.controller import SessionController


class SetupPanel(QWidget):
    """The base of the panels that set a step up before Start; as it is, it serves a rest.

    It emits `changed` when `is_ready` or `trouble` may have a new answer.
    """

    changed = Signal()
    repeat_wanted = Signal(str)
    """The key of an earlier step that the therapist wants to run again."""

    def __init__(self, controller: SessionController, key: str) -> None:
        super().__init__()
        self._controller, self._key = controller, key

    def fit(self) -> None:
        """Set the step to the patient and the cap as they are now, before it is offered."""

    @property
    def is_ready(self) -> bool:
        """Whether the setup allows the run to start or resume."""
        return True

    def start(self) -> None:
        """Start the run as it is set up; may raise `Refusal`."""
        self._controller.start(self._key)

    def trouble(self, is_recording: bool) -> str:
        """What is wrong with the setup, in the therapist's words; empty if nothing is."""
        return ""
