"""Redraws the pictures in docs/images: python -m tests.screenshots"""

import tempfile
from pathlib import Path

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.support.processes import amplifier, virtual_display
from tests.support.therapist import Therapist
from workstation.app.theme import apply_theme
from workstation.app.wizard.step_page import StepState

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"


def tour(folder):
    therapist = Therapist(folder)

    def photograph(name):
        therapist.await_figures()
        therapist.window.grab().save(str(IMAGES / f"{name}.png"))

    for words in ("Practise with a virtual patient", "Start session", "Continue"):
        therapist.click(words)
    therapist.connect("Virtual amplifier")
    therapist.click("Continue")
    therapist.do_step()
    photograph("screening")
    therapist.click("Continue")
    therapist.click("Start")
    therapist.read("0:42 left")
    photograph("game")
    therapist.await_state(StepState.RESULT)
    for _ in ("rest", "calibration"):
        therapist.click("Continue")
        therapist.do_step()
    photograph("calibration")
    therapist.click("Continue")
    therapist.click("Start")
    therapist.read("▶ moving")
    QTest.qWait(600)
    therapist.window.grab().save(str(IMAGES / "therapy.png"))
    therapist.close()


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    source = amplifier("--name", "Virtual amplifier", "--speed", "2")
    with virtual_display(), source, tempfile.TemporaryDirectory() as folder:
        application = QApplication([])
        apply_theme(application)
        tour(Path(folder))
        application.shutdown()
