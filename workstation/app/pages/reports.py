"""The Reports page: a progress report for each patient."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from workstation.app.context import Context
from workstation.app.widgets.dialogs import ask_save_path
from workstation.app.widgets.parts import STRETCH, Notice, button, column, label, row
from workstation.app.widgets.table import RecordTable
from workstation.clinic.analysis.progress import progress_of
from workstation.clinic.patients.registry import search_patients
from workstation.reports.text import wording
from workstation.store.records import Patient


class ReportsPage(QWidget):
    """The table of patients from which a progress report is opened or saved as a PDF."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self.notice = context, Notice()
        columns = ["Patient", "Protocol", "Sessions attended", "Last session"]
        self.table: RecordTable[Patient] = RecordTable(columns, 0, self._write)
        self.open = button("Open report", lambda: self._write(self.table.chosen), "primary")
        self._save = button("Save as…", self._save_as)
        heading = row(label("Reports", "title", wrap=False), STRETCH, self._save, self.open)
        about = label(
            "A progress report is a PDF, made afresh from all of a patient's sessions. A study's "
            "trial report is under Studies.",
            "muted",
        )
        self.setLayout(column(heading, about, self.notice, (self.table, 1)))

    def _write(self, patient: Patient | None, path: Path | None = None) -> None:
        if patient:
            self._context.make_report(patient, self.notice, path)
        else:
            self.notice.say("Choose a patient in the list first.", "warning")

    def _save_as(self) -> None:
        if path := ask_save_path(self, "Save the report", "report.pdf"):
            self._write(self.table.chosen, path)

    def _cells(self, patient: Patient) -> list[str]:
        progress = progress_of(self._context.clinic, patient)
        attended = f"{progress.attended} of {len(progress.protocol.schedule)}"
        last = wording.day(progress.records[-1].day if progress.records else None)
        return [wording.patient_title(patient), patient.protocol, attended, last]

    def refresh(self) -> None:
        """List the patients again, and select the first."""
        patients = search_patients(self._context.clinic)
        nobody = "Reports appear here once there are patients."
        self.table.fill_as_scrolled(patients, self._cells, nobody)
        self.table.selectRow(0)
        for action in (self.open, self._save):
            action.setEnabled(bool(patients))
