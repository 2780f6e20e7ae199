"""The main window, which shows the sign-in page, the sidebar with its pages, or the wizard.

The pages are imported when they are wanted, so that signing in need not wait for them.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import shiboken6
from PySide6.QtCore import QEvent, QSize, QTimer, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QApplication, QDialog, QMainWindow, QStackedWidget

from workstation.app.context import Context
from workstation.app.shell.idle import IdleWatch
from workstation.app.shell.sign_in import SignInPage
from workstation.app.theme import TITLE
from workstation.app.widgets.dialogs import FormDialog, tell
from workstation.clinic.access.accounts import practise_as
from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic
from workstation.store.access import Account, Role
from workstation.store.records import Patient, Run

if TYPE_CHECKING:
    from workstation.app.shell.home import Home
    from workstation.app.wizard.wizard import Wizard


class MainWindow(QMainWindow):
    """The window on one data folder. `gate` is its sign-in page, which practice goes without."""

    closed = Signal()

    def __init__(self, clinic: Clinic) -> None:
        super().__init__()
        self.context = context = Context(clinic)
        self.gate, self._screens = SignInPage(clinic, context.switch_folder.emit), QStackedWidget()
        self._home: Home | None = None
        self.wizard: Wizard | None = None
        self._hidden: list[FormDialog] = []
        self._screens.addWidget(self.gate)
        self.setCentralWidget(self._screens)
        practice = clinic.settings.is_practice
        self.setWindowTitle(f"{TITLE} – Practice" if practice else TITLE)
        self.resize(self.screen().availableSize().boundedTo(QSize(1366, 720)))

        self.gate.passed.connect(self._admit)
        context.show_patient.connect(lambda patient: self.home.show_patient(patient))
        context.compare.connect(lambda patient: self.home.compare(patient))
        context.start_session.connect(self._start_session)
        self.idle, self._watch = IdleWatch(self), QTimer(self, interval=1000)
        self._watch.timeout.connect(self._lock_if_idle)
        if practice:
            self.gate.practise.hide()
            self._build_home()
        else:
            self.gate.begin()
            self._watch.start()

    @property
    def home(self) -> "Home":
        """The sidebar and its pages, which exist only once a user is admitted."""
        assert self._home is not None
        return self._home

    @property
    def is_locked(self) -> bool:
        """Whether the sign-in page is shown."""
        return self._screens.currentWidget() is self.gate

    def _lock_if_idle(self) -> None:
        if self.idle.idle_s > 60 * self.context.clinic.settings.lock_minutes:
            self.lock()

    def lock(self) -> None:
        """Put the sign-in page in front, and hide any open forms until their user is back.

        Never during a run, paused or not: Stop must not wait for a password.
        """
        if self.wizard and self.wizard.is_recording:
            self.idle.touch()
        elif self.is_locked:
            self.gate.forget_code()
        else:
            self.context.background.hold()
            while popup := QApplication.activePopupWidget():
                popup.close()
            for dialog in (each for each in self.findChildren(QDialog) if each.isVisible()):
                if isinstance(dialog, FormDialog):
                    self._hidden.append(dialog)
                    dialog.hide()
                else:
                    dialog.reject()
            self._screens.setCurrentWidget(self.gate)
            self.gate.practise.setVisible(self.wizard is None and not self._hidden)
            self.gate.begin()

    def _admit(self, account: Account) -> None:
        """Unlock: whoever locked the window finds it as they left it; others start afresh."""
        clinic, hidden = self.context.clinic, [d for d in self._hidden if shiboken6.isValid(d)]
        self._hidden, is_same = [], clinic.user is not None and clinic.user.id == account.id
        self.idle.touch()
        if self._home and is_same:
            self._screens.setCurrentWidget(self.wizard or self._home)
            for dialog in hidden:
                dialog.open()
            self.context.background.release()
            return
        for dialog in reversed(hidden):
            dialog.done(0)
        self._change_user(lambda: setattr(clinic, "user", account))

    def _practise_as(self, role: Role) -> None:
        self._change_user(lambda: practise_as(self.context.clinic, role))

    def _change_user(self, change: Callable[[], object]) -> None:
        """Call `change`, and build the pages anew for the next user.

        That waits for the jobs in hand, which belong to the last user and need their permissions.
        """
        self._close_wizard()
        if self._home:  # and with it whatever was waiting to be shown to them
            self._home.stop()
            self._screens.removeWidget(self._home)
            self._home.deleteLater()
            self._home = None
        self.setEnabled(False)

        def changed(_: object) -> None:
            self.setEnabled(True)
            change()
            self._build_home()

        def begin() -> None:
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            self.context.background.release()
            self.context.background.run(self, lambda: None, changed, changed)

        QTimer.singleShot(0, self, begin)

    def _build_home(self) -> None:
        from workstation.app.shell.home import Home
        from workstation.clinic.sessions.results import recover_runs

        self._home = home = Home(self.context, TITLE)
        home.lock_wanted.connect(self.lock)
        home.role_wanted.connect(self._practise_as)
        self._screens.addWidget(home)
        self._screens.setCurrentWidget(home)
        if (clinic := self.context.clinic).may(Permission.CONDUCT):
            self.context.background.run(
                home, lambda: recover_runs(clinic), self._recovered, home.today.notice.say
            )

    def _recovered(self, runs: list[Run]) -> None:
        from workstation.reports.text.wording import counted

        if runs:
            self.home.today.notice.say(
                f"The program closed during {counted(len(runs), 'recording')}. What had been "
                "recorded is kept. Choose “Continue session” to go on.",
                "warning",
            )
            self.home.today.refresh()

    def _start_session(self, patient: Patient) -> None:
        from workstation.app.wizard.wizard import Wizard
        from workstation.clinic.sessions.schedule import why_no_session

        if self.wizard:
            return
        if obstacle := why_no_session(self.context.clinic, patient):
            tell(self, "No session can be started", obstacle)
            return
        self.home.today.notice.say("")
        self.wizard = Wizard(self.context, patient)
        self.wizard.left.connect(lambda wants_report: self._leave_wizard(patient, wants_report))
        self.wizard.controller.recording_ended.connect(self.idle.touch)
        self._screens.addWidget(self.wizard)
        self._screens.setCurrentWidget(self.wizard)
        self.wizard.begin()

    def _leave_wizard(self, patient: Patient, wants_report: bool) -> None:
        self._close_wizard()
        self._screens.setCurrentWidget(self.home)
        self.home.show_patient(patient)
        if wants_report and self.home.patient:
            self.home.patient.report.click()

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
        self._watch.stop()
        for dialog in filter(shiboken6.isValid, reversed(self._hidden)):
            dialog.done(0)  # which cancels its work
        if self._home:
            self._home.stop()
        if focused := self.focusWidget():
            focused.clearFocus()  # a setting that is being typed is saved on leaving its field
        self.context.background.finish()
        self.closed.emit()
        event.accept()

    def _close_anyway(self) -> None:
        self._close_wizard()
        self.close()
