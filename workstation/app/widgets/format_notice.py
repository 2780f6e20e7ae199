"""The line that says a patient is on an older version of a built-in protocol, and moves them on."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from workstation.app.widgets.dialogs import ask_reason, show_form
from workstation.app.widgets.parts import button, label, row
from workstation.clinic.folder import Clinic
from workstation.clinic.studies.protocols import kept_text
from workstation.clinic.studies.status import status_of
from workstation.clinic.trial.deviations import move_to_present_format
from workstation.store.records import Patient

_WHAT_CHANGES = (
    "The present version has stricter safeguards, and may score the game and read the EEG in "
    "another way, so results before and after may not be comparable. A calibration may have to be "
    "repeated before a device moves. The patient keeps their place in the course. The move is "
    "logged with your reason, and cannot be undone."
)


class FormatNotice(QWidget):
    """A line with a button, shown only for a patient who is kept on the text they began with."""

    def __init__(self, clinic: Clinic, changed: Callable[[], object]) -> None:
        super().__init__()
        self._clinic, self._changed = clinic, changed
        self.move_on = button("Move to the present version…", self._ask)
        words = label("This course goes on under the version that it began with.", "small")
        self.setLayout(row((words, 1), self.move_on))
        self.hide()

    def refresh(self, patient: Patient) -> None:
        """Show the line if it holds for this patient."""
        self._patient = patient
        is_in_study = status_of(self._clinic, patient) is not None
        self.setVisible(not is_in_study and kept_text(self._clinic, patient) is not None)

    def _ask(self) -> None:
        title = f"Move {self._patient.code} to the present version?"
        move = partial(move_to_present_format, self._clinic, self._patient)
        show_form(ask_reason(self, title, "Move", move, _WHAT_CHANGES), self._changed)
