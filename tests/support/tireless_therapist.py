"""The app in a process of its own, worked from session to session until it is killed.

python -m tests.support.tireless_therapist FOLDER STREAM prints what Today first offers, and the
process id of each engine.
"""

import sys
import time
from pathlib import Path

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.support.therapist import Therapist
from workstation.app.theme import apply_theme

_OFFERS = ("Continue session", "Start session")
_WAYS_ON = (*_OFFERS, "Open patient's screen", "Resume", "Start", "Continue", "Save")


def work(folder, stream):
    therapist, engine, busy_s = Therapist(folder), None, time.monotonic()
    therapist.wait(lambda: not therapist.window.context.background.pending)
    print(therapist.wait(lambda: [words for words in _OFFERS if therapist.buttons(words)])[0])
    while True:
        wizard = therapist.wizard
        if wizard and wizard.controller.engine.pid != engine:
            print(engine := wizard.controller.engine.pid)
        if wizard and wizard.page is wizard.source_page:
            offered = [each for each in wizard.page.table.records if each.name == stream]
            if offered and wizard.page.table.isEnabled():
                wizard.page.connect_to(offered[0])
        elif ways := [button for words in _WAYS_ON for button in therapist.buttons(words)]:
            ways[0].click()
        elif wizard and getattr(wizard.page, "key", "") == "game" and wizard.page.setup.problem:
            print(wizard.page.setup.problem, file=sys.stderr)  # the rest was cut too short for it
            wizard.end_early.click()
        elif not wizard:
            therapist.go_to("Today")
        if wizard and wizard.is_recording:
            busy_s = time.monotonic()
        elif time.monotonic() - busy_s > 30:
            busy_s = time.monotonic()
            print("Stuck at:", therapist.words(), file=sys.stderr)
        QTest.qWait(20)
        time.sleep(0.03)


if __name__ == "__main__":
    apply_theme(QApplication([]))
    work(Path(sys.argv[1]), sys.argv[2])
