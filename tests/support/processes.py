"""The other processes that tests need. Each is ended by its own handle."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest


@contextmanager
def running(*command, **options):
    with subprocess.Popen([str(word) for word in command], text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def virtual_display(size="1366x768"):
    """Starts Xvfb and points DISPLAY at it."""
    if not shutil.which("Xvfb"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Xvfb is not installed")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{size}x24", "-nolisten", "tcp"]
    with running(*command, "-noreset", stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        os.environ.update(
            DISPLAY=f":{server.stdout.readline().strip()}",
            QT_QPA_PLATFORM="xcb",
            SDL_VIDEODRIVER="x11",
        )
        yield


@contextmanager
def amplifier(*arguments):
    """`workstation simulate`, from the moment that its stream is up."""
    command = [sys.executable, "-m", "workstation", "simulate", "--seconds", "300", *arguments]
    with running(*command, stdout=subprocess.PIPE) as process:
        assert "Streaming" in process.stdout.readline()
        yield process


def patient_windows():
    return xdotool("search", "--onlyvisible", "--class", "workstation-patient-screen")


def xdotool(*arguments):
    command = ["xdotool", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=20).stdout.split()


def expect(engine, kind, fits=lambda _: True):
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        for report in engine.reports(0.1):
            if isinstance(report, kind) and fits(report):
                return report
    pytest.fail(f"the engine never reported {kind.__name__}")
