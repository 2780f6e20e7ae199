"""A Cyton's dongle is pulled out during a pulse, and put back."""

import time
from contextlib import closing

import numpy as np
import pytest

from tests.support.bench import Bench
from tests.support.cyton import CytonEmulator
from tests.support.processes import expect
from tests.support.serial_robot import Robot
from workstation.acquisition.boards.choice import BoardChoice
from workstation.acquisition.boards.table import standard_cap
from workstation.acquisition.source import Cue
from workstation.engine.core.headless import rederive
from workstation.engine.core.journal import Observed, read_run
from workstation.engine.process import messages
from workstation.engine.process.remote import RemoteEngine


class CytonBench(Bench):
    def __init__(self, folder):
        self.robot, self.amplifier, self.engine = Robot(), CytonEmulator(folder), RemoteEngine()
        self._folders = iter([folder / "run"])
        self.amplifier.plug_in()
        choice = BoardChoice("cyton", self.amplifier.port)
        self.engine.send(messages.Connect(choice, standard_cap("cyton")))
        self.open_screen()

    def close(self):
        self.engine.close()
        self.amplifier.unplug()
        self.robot.close()


@pytest.mark.slow
def test_the_robot_stops_the_engine_goes_on_turning_and_the_run_resumes(display, tmp_path):
    with closing(CytonBench(tmp_path)) as bench:
        bench.move()
        bench.amplifier.unplug()
        unplugged_s = time.monotonic()
        assert bench.stopped_for() == "signal lost or stale"
        assert bench.robot.heard[-1][1] - unplugged_s < 1.5
        expect(bench.engine, messages.RunProgress, lambda report: report.position.cue is Cue.WAIT)

        bench.amplifier.plug_in()
        turns_s = [time.monotonic()]
        while not bench.robot.is_moving:
            expect(bench.engine, messages.RunProgress)
            turns_s.append(time.monotonic())
            assert turns_s[-1] - turns_s[0] < 40
        assert np.diff(turns_s).max() < 0.7, "opening a Cyton takes over two seconds"
        bench.end_run()
    assert not bench.engine.has_crashed
    log = read_run(bench.folder)
    assert len(log.recording.gaps) == 1
    assert rederive(log) == [entry for entry in log.entries if not isinstance(entry, Observed)]
