"""The sidebar and its pages, as far as the signed-in user may see them."""

from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QListWidget, QStackedWidget, QWidget

from workstation.app.context import Context
from workstation.app.pages.compare import ComparePage
from workstation.app.pages.patients import PatientsPage
from workstation.app.pages.protocols import ProtocolsPage
from workstation.app.pages.reports import ReportsPage
from workstation.app.pages.studies import StudiesPage
from workstation.app.pages.today import TodayPage
from workstation.app.patient.page import PatientPage
from workstation.app.settings.page import SettingsPage
from workstation.app.widgets.parts import Choice, Part, button, column, label, row, sidebar
from workstation.clinic.access.permissions import Permission, role_name
from workstation.store.access import Role
from workstation.store.records import Patient


class Home(QWidget):
    """The sidebar and the page chosen in it, built for one user's permissions."""

    lock_wanted = Signal()
    role_wanted = Signal(object)

    def __init__(self, context: Context, title: str) -> None:
        super().__init__()
        self._context, sees_sessions = context, context.clinic.may(Permission.SEE_SESSIONS)
        self.today, self.patients = TodayPage(context), PatientsPage(context)
        self.studies, self.protocols = StudiesPage(context), ProtocolsPage(context)
        self.reports, self.settings = ReportsPage(context), SettingsPage(context)
        self.patient: PatientPage | None = None
        self.comparison: ComparePage | None = None
        more = {"Studies": self.studies, "Protocols": self.protocols, "Reports": self.reports}
        named = {"Today": self.today, "Patients": self.patients} | (more if sees_sessions else {})
        self._sections: dict[str, Any] = named | {"Settings": self.settings}

        self.menu, self._pages = QListWidget(), QStackedWidget()
        self.menu.addItems(list(self._sections))
        for page in self._sections.values():
            self._pages.addWidget(page)
        side = sidebar(label(title, "heading"), (self.menu, 1), *self._foot())
        self.setLayout(row(side, (column(self._pages, margin=20), 1), spacing=0))
        self.menu.currentTextChanged.connect(self._show_section)
        self.menu.clicked.connect(lambda index: self._show_section(index.data()))
        self.menu.setCurrentRow(0)
        self.today.backup_wanted.connect(self._back_up)

    def _back_up(self) -> None:
        self.menu.setCurrentRow(list(self._sections).index("Settings"))
        self.settings.tabs.setCurrentWidget(self.settings.data)
        self.settings.data.back_up()

    def _foot(self) -> list[Part]:
        clinic = self._context.clinic
        assert clinic.role is not None
        if not clinic.settings.is_practice:
            who = label(f"{clinic.operator}\n{role_name(clinic.role).capitalize()}", "small")
            return [who, button("Lock, or change user", self.lock_wanted.emit)]
        self.role = Choice([(f"As {role_name(role)}", role) for role in Role], clinic.role)
        self.role.setAccessibleName("Practise as")
        self.role.currentIndexChanged.connect(lambda: self.role_wanted.emit(self.role.value))
        return [self.role, label("Practice folder: not for real patients", "badge")]

    def _show_section(self, name: str) -> None:
        self._sections[name].refresh()
        self._pages.setCurrentWidget(self._sections[name])

    def _show(self, page: QWidget, former: QWidget | None) -> None:
        if former:
            former.deleteLater()
        self._pages.addWidget(page)
        self._pages.setCurrentWidget(page)

    def show_patient(self, patient: Patient) -> None:
        """Show a fresh page for this patient, under Patients."""
        with QSignalBlocker(self.menu):
            self.menu.setCurrentRow(list(self._sections).index("Patients"))
        former, self.patient = self.patient, PatientPage(self._context, patient)
        self._show(self.patient, former)
        self.patient.refresh()
        self.patient.start.setFocus()

    def compare(self, patient: Patient) -> None:
        """Show the comparison of strategies for this patient, and start it."""
        former, self.comparison = self.comparison, ComparePage(self._context, patient)
        self._show(self.comparison, former)
        self.comparison.start()

    def stop(self) -> None:
        """Cancel the comparison, if one is running."""
        if self.comparison:
            self.comparison.stop()
