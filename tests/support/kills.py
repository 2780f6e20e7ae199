"""Kills a process of the running app, and looks at what is left.

Real EEG comes over LSL with the number of each sample beside it, so that any loss can be counted.
"""

import os
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress
from dataclasses import dataclass

import numpy as np

from tests.support.cued import therapy_patient
from tests.support.data import rest_of
from tests.support.processes import patient_windows, xdotool
from tests.support.simulated import VIRTUAL
from tests.support.streams import Streaming, described
from tests.support.study import staff
from workstation.clinic.data.verification import verify
from workstation.clinic.folder import open_or_create
from workstation.engine.core.journal import read_run
from workstation.store.records import Run, RunStatus, Session

VICTIMS = ("app", "engine", "patient's screen", "all three")
RATE_HZ = 160
_PROTOCOL = """
name = "Kills"
[screening]
min_clean_s = 5
[steps.rest]
kind = "rest"
title = "Rest"
ready_s = 1
open_blocks = 1
closed_blocks = 0
block_s = 12
[steps.game]
kind = "game"
title = "Game"
ready_s = 4
rounds = 1
round_s = 10
[steps.imagery]
kind = "calibration"
title = "Imagery"
task = "imagery"
trials_per_class = 2
ready_s = 1
prepare_s = 1
cue_s = 3
relax_s = 1.5
[[sessions]]
key = "training"
title = "Training"
steps = ["rest", "game", "imagery"]
count = 99
"""


@dataclass(frozen=True)
class Aftermath:
    lost_s: float | None
    """Of what had been sent by the moment of the kill. None if no run was being recorded."""
    is_resumed: bool
    problems: list[str]


def _until(condition, what):
    deadline = time.monotonic() + 90
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


class Ward:
    def __init__(self, folder, person=VIRTUAL):
        self._clinic = open_or_create(folder, practice=False)
        therapy_patient(self._clinic, text=_PROTOCOL)
        staff(self._clinic)
        rest = rest_of(person)
        labels = described([*rest.layout.names, "SampleCounter"])
        self._stream = Streaming(rest.eyes_open[0][[*range(27), 0], :9600], RATE_HZ, labels)
        self._stream.change = self._stream.numbered
        self._start_app()

    def _start_app(self):
        """Gives what Today offers."""
        module, self._lines = "tests.support.tireless_therapist", queue.SimpleQueue()
        command = [sys.executable, "-um", module, self._clinic.store.folder, self._stream.name]
        self._app = subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, start_new_session=True
        )
        threading.Thread(target=self._hear, args=(self._app, self._lines), daemon=True).start()
        offer, self._engine = (self._lines.get(timeout=30) for _ in range(2))
        return offer

    @staticmethod
    def _hear(app, lines):
        with app.stdout:
            for line in app.stdout:
                lines.put(line.strip())

    def recording(self):
        return self._clinic.store.first(Run, status=RunStatus.RECORDING)

    def await_recording(self):
        return _until(self.recording, "a recording")

    def _living_engine(self):
        """Between two sessions there is none."""
        while not self._lines.empty():
            self._engine = self._lines.get()
        with suppress(ProcessLookupError):
            os.getpgid(int(self._engine))
            return int(self._engine)
        return None

    def _pid(self, victim):
        if victim == "engine":
            return _until(self._living_engine, victim)
        if victim == "patient's screen":
            found = _until(lambda: xdotool("getwindowpid", *patient_windows()[:1]), victim)
            return int(found[0])
        return self._app.pid if victim == "app" else -self._app.pid

    def kill(self, victim):
        store, pid = self._clinic.store, self._pid(victim)
        assert os.getpgid(abs(pid)) == self._app.pid, "it is not a process of this ward's"
        run, sent = self.recording(), self._stream.sent
        os.kill(pid, signal.SIGKILL)
        is_resumed = True
        if victim in ("app", "all three"):
            self._app.wait()
            is_open = store.first(Session, ended_at=None) is not None
            is_resumed = self._start_app() == ("Continue session" if is_open else "Start session")
        if run:
            _until(lambda: store.get(Run, run.id).status is not RunStatus.RECORDING, "its entry")
        if victim in ("engine", "patient's screen"):
            is_resumed = _until(lambda: self.recording() not in (None, run), "the next run")
        problems = verify(self._clinic).problems
        return Aftermath(run and self._lost_s(store.get(Run, run.id), sent), is_resumed, problems)

    def _lost_s(self, run, sent):
        if not run.checksum:  # it was killed before its first sample
            return None
        log = read_run(self._clinic.store.run_folder(run.id))
        numbers = log.recording.data[-1]
        if not len(numbers):
            return None
        # A run that had come to its end was waiting to be entered.
        at_the_end = 0 if run.status is RunStatus.COMPLETE else max(sent - 1 - numbers[-1], 0)
        return float(at_the_end + np.abs(np.diff(numbers) - 1).sum()) / RATE_HZ

    def close(self):
        with closing(self._clinic), closing(self._stream), suppress(ProcessLookupError):
            os.killpg(self._app.pid, signal.SIGKILL)
            self._app.wait()
