"""Works the real windows with mouse and keyboard, as a therapist would."""

import time

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QPushButton, QTabWidget

from tests.support.study import COORDINATOR, PASSWORD
from workstation.app.shell.start import Launcher
from workstation.app.widgets.figure_view import FigureView
from workstation.app.wizard.step_page import StepState


def _middle(widget):
    return widget.mapToGlobal(widget.rect().center())


class Therapist:
    def __init__(self, folder, name=COORDINATOR):
        self.launcher = Launcher(folder)
        self.launcher.start()
        self._clicked, self.clicks = [], 0
        if self.window and self.window.is_locked and name:
            self.sign_in(name)
        self.clicks = 0

    def sign_in(self, name=COORDINATOR):
        """In a folder without accounts, make the first."""
        gate = self.window.gate
        self.type(gate.password, PASSWORD)
        if self.clinic.has_accounts:
            gate.who.choose(name)
            self.click("Sign in")
        else:
            self.type(gate.name, name)
            self.type(gate.again, PASSWORD)
            self.click("Create account")
            self.recovery_code = gate.code
            gate.noted.click()
            self.click("Continue")
        self.wait(lambda: not self.window.is_locked)

    @property
    def home(self):
        return self.window.home

    @property
    def window(self):
        return self.launcher.window

    @property
    def clinic(self):
        return self.window.context.clinic

    @property
    def wizard(self):
        return self.window.wizard

    @property
    def front(self):
        return QApplication.activeModalWidget() or self.window or self.launcher.welcome

    def wait(self, condition, timeout_s=60):
        deadline = time.monotonic() + timeout_s
        while not (result := condition()):
            assert time.monotonic() < deadline, f"gave up waiting; on screen: {self.words()}"
            QTest.qWait(1)
            time.sleep(0.01)  # qWait keeps the interpreter lock from the background worker
        return result

    def words(self):
        return " | ".join(w.text() for w in self.front.findChildren(QLabel) if w.isVisible())

    def read(self, text):
        self.wait(lambda: text in self.words())

    def buttons(self, text):
        found = self.front.findChildren(QPushButton)
        return [b for b in found if b.text() == text and b.isVisible() and b.isEnabled()]

    def click(self, text):
        def is_double(button):  # which the wizard would not take
            recent = [place for place, at_s in self._clicked if time.monotonic() - at_s < 0.42]
            return any((_middle(button) - place).manhattanLength() <= 8 for place in recent)

        button = self.wait(lambda: [b for b in self.buttons(text)[:1] if not is_double(b)])[0]
        place = _middle(button)
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)
        self.clicks += 1
        self._clicked.append((place, time.monotonic()))

    def type(self, field, text):
        field.selectAll()
        QTest.keyClicks(field, text)

    def go_to(self, section):
        menu = self.home.menu
        (item,) = menu.findItems(section, Qt.MatchFlag.MatchExactly)
        place = menu.visualItemRect(item).center()
        QTest.mouseClick(menu.viewport(), Qt.MouseButton.LeftButton, pos=place)

    def open_tab(self, name):
        (tabs,) = [each for each in self.front.findChildren(QTabWidget) if each.isVisible()]
        place = [tabs.tabText(n) for n in range(tabs.count())].index(name)
        middle = tabs.tabBar().tabRect(place).center()
        QTest.mouseClick(tabs.tabBar(), Qt.MouseButton.LeftButton, pos=middle)

    def open_patient(self, code):
        self.go_to("Patients")
        self.pick(self.home.patients.table, code)
        self.click("Open patient")

    def pick(self, table, text):
        item = self.wait(lambda: table.findItems(text, Qt.MatchFlag.MatchContains))[0]
        place = table.visualItemRect(item).center()
        QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=place)

    def connect(self, source):
        self.wait(lambda: self.wizard.page is self.wizard.source_page)
        self.pick(self.wizard.source_page.table, source)
        self.click("Connect")
        self.wait(lambda: self.wizard.page is self.wizard.signal_page)

    def begin_session(self, source):
        for words in ("Start session", "Continue"):
            self.click(words)
        self.connect(source)
        self.click("Continue")

    def await_state(self, state, timeout_s=60):
        self.wait(lambda: self.wizard.page.state is state, timeout_s)

    def do_step(self):
        self.click("Start")
        self.await_state(StepState.RESULT, 200)
        self.await_figures()

    def await_figures(self):
        QTest.qWait(200)
        self.wait(lambda: not self.window.context.background.pending)
        return [v for v in self.front.findChildren(FigureView) if v.isVisible() and v.image]

    def close(self):
        while dialog := QApplication.activeModalWidget():
            dialog.done(0)
        if self.window and self.wizard:
            self.wizard.shut_down()
        self.front.close()
        QTest.qWait(20)
