"""Today: whose session is due, one click from starting it."""

from datetime import date
from functools import partial

from PySide6.QtWidgets import QHeaderView, QWidget

from workstation.app.context import Context
from workstation.app.patient_dialog import PatientDialog
from workstation.app.table import RecordTable
from workstation.app.widgets import STRETCH, Notice, button, column, holding, label, row
from workstation.clinic.history import Due, agenda
from workstation.clinic.patients import search_patients
from workstation.reports import wording


def _when(due: Due, today: date) -> str:
    if due.open_record:
        return f"Begun {wording.day(due.day)}"
    if due.day < today:
        return f"{wording.counted((today - due.day).days, 'day')} overdue"
    return "Today" if due.day == today else wording.day(due.day)


class TodayPage(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._date = label(role="muted", wrap=False)
        self.notice = Notice()
        self.table: RecordTable[Due] = RecordTable(
            ["Patient", "Next session", "Due", ""],
            0,
            lambda d: context.show_patient.emit(d.patient),
        )
        self.table.verticalHeader().setDefaultSectionSize(54)
        self.table.horizontalHeader().setSectionResizeMode(3, QHeaderView.ResizeMode.Fixed)
        self.table.setColumnWidth(3, 210)
        self.add = button("New patient", self._add)
        heading = row(
            label("Today", "title", wrap=False), self._date, STRETCH, self.add, spacing=16
        )
        self.setLayout(column(heading, self.notice, (self.table, 1)))

    def _add(self) -> None:
        PatientDialog(self, self._context.clinic, None, self._context.show_patient.emit).open()

    def refresh(self) -> None:
        clinic = self._context.clinic
        self._date.setText(wording.day(clinic.today))
        patients = search_patients(clinic)
        dues = agenda(clinic, patients)
        rows = [
            (due, [wording.patient_title(due.patient), due.planned.title, _when(due, clinic.today)])
            for due in dues
        ]
        nobody = "No patients yet. Choose “New patient” to add the first."
        self.table.fill(rows, "Every patient has finished their sessions." if patients else nobody)
        for number, due in enumerate(dues):
            start = button(
                "Continue session" if due.open_record else "Start session",
                partial(self._context.start_session.emit, due.patient),
                "primary" if due.day <= clinic.today else "",
            )
            self.table.setCellWidget(number, 3, holding(row(start, margin=6)))
