"""Each way of stopping, in the engine's process, seen at the far end of a serial line."""

import os
import signal
import threading
import time
import uuid
from contextlib import closing
from itertools import pairwise

import numpy as np
import pytest

from tests.support.processes import expect, patient_windows, xdotool
from tests.support.serial_robot import Robot
from tests.support.streams import find_stream, outlet
from workstation.acquisition.source import Cue
from workstation.display.scenes import ScreenSettings
from workstation.engine import messages
from workstation.engine.journal import Action, Commanded, Observed, read_run
from workstation.engine.offline import rederive
from workstation.engine.remote import RemoteEngine
from workstation.engine.step import CuedSpec, RunSpec
from workstation.engine.trial_entries import PulseWanted, Voided
from workstation.engine.trials import trial_order
from workstation.lsl_library import lsl
from workstation.parameters.decoding import DecodingParameters
from workstation.protocol.steps import CalibrationStep, Hand, Task
from workstation.protocol.texts import PatientTexts

STEP = CalibrationStep(
    kind="calibration", title="Passive", task="passive", ready_s=1, prepare_s=1, cue_s=10
)


class Amplifier:
    """Noise over LSL in real time, with the faults of a real one on request."""

    def __init__(self):
        self.name, self.fault, self._is_on = str(uuid.uuid4()), None, True
        self._outlet = outlet(self.name, ["C3", "C4"], 250)
        self._thread = threading.Thread(target=self._send, daemon=True)
        self._thread.start()

    def _send(self):
        random, behind_s = np.random.default_rng(0), 0.0
        while self._is_on:
            time.sleep(0.02)
            samples = random.normal(size=(20, 2)).astype(np.float32)
            behind_s = behind_s + 0.015 if self.fault == "late" else max(behind_s - 0.05, 0)
            if self.fault != "silent":
                frozen = self.fault == "frozen"
                self._outlet.push_chunk(samples * (not frozen), lsl().local_clock() - behind_s)

    def close(self):
        self._is_on = False
        self._thread.join()


class Bench:
    def __init__(self, folder):
        self.robot, self.amplifier, self.engine = Robot(), Amplifier(), RemoteEngine()
        self._folders = (folder / str(number) for number in range(99))
        self.engine.send(messages.Connect(find_stream(self.amplifier.name)))
        self.open_screen()

    def open_screen(self):
        self.engine.send(messages.OpenScreen(ScreenSettings(), PatientTexts()))
        expect(self.engine, messages.ScreenState, lambda state: state.is_open)

    def move(self):
        """Begin a run, and return during its first pulse, which would last ten seconds."""
        cued = CuedSpec(
            decoding=DecodingParameters(window_s=(0.5, 9.5)),
            task=Task.PASSIVE,
            hand=Hand.LEFT,
            channels=("C3", "C4"),
            device=self.robot.setup(longest_pulse_s=10.0),
        )
        seed = next(n for n in range(99) if trial_order(STEP.counts, n)[0])
        self.folder = next(self._folders)
        self.engine.send(
            messages.StartRun(RunSpec(STEP, PatientTexts(), seed, cued=cued), self.folder)
        )
        self.robot.await_moving()

    def stopped_for(self):
        """Why the pulse ended, by the journal, once the robot has heard it end."""
        self.robot.await_moving(False)
        deadline = time.monotonic() + 20
        while True:
            commands = [entry.command for entry in read_run(self.folder).all(Commanded)]
            if after := [b.reason for a, b in pairwise(commands) if a.moved]:
                return after[0]
            assert time.monotonic() < deadline
            time.sleep(0.02)

    def end_run(self):
        self.engine.send(messages.StopRun())
        expect(self.engine, messages.RunOver)

    def close(self):
        for part in (self.engine, self.amplifier, self.robot):
            part.close()


@pytest.fixture(scope="class")
def bench(display, tmp_path_factory):
    with closing(Bench(tmp_path_factory.mktemp("runs"))) as made:
        yield made


def at(cue):
    return lambda report: report.moment.cue is cue


class TestWithOneEngine:
    def test_pause(self, bench):
        bench.move()
        bench.engine.send(Action.PAUSE)
        assert bench.stopped_for() == "pause"
        bench.end_run()

    def test_stop(self, bench):
        bench.move()
        bench.end_run()
        assert bench.stopped_for() == "end of run"

    def test_escape_in_the_patients_window(self, bench):
        (window,) = patient_windows()
        xdotool("windowfocus", "--sync", window)
        bench.move()
        xdotool("key", "Escape")
        assert bench.stopped_for() == "pause"
        bench.end_run()

    @pytest.mark.parametrize("fault", ["silent", "frozen", "late"])
    def test_a_lost_or_stale_signal_and_the_trial_is_given_again(self, bench, fault):
        bench.move()
        bench.amplifier.fault = fault
        assert bench.stopped_for() == "signal lost or stale"
        expect(bench.engine, messages.Progress, at(Cue.WAIT))
        bench.amplifier.fault = None
        bench.robot.await_moving()
        bench.end_run()
        log = read_run(bench.folder)
        assert log.all(Voided) and {wanted.trial for wanted in log.all(PulseWanted)} == {0}
        assert rederive(log) == [e for e in log.entries if not isinstance(e, Observed)]

    def test_the_death_of_the_patients_window_and_no_resuming_without_it(self, bench):
        bench.move()
        (window,) = patient_windows()
        os.kill(int(xdotool("getwindowpid", window)[0]), signal.SIGKILL)
        assert bench.stopped_for() == "pause"
        starts = len(bench.robot.starts)
        bench.engine.send(Action.RESUME)
        for _ in range(20):
            expect(bench.engine, messages.Signal)
        assert len(bench.robot.starts) == starts
        bench.end_run()
        bench.open_screen()

    def test_a_device_error_pauses_the_run(self, bench):
        bench.move()
        bench.robot.close()
        assert "Robot" in expect(bench.engine, messages.DeviceState, lambda s: s.problem).problem
        expect(bench.engine, messages.Progress, at(Cue.PAUSE))
        bench.end_run()
        assert "device error" in [e.command.reason for e in read_run(bench.folder).all(Commanded)]
        bench.robot = Robot()
        bench.engine.send(messages.OpenDevice(None))

    def test_the_death_of_the_app(self, bench):
        bench.move()
        bench.engine.close()  # to the engine, a closed pipe is all that a killed app leaves
        assert bench.stopped_for() == "end of run"


def test_a_closed_terminal(display, tmp_path):
    with closing(Bench(tmp_path)) as bench:
        bench.move()
        os.kill(bench.engine.pid, signal.SIGHUP)
        assert bench.stopped_for() == "end of run"
