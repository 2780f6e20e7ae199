"""The main window: the sidebar and its pages, or the wizard in their place."""

from PySide6.QtCore import QSize, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QListWidget, QMainWindow, QStackedWidget

from workstation.app.compare_page import ComparePage
from workstation.app.context import Context
from workstation.app.patient_page import PatientPage
from workstation.app.patients_page import PatientsPage
from workstation.app.protocols_page import ProtocolsPage
from workstation.app.reports_page import ReportsPage
from workstation.app.settings_page import SettingsPage
from workstation.app.today_page import TodayPage
from workstation.app.widgets import column, holding, label, row, sidebar
from workstation.app.wizard.wizard import Wizard
from workstation.clinic.folder import Clinic
from workstation.clinic.results import recover_runs
from workstation.reports.wording import counted
from workstation.store.records import Patient, Run

TITLE = "Neurorehab Workstation"


class MainWindow(QMainWindow):
    closed = Signal()

    def __init__(self, clinic: Clinic) -> None:
        super().__init__()
        self.context = context = Context(clinic)
        self.today, self.patients = TodayPage(context), PatientsPage(context)
        self.protocols, self.reports = ProtocolsPage(context), ReportsPage(context)
        self.settings = SettingsPage(context)
        self.patient: PatientPage | None = None
        self.comparison: ComparePage | None = None
        self.wizard: Wizard | None = None
        self._sections = (self.today, self.patients, self.protocols, self.reports, self.settings)

        self.menu, self._pages = QListWidget(), QStackedWidget()
        self.menu.addItems(["Today", "Patients", "Protocols", "Reports", "Settings"])
        for page in self._sections:
            self._pages.addWidget(page)
        practice = clinic.settings.is_practice
        foot = label("Practice folder: not for real patients", "badge") if practice else label()
        side = sidebar(label(TITLE, "heading"), (self.menu, 1), foot)
        self._home = holding(row(side, (column(self._pages, margin=20), 1), spacing=0))
        self._screens = QStackedWidget()
        self._screens.addWidget(self._home)
        self.setCentralWidget(self._screens)
        self.setWindowTitle(f"{TITLE} – Practice" if practice else TITLE)
        self.resize(self.screen().availableSize().boundedTo(QSize(1366, 720)))

        self.menu.currentRowChanged.connect(self._show_section)
        self.menu.clicked.connect(lambda index: self._show_section(index.row()))
        context.show_patient.connect(self._show_patient)
        context.compare.connect(self._compare)
        context.start_session.connect(self._start_session)
        self.menu.setCurrentRow(0)
        context.background.run(
            self, lambda: recover_runs(clinic), self._recovered, self.today.notice.say
        )

    def _recovered(self, runs: list[Run]) -> None:
        if runs:
            self.today.notice.say(
                f"The program closed during {counted(len(runs), 'recording')}. What had been "
                "recorded is kept. Choose “Continue session” to go on.",
                "warning",
            )
            self.today.refresh()

    def _show_section(self, number: int) -> None:
        self._sections[number].refresh()
        self._pages.setCurrentWidget(self._sections[number])

    def _show_patient(self, patient: Patient) -> None:
        self.menu.setCurrentRow(self._sections.index(self.patients))
        if self.patient:
            self.patient.deleteLater()
        self.patient = PatientPage(self.context, patient)
        self.patient.refresh()
        self._pages.addWidget(self.patient)
        self._pages.setCurrentWidget(self.patient)
        self.patient.start.setFocus()

    def _compare(self, patient: Patient) -> None:
        if self.comparison:
            self.comparison.deleteLater()
        self.comparison = ComparePage(self.context, patient)
        self._pages.addWidget(self.comparison)
        self._pages.setCurrentWidget(self.comparison)
        self.comparison.start()

    def _start_session(self, patient: Patient) -> None:
        if self.wizard:
            return
        self.today.notice.say("")
        self.wizard = Wizard(self.context, patient)
        self.wizard.left.connect(lambda wants_report: self._leave_wizard(patient, wants_report))
        self._screens.addWidget(self.wizard)
        self._screens.setCurrentWidget(self.wizard)
        self.wizard.begin()

    def _leave_wizard(self, patient: Patient, wants_report: bool) -> None:
        self._close_wizard()
        self._screens.setCurrentWidget(self._home)
        self._show_patient(patient)
        if wants_report and self.patient:
            self.patient.report.click()

    def _close_wizard(self) -> None:
        if self.wizard:
            self.wizard.shut_down()
            self.wizard.deleteLater()
            self.wizard = None

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.wizard and self.wizard.is_recording:
            event.ignore()
            self.wizard.confirm_closing(self._close_anyway)
            return
        self._close_wizard()
        if self.comparison:
            self.comparison.stop()
        if focused := self.focusWidget():
            focused.clearFocus()  # a setting that is being typed is saved on leaving its field
        self.context.background.finish()
        self.closed.emit()
        event.accept()

    def _close_anyway(self) -> None:
        self._close_wizard()
        self.close()
