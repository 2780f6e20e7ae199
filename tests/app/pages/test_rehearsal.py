"""The rehearsal under Settings, in a real clinic with a robot."""

from contextlib import closing

import pytest

from tests.support.rehearsal import streaming
from tests.support.serial_robot import Robot
from workstation.clinic.folder import default_folder, open_clinic
from workstation.clinic.sessions.devices import save_device
from workstation.store.records import ClinicDevice, Run


@pytest.mark.slow
def test_the_robot_gets_one_pulse_once_nobody_is_attached_and_the_clinic_keeps_nothing(
    open_app, clinic
):
    with streaming() as stream, closing(Robot()) as robot:
        save_device(clinic, ClinicDevice(setup=robot.setup()))
        user = open_app(clinic.store.folder)
        user.go_to("Settings")
        last_change = user.clinic.store.last_change
        user.click("Rehearse a session…")
        dialog = user.front
        user.pick(dialog.sources.table, stream.name)
        dialog.device.setCurrentIndex(1)
        user.click("Start")
        user.read("Confirm that nobody is attached")
        assert robot.lines == []
        dialog.unattached.click()
        user.click("Start")
        user.wait(lambda: list(default_folder(practice=True).rglob("*.eeg")))
        (samples,) = default_folder(practice=True).rglob("*.eeg")
        user.wait(lambda: samples.stat().st_size > 8000)
        user.click("Stop")
        user.read("Stopped early, with no problem so far")
        assert "Robot was sent a pulse and a stop" in user.words()
        assert robot.starts == ["START 1000"] and not robot.is_moving
        user.click("Close")
    assert user.clinic.store.last_change == last_change
    assert not list(clinic.store.folder.rglob("*.eeg"))
    with closing(open_clinic(default_folder(practice=True))) as practice:
        assert practice.store.first(Run).duration_s > 0.5
