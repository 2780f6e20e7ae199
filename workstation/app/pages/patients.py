"""The list of patients, with search."""

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from workstation.app.context import Context
from workstation.app.pages.import_dialog import ImportDialog
from workstation.app.patient.details_dialog import PatientDialog
from workstation.app.widgets.dialogs import show_form
from workstation.app.widgets.parts import STRETCH, button, column, label, row
from workstation.app.widgets.table import RecordTable
from workstation.clinic.access.permissions import Permission
from workstation.clinic.patients.registry import PatientSearch, age_years
from workstation.clinic.studies.status import status_of
from workstation.reports.text.wording import NONE, number
from workstation.store.records import Patient


class PatientsPage(QWidget):
    """The searchable table of patients, from which one is opened, added or imported."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._patients = context, PatientSearch(context.clinic)
        self.search = QLineEdit(placeholderText="Search by study code, name or condition")
        self.search.setClearButtonEnabled(True)
        self.archived = QCheckBox("Show archived")
        columns = ["Study code", "Name", "Age", "Condition", "Study or protocol", "Status"]
        self.table: RecordTable[Patient] = RecordTable(columns, 1, context.show_patient.emit)
        self.add = button("New patient", self._add, "primary")
        self.open = button("Open patient", self._open)
        self.take_in = button("Import…", self._import)
        self.search.textChanged.connect(self.refresh)
        self.search.returnPressed.connect(self._open)
        self.archived.toggled.connect(self.refresh)
        title = label("Patients", "title", wrap=False)
        heading = row(title, STRETCH, self.take_in, self.open, self.add)
        self.setLayout(column(heading, row((self.search, 1), self.archived), (self.table, 1)))

    def _add(self) -> None:
        PatientDialog(self, self._context.clinic, None, self._context.show_patient.emit).open()

    def _import(self) -> None:
        show_form(ImportDialog(self, self._context), self.refresh)

    def _cells(self, patient: Patient) -> list[str]:
        clinic = self._context.clinic
        status = status_of(clinic, patient)
        stage = status.stage.capitalize() if status else "Active"
        return [
            patient.code,
            patient.name,
            number(age_years(patient, clinic.today), "d"),
            (patient.condition or NONE).capitalize(),
            status.study.name if status else patient.protocol,
            "Archived" if patient.archived else stage,
        ]

    def _open(self) -> None:
        if patient := self.table.chosen:
            self._context.show_patient.emit(patient)

    def refresh(self) -> None:
        """List the patients who match the search, and select the first."""
        clinic, words = self._context.clinic, self.search.text()
        self.add.setVisible(clinic.may(Permission.EDIT_PATIENTS))
        self.take_in.setVisible(clinic.may(Permission.MANAGE_DATA))
        found = self._patients.find(words, self.archived.isChecked())
        nobody = "No patients to show. Choose “New patient” to add one."
        nobody = f"No patient matches “{words}”." if words.strip() else nobody
        self.table.fill_as_scrolled(found, self._cells, nobody)
        self.table.cap_widths(260)
        self.table.selectRow(0)
        self.open.setEnabled(bool(found))
