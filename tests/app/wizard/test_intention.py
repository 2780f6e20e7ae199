"""Movement intention in real windows: a live self-paced session, the key, and the comparison."""

import uuid
from contextlib import closing

import pytest
from PySide6.QtCore import Qt

from tests.support.cued import hold_session
from tests.support.intention import intention_patient, moving_virtual
from tests.support.processes import amplifier, xdotool
from tests.support.serial_robot import Robot
from workstation.app.wizard.step_page import StepState
from workstation.clinic.sessions.devices import save_device
from workstation.clinic.sessions.history import history
from workstation.clinic.trial.deviations import method_in_use
from workstation.engine.core.headless import rederive
from workstation.engine.core.journal import Acted, read_run
from workstation.engine.core.trial_entries import Triggered
from workstation.store.records import ClinicDevice


@pytest.mark.slow
def test_a_self_paced_session_over_lsl_triggers_the_device_and_can_be_compared(open_app, clinic):
    stream, robot = str(uuid.uuid4()), Robot()
    patient = intention_patient(clinic)
    hold_session(clinic, patient, moving_virtual(day=1), ["calibration"])
    save_device(clinic, ClinicDevice(setup=robot.setup(longest_pulse_s=0.1)))
    with closing(robot), amplifier("--name", stream, "--speed", "7", "--sensors"):
        therapist = open_app(clinic.store.folder)
        therapist.begin_session(stream)
        therapist.read("taken from the gyroscope")
        therapist.click("Start")
        therapist.read("3 of 14 attempts so far")
        therapist.await_state(StepState.RESULT)
        therapist.read("detected better than by chance")
        assert therapist.await_figures()

        therapist.click("Check the onsets…")
        form = therapist.front
        therapist.wait(lambda: form.lines)
        found = list(form.onsets)
        therapist.click("Later ▶")
        form.list.setCurrentRow(1)
        form.lines[1].setValue(found[1].sample / 250 - 0.1)
        form.lines[1].sigPositionChangeFinished.emit(form.lines[1])
        therapist.wait(lambda: form.onsets[1] != found[1])
        form.list.item(2).setCheckState(Qt.CheckState.Unchecked)
        therapist.click("Save")
        therapist.read("corrected by the therapist")

        therapist.click("Continue")
        therapist.read("Scheme accumulated")
        therapist.wizard.page.setup.device.setCurrentText("Robot (robot)")
        therapist.do_step()
        therapist.read("By the gyroscope, ")
        assert therapist.window.size().toTuple() == (1366, 720)
        therapist.click("Continue")
        therapist.click("Save")

    calibration, therapy = history(clinic, patient)[-1].runs
    moved = [
        new.sample - old.sample for old, new in zip(found, calibration.attempts.onsets, strict=True)
    ]
    assert (
        moved[:3] == [pytest.approx(12.5, abs=1), -25, 0]
        and not calibration.attempts.onsets[2].is_kept
    )
    assert len(robot.starts) == therapy.stimulation.movements >= 4 and not robot.is_moving
    log = read_run(clinic.store.run_folder(therapy.id))
    assert log.all(Triggered) == [entry for entry in rederive(log) if isinstance(entry, Triggered)]

    therapist.click("Compare strategies")
    therapist.click("Cancel")
    therapist.read("was cancelled")
    therapist.click("Compare")
    therapist.read("Replayed on 1 session")
    therapist.read("Simulated EEG")
    assert therapist.await_figures() and therapist.window.size().toTuple() == (1366, 720)
    therapist.pick(therapist.home.comparison.table, "current")
    therapist.click("Switch the patient to the chosen one…")
    therapist.type(therapist.front.fields["reason"], "Did better")
    therapist.click("Switch")
    therapist.read("P-1 is on the scheme “current”")
    assert method_in_use(clinic, patient, "scheme") == "current"


@pytest.mark.slow
def test_without_a_sensor_the_therapists_key_marks_the_onsets(open_app, clinic):
    stream, patient = str(uuid.uuid4()), intention_patient(clinic)
    with amplifier("--name", stream, "--speed", "4"):
        therapist = open_app(clinic.store.folder)
        therapist.begin_session(stream)
        therapist.read("Press M")
        therapist.click("Start")
        therapist.read("at will")
        xdotool("windowfocus", "--sync", int(therapist.window.winId()))
        therapist.wait(therapist.window.isActiveWindow)
        therapist.read("2:10 left")
        xdotool("key", "m")
        therapist.read("1 of 14 attempts")
        therapist.click("Stop")
        therapist.click("End step")
        therapist.read("Onsets by key: 1 kept")
    (run,) = history(clinic, patient)[0].runs
    (mark,) = [
        act for act in read_run(clinic.store.run_folder(run.id)).all(Acted) if act.action == "mark"
    ]
    assert run.attempts.kept == [mark.sample - 62] and "Too few attempts" in run.remark
