"""The form that logs a session without EEG."""

from PySide6.QtWidgets import QLineEdit, QWidget

from workstation.app.widgets.dialogs import FormDialog
from workstation.app.widgets.inputs import DateField, whole_number
from workstation.app.widgets.notes_form import NotesForm
from workstation.app.widgets.parts import Choice, field, row
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.conduct import SessionNotes, log_session
from workstation.clinic.sessions.history import history
from workstation.clinic.sessions.schedule import next_due, protocol_of
from workstation.store.records import Patient


class LogDialog(FormDialog):
    """The form for the date, minutes and notes of a therapy session held without EEG."""

    def __init__(self, parent: QWidget, clinic: Clinic, patient: Patient) -> None:
        super().__init__(parent, f"Log a session of {patient.code}")
        self._clinic, self._patient = clinic, patient
        due = next_due(clinic, patient, history(clinic, patient))
        without_eeg = [each for each in protocol_of(clinic, patient).schedule if each.plan.minutes]
        self.session = Choice(
            [(each.title, each) for each in without_eeg], due.planned if due else None
        )
        self.day, self.form = DateField("day", clinic.today), NotesForm(SessionNotes())
        self.minutes = QLineEdit(str(self.session.value.plan.minutes))
        self.session.currentIndexChanged.connect(
            lambda: self.minutes.setText(str(self.session.value.plan.minutes))
        )
        self.setMinimumWidth(820)
        first = row(
            (field("Session", self.session), 3),
            (self.labelled("day", "Held on", self.day), 3),
            (self.labelled("minutes", "Minutes of therapy", self.minutes), 2),
        )
        self.lay_out(first, self.form, submit=self._save, yes="Save")
        self.guard_edits()

    def _save(self) -> None:
        minutes = whole_number(self.minutes, "minutes", "The length") or 0
        planned, day = self.session.value, self.day.required
        log_session(self._clinic, self._patient, planned, day, minutes, self.form.value)
