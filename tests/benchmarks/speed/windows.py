"""The game's frames, and the time to the first window."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pygame

from tests.benchmarks.speed.timing import seconds
from tests.support.sessions import short_patient
from tests.support.study import staff
from workstation.clinic.folder import open_or_create
from workstation.display.probe import frame_times_s

_BARE = """
from PySide6.QtWidgets import QApplication, QWidget
application, window = QApplication([]), QWidget()
window.resize(1280, 720)
window.show()
application.exec()
"""
_OURS = "from workstation.cli.main import main; main()"
_UNTIL_PAINTED = """
import os
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication

class Watch(QObject):
    def eventFilter(self, _, event):
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, lambda: os._exit(0))
        return False

def watched(self, usual=QApplication.exec):
    self.installEventFilter(watch := Watch())
    usual()

QApplication.exec = watched
"""


def frames():
    """Five minutes of play through every landscape, with a score that wanders."""
    pygame.display.init()
    pygame.font.init()
    window = pygame.display.set_mode((1920, 1080))
    tries = [frame_times_s(window, 5 * 60 * 60, 25.0) for _ in range(3)]
    pygame.quit()
    for work, spans, target in (
        ("Drawing the game at 1920×1080", tries[0], "8.3 ms"),
        ("The same, taking each frame's quickest of three tries", np.min(tries, axis=0), "none"),
    ):
        usual, long, longest = map(seconds, np.percentile(spans, [50, 99, 100]))
        yield work, f"Median {usual}; 99% within {long}; longest {longest}", target


def _until_painted(program, *arguments):
    spans = []
    for _ in range(9):
        began = time.perf_counter()
        subprocess.run([sys.executable, "-c", _UNTIL_PAINTED + program, *arguments], check=True)
        spans.append(time.perf_counter() - began)
    return float(np.median(spans))


def first_window():
    with tempfile.TemporaryDirectory() as name:
        os.environ["XDG_DATA_HOME"], bare_s = name, _until_painted(_BARE)
        with closing(open_or_create(Path(name) / "clinic", practice=False)) as clinic:
            short_patient(clinic)
            staff(clinic)
        for title, folder in (("welcome", "new"), ("a clinic's sign-in", "clinic")):
            ours_s = _until_painted(_OURS, "--data-dir", Path(name) / folder)
            found = f"{seconds(ours_s)}; a bare window {seconds(bare_s)}: {ours_s / bare_s:.2g}×"
            yield f"First window: {title}", found, "4×"
