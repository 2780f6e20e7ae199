"""The list of patients, with search."""

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from workstation.app.context import Context
from workstation.app.patient_dialog import PatientDialog
from workstation.app.table import RecordTable
from workstation.app.widgets import STRETCH, button, column, label, row
from workstation.clinic.patients import age_years, search_patients
from workstation.reports.wording import NONE, number
from workstation.store.records import Patient


class PatientsPage(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self.search = QLineEdit(placeholderText="Search by study code, name or condition")
        self.search.setClearButtonEnabled(True)
        self.archived = QCheckBox("Show archived")
        columns = ["Study code", "Name", "Age", "Condition", "Protocol", "Status"]
        self.table: RecordTable[Patient] = RecordTable(columns, 1, context.show_patient.emit)
        self.add = button("New patient", self._add, "primary")
        self.open = button("Open patient", self._open)
        self.search.textChanged.connect(self.refresh)
        self.search.returnPressed.connect(self._open)
        self.archived.toggled.connect(self.refresh)
        self.setLayout(
            column(
                row(label("Patients", "title", wrap=False), STRETCH, self.open, self.add),
                row((self.search, 1), self.archived),
                (self.table, 1),
            )
        )

    def _add(self) -> None:
        PatientDialog(self, self._context.clinic, None, self._context.show_patient.emit).open()

    def _open(self) -> None:
        if patient := self.table.chosen:
            self._context.show_patient.emit(patient)

    def refresh(self) -> None:
        clinic, words = self._context.clinic, self.search.text()
        rows = [
            (
                patient,
                [
                    patient.code,
                    patient.name,
                    number(age_years(patient, clinic.today), "d"),
                    (patient.condition or NONE).capitalize(),
                    patient.protocol,
                    "Archived" if patient.archived else "Active",
                ],
            )
            for patient in search_patients(clinic, words, self.archived.isChecked())
        ]
        nobody = "No patients to show. Choose “New patient” to add one."
        self.table.fill(rows, f"No patient matches “{words}”." if words.strip() else nobody)
        self.table.selectRow(0)
        self.open.setEnabled(bool(rows))
