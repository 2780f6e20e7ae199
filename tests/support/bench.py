"""The engine's process between an amplifier that can fail and a robot on a serial line."""

import threading
import time
import uuid
from itertools import pairwise

import numpy as np

from tests.support.processes import expect
from tests.support.serial_robot import Robot
from tests.support.streams import find_stream, outlet
from workstation.display.scenes import ScreenSettings
from workstation.engine.core.interface import CuedSpec, RunSpec
from workstation.engine.core.journal import Commanded, read_run
from workstation.engine.process import messages
from workstation.engine.process.remote import RemoteEngine
from workstation.engine.steps.cued import trial_order
from workstation.lsl_library import lsl
from workstation.parameters.decoding import DecodingParameters
from workstation.protocol.steps.base import Hand, Task
from workstation.protocol.steps.cued import CalibrationStep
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
        self.engine.send(messages.OpenDevice(self._device))  # it wakes while the rest starts
        self.engine.send(messages.Connect(find_stream(self.amplifier.name)))
        self.open_screen()

    @property
    def _device(self):
        return self.robot.setup(longest_pulse_s=10.0)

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
            device=self._device,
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
