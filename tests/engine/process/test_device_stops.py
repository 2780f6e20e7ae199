"""Each way of stopping, in the engine's process, seen at the far end of a serial line."""

import os
import signal
from contextlib import closing

import pytest

from tests.support.bench import Bench
from tests.support.processes import expect, patient_windows, xdotool
from tests.support.serial_robot import Robot
from workstation.acquisition.source import Cue
from workstation.engine.core.headless import rederive
from workstation.engine.core.journal import Action, Commanded, Observed, read_run
from workstation.engine.core.trial_entries import PulseWanted, Voided
from workstation.engine.process import messages


@pytest.fixture(scope="class")
def bench(display, tmp_path_factory):
    with closing(Bench(tmp_path_factory.mktemp("runs"))) as made:
        yield made


def at(cue):
    return lambda report: report.position.cue is cue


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
        expect(bench.engine, messages.RunProgress, at(Cue.WAIT))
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
            expect(bench.engine, messages.SignalState)
        assert len(bench.robot.starts) == starts
        bench.end_run()
        bench.open_screen()

    def test_a_device_error_pauses_the_run(self, bench):
        bench.move()
        bench.robot.close()
        assert "Robot" in expect(bench.engine, messages.DeviceState, lambda s: s.problem).problem
        expect(bench.engine, messages.RunProgress, at(Cue.PAUSE))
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
