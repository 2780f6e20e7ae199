"""Setting up a device that answers."""

from dataclasses import replace

from workstation.clinic.sessions.devices import clinic_devices, save_device
from workstation.devices.presets import SKETCH, as_reference
from workstation.devices.setup import DeviceKind, DeviceSetup, DeviceType
from workstation.store.records import ClinicDevice


def test_a_new_lsl_device_has_the_expiry_and_a_saved_one_keeps_its_commands(
    open_app, clinic, chosen_path, tmp_path
):
    old = DeviceSetup(name="Old", kind=DeviceKind.LSL, address="old", type=DeviceType.ROBOT)
    save_device(clinic, ClinicDevice(setup=old))
    therapist = open_app(clinic.store.folder)
    therapist.go_to("Settings")
    therapist.click("Edit or test…")
    therapist.read("may act on old starts")
    for choice in ("Reference listener", "None"):
        therapist.front.replies.setCurrentText(choice)
    therapist.click("Save")

    def add(name, kind):
        therapist.click("Add a device…")
        form = therapist.front
        therapist.type(form.lines["name"], name)
        form.type.choose(DeviceType.ROBOT)
        form.kind.choose(kind)
        form.address.setCurrentText(name.lower())
        return form

    assert not add("New", DeviceKind.LSL).lines["heartbeat"].isVisible()
    therapist.click("Save")

    form = add("Board", DeviceKind.SERIAL)
    form.replies.setCurrentText("As typed below")
    therapist.click("Save")
    therapist.read("Enter a reply or a heartbeat")
    form.replies.setCurrentText("Arduino, with our sketch")
    therapist.type(form.lines["longest_pulse_s"], "6")
    therapist.read("refuses pulses of more than 4 s")
    therapist.type(form.lines["longest_pulse_s"], "4")
    chosen_path(tmp_path / "mine.ino")
    therapist.click("Save the sketch…")
    assert (tmp_path / "mine.ino").read_bytes() == SKETCH.read_bytes() and form.height() <= 720
    therapist.click("Save")

    assert [device.setup for device in clinic_devices(therapist.clinic)] == [
        old,
        replace(old, name="New", address="new", start=r"START {ms} {expires}\n"),
        as_reference(replace(old, name="Board", address="board", kind=DeviceKind.SERIAL)),
    ]
