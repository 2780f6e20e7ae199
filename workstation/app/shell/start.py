"""Starts the app, and decides which data folder its window shows."""

import os
import signal
import sys
import threading
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, Qt
from PySide6.QtWidgets import QApplication, QDialog

from workstation.app.background import Background
from workstation.app.shell.welcome import Welcome
from workstation.app.shell.window import MainWindow
from workstation.app.theme import TITLE, apply_theme
from workstation.app.widgets.dialogs import ask_open_path, message, tell
from workstation.app.widgets.progress_dialog import run_with_progress
from workstation.clinic.folder import Clinic, default_folder, is_data_folder, open_or_create
from workstation.error_log import fault_words, log_error
from workstation.errors import Refusal
from workstation.store.database import make_folder

_NEEDED_PX = (1260, 680)


class Launcher:
    """Opens a data folder in the main window, and changes to another when asked.

    `folder` is the one named on the command line, if any.
    """

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self.welcome: Welcome | None = None
        self.window: MainWindow | None = None

    def start(self) -> None:
        """Open the data folder, or show the welcome window if there is none yet."""
        folder = self._folder or default_folder(practice=False)
        if is_data_folder(folder):
            self._open(folder, practice=False)
            return
        self.welcome = Welcome(TITLE, self._practise, self._set_up, self._restore)
        self.welcome.show()

    def _practise(self) -> None:
        self._open(self._folder or default_folder(practice=True), practice=True)

    def _set_up(self, clinic_name: str) -> None:
        folder = self._folder or default_folder(practice=False)
        self._open(folder, practice=False, clinic_name=clinic_name.strip())

    def _restore(self) -> None:
        from workstation.clinic.data.backups import restore

        welcome, folder = self.welcome, self._folder or default_folder(practice=False)
        assert welcome is not None
        if (path := ask_open_path(welcome, "Restore a backup", "Backups (*.zip)")) is None:
            return
        background = Background()

        def restored(_: None) -> None:
            background.finish()
            self._open(folder, practice=False)

        def failed(words: str) -> None:
            background.finish()
            welcome.notice.say(words)

        work = partial(restore, path, folder)
        run_with_progress(welcome, background, "Restoring the backup", work, restored, failed)

    def _replace(self, staged: Path) -> None:
        from workstation.clinic.data.backups import swap_in_restored

        assert self.window is not None
        folder, application = self.window.context.clinic.store.folder, QApplication.instance()
        assert isinstance(application, QApplication)
        quits = application.quitOnLastWindowClosed()
        application.setQuitOnLastWindowClosed(False)
        self.window.close()  # Windows cannot move a folder whose files are open
        self.window = None
        try:
            former = swap_in_restored(folder, staged)
            words = f"The backup is restored. What was here is kept in {former}"
        except Refusal as refusal:
            words = str(refusal)
        tell(self._open(folder, practice=False), "Restore", words)
        application.setQuitOnLastWindowClosed(quits)

    def _open(self, folder: Path, practice: bool, **settings: str) -> MainWindow:
        make_folder(folder)
        # Two windows on one folder would each take the other's live run for a crashed one.
        lock = QLockFile(str(folder.resolve() / "app.lock"))
        lock.setStaleLockTime(0)
        if not lock.tryLock(0):
            if lock.error() is QLockFile.LockError.LockFailedError:
                raise Refusal(f"The data folder {folder} is already open in another window.")
            raise Refusal(f"The data folder {folder} cannot be written to. Its disk may be full.")
        try:
            clinic = open_or_create(folder.resolve(), practice)
            clinic.change_settings(**settings)
            if clinic.settings.is_practice:
                from workstation.clinic.practice.virtual import add_tour_patient

                add_tour_patient(clinic)
        except BaseException:
            lock.unlock()
            raise
        previous = self.window
        self.window = MainWindow(clinic)
        self.window.closed.connect(lambda: _release(clinic, lock))
        context = self.window.context
        context.switch_folder.connect(self._switch)
        context.replace_folder.connect(self._replace, Qt.ConnectionType.QueuedConnection)
        self.window.show()
        for old in filter(None, (previous, self.welcome)):
            old.close()
        return self.window

    def _switch(self) -> None:
        assert self.window is not None
        window, self._folder = self.window, None
        try:
            if not window.context.clinic.settings.is_practice:
                self._practise()
                return
            self.start()
        except Refusal as refusal:
            tell(window, "The folder could not be opened", str(refusal))
            return
        if self.window is window:  # the clinic is still to be set up
            self.window = None
            window.close()


def _release(clinic: Clinic, lock: QLockFile) -> None:
    clinic.close()
    lock.unlock()


def show_error(error: BaseException) -> QDialog | None:
    """Show an uncaught error, and log it unless it is a `Refusal`.

    The dialog is never modal: whatever has gone wrong, Stop must stay within reach. Returns None if
    the same words are on the screen already.
    """
    if not isinstance(error, Refusal):
        log_error(error)
    words = str(error) if isinstance(error, Refusal) else fault_words()
    shown = (each for each in QApplication.topLevelWidgets() if each.isVisible())
    if any(each.accessibleDescription() == words for each in shown):
        return None
    parent = QApplication.activeModalWidget() or QApplication.activeWindow()
    dialog = message(parent, "That did not work", words)
    dialog.setAccessibleDescription(words)
    dialog.show()
    return dialog


def _application_that_fits() -> QApplication:
    """Make the application, with everything drawn smaller on a small or much enlarged desktop.

    Stop must be on the screen.
    """
    application = QApplication(sys.argv[:1])
    room = application.primaryScreen().availableSize()
    share = min(room.width() / _NEEDED_PX[0], room.height() / _NEEDED_PX[1])
    if not 0 < share < 1:
        return application
    application.shutdown()  # Qt reads the factor only as it starts
    given = float(os.environ.get("QT_SCALE_FACTOR") or 1)
    os.environ["QT_SCALE_FACTOR"] = f"{given * share:.3f}"
    return QApplication(sys.argv[:1])


def run_app(folder: Path | None) -> None:
    """Run the program on `folder`, or on the default one, until its last window closes."""
    application = _application_that_fits()
    application.setApplicationName(TITLE)
    apply_theme(application)
    launcher, dialogs = Launcher(folder), []
    sys.excepthook = lambda _, error, __: dialogs.append(show_error(error))
    threading.excepthook = lambda failed: log_error(failed.exc_value or failed.exc_type())
    signal.signal(signal.SIGINT, lambda *_: application.closeAllWindows())
    try:
        launcher.start()
    except Exception as error:  # someone who clicked an icon sees no terminal
        dialogs.append(show_error(error))
        application.exec()
        raise
    application.exec()
