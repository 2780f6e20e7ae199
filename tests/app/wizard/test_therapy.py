"""Calibration, a restart, then therapy over LSL with a serial device, in real windows."""

import os
import signal
import uuid
from contextlib import closing
from dataclasses import replace
from itertools import pairwise

import pytest

from tests.support.cued import THERAPY_PROTOCOL, therapy_patient
from tests.support.processes import amplifier, xdotool
from tests.support.serial_robot import Robot
from workstation.clinic.folder import open_or_create
from workstation.clinic.sessions.history import history
from workstation.devices.setup import KNOB, DeviceType
from workstation.engine.core.headless import rederive
from workstation.engine.core.journal import Commanded, read_run
from workstation.engine.core.trial_entries import Decided
from workstation.store.cued import pooled_performance
from workstation.store.records import DeviceCommand


@pytest.mark.slow
def test_a_calibration_outlives_a_restart_and_drives_a_robot_that_stops_when_told(
    open_app, tmp_path
):
    folder, stream, robot = tmp_path / "clinic", str(uuid.uuid4()), Robot()
    text = THERAPY_PROTOCOL.replace("trials = 6\npulse_s = 2\n", "trials = 200\npulse_s = 4\n")
    head, _, tail = text.rpartition("relax_s = 1.5")
    with closing(open_or_create(folder, practice=False)) as clinic:
        patient = therapy_patient(clinic, text=f"{head}relax_s = 4{tail}")
    with closing(robot), amplifier("--name", stream, "--speed", "7", "--aptitude", "0.9"):
        therapist = open_app(folder)
        therapist.go_to("Settings")
        therapist.click("Add a device…")
        form = therapist.front
        therapist.type(form.lines["name"], "Robot <b>")
        form.type.choose(DeviceType.ROBOT)
        form.address.setCurrentText(str(tmp_path / "no such port"))
        therapist.click("Test")
        therapist.read("cannot be opened")
        form.address.setCurrentText(robot.port)
        therapist.type(form.lines["shortest_pause_s"], "0,5")
        therapist.click("Test")
        therapist.read("Did the device move")
        assert (
            robot.lines == ["START 1000", "STOP"]
            and len(therapist.clinic.store.find(DeviceCommand)) == 2
        )
        therapist.click("Save")

        therapist.go_to("Today")
        therapist.begin_session(stream)
        therapist.wizard.page.setup.device.choose(None)
        therapist.click("Start")
        therapist.read("Move the left hand now")
        therapist.read("Enough trials are in")
        therapist.click("Finish calibration")
        therapist.read("The remaining calibration runs may be left out")
        assert therapist.await_figures() and therapist.window.size().toTuple() == (1366, 720)
        therapist.click("Finish calibration")
        therapist.click("Save")
        therapist.close()

        therapist = open_app(folder)
        therapist.begin_session(stream)
        therapist.read("Model version 1")
        assert therapist.wizard.page.setup.device.value == KNOB, "a real device is never presumed"
        therapist.wizard.page.setup.device.setCurrentText("Robot <b> (robot)")
        therapist.do_step()
        therapist.read("trials were decided rightly")
        therapist.click("Continue")
        therapist.read("Model version 2")
        therapist.click("Start")

        def during_a_pulse(action):
            starts = len(robot.starts)
            therapist.wait(lambda: len(robot.starts) > starts and robot.is_moving)
            action()
            therapist.wait(lambda: not robot.is_moving)

        def escape():
            xdotool("key", "Escape")

        xdotool("windowfocus", "--sync", int(therapist.window.winId()))
        therapist.wait(therapist.window.isActiveWindow)
        during_a_pulse(escape)
        therapist.click("Resume")
        during_a_pulse(lambda: therapist.click("Stop"))
        therapist.click("Stay paused")
        therapist.click("Resume")
        frozen = therapist.wizard.controller.engine.pid
        during_a_pulse(lambda: os.kill(frozen, signal.SIGSTOP))
        therapist.read("Robot <b> was told to stop")
        therapist.await_figures()

    calibration, session = history(therapist.clinic, patient)
    assert calibration.status == "complete" and len(calibration.runs[0].trials.labels) < 36
    logs = [read_run(therapist.clinic.store.run_folder(run.id)) for run in session.runs]
    commands = [entry.command for entry in logs[1].all(Commanded)]
    assert [b.reason for a, b in pairwise(commands) if a.moved].count("pause") == 2
    assert session.pulses(robot.setup()) == len(robot.starts) - 1
    assert pooled_performance([session.runs[0].trials]).accuracy >= 0.75
    for log in logs:
        live, replayed = log.all(Decided), [e for e in rederive(log) if isinstance(e, Decided)]
        assert [replace(d, value=0) for d in live] == [replace(d, value=0) for d in replayed][
            : len(live)
        ]
        assert [d.value for d in live] == pytest.approx([d.value for d in replayed][: len(live)])
