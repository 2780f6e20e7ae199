import pytest
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QFileDialog

from tests.support.therapist import Therapist
from workstation.app.theme import apply_theme


@pytest.fixture(scope="session")
def qapp(display):
    application = QApplication([])
    application.setQuitOnLastWindowClosed(False)
    apply_theme(application)
    yield application
    application.shutdown()  # Qt ends the process if its display goes first


@pytest.fixture
def opened_files(monkeypatch):
    """What the app asked the desktop's PDF reader to open."""
    opened = []
    monkeypatch.setattr(
        QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()) or True
    )
    return opened


@pytest.fixture
def open_app(qapp, opened_files):
    therapists = []

    def open_on(folder, *name):
        therapists.append(Therapist(folder, *name))
        return therapists[-1]

    yield open_on
    for therapist in therapists:
        therapist.close()


@pytest.fixture
def chosen_path(monkeypatch):
    """Answers the desktop's file dialogs with the path that it is given."""

    def choose(path, *more):
        names = [str(each) for each in (path, *more)]
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), ""))
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (names, ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(path))

    return choose
