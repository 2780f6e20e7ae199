"""The buttons that open a patient's checklist and its clearance."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from workstation.app.fes.checklist_dialogs import ChecklistDialog, ClearanceDialog
from workstation.app.widgets.dialogs import show_form
from workstation.app.widgets.parts import STRETCH, button, row, set_role
from workstation.clinic.fes.checklists import checklist_in_force, unreviewed_incidents
from workstation.clinic.folder import Clinic
from workstation.store.records import Patient


class ChecklistButtons(QWidget):
    """A button for each form that applies, of which the one that is due stands out.

    It emits `changed` after a form has closed.
    """

    changed = Signal()

    def __init__(self, clinic: Clinic) -> None:
        super().__init__()
        self._clinic = clinic
        self._checklist = button("Checklist…", self._open_checklist)
        self._clearance = button("Physician's clearance…", self._open_clearance)
        self.setLayout(row(self._checklist, self._clearance, STRETCH))

    def refresh(self, patient: Patient) -> None:
        """Offer the forms as this patient's record now calls for them."""
        self._patient, checklist = patient, checklist_in_force(self._clinic, patient)
        is_due = checklist is None or bool(unreviewed_incidents(self._clinic, patient))
        set_role(self._checklist, "primary" if is_due else "")
        set_role(self._clearance, "primary" if checklist and checklist.needs_clearance else "")
        self._clearance.setVisible(bool(checklist and checklist.contraindications and not is_due))

    def _open_checklist(self) -> None:
        show_form(ChecklistDialog(self, self._clinic, self._patient), self.changed.emit)

    def _open_clearance(self) -> None:
        if checklist := checklist_in_force(self._clinic, self._patient):
            form = ClearanceDialog(self, self._clinic, self._patient, checklist)
            show_form(form, self.changed.emit)
