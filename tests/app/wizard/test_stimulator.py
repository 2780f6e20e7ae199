"""A stimulator in real windows: its type, the checklist, a clearance, the dose and the report."""

import uuid
from contextlib import closing

import pytest

from tests.support.cued import THERAPY_PROTOCOL, therapy_patient
from tests.support.processes import amplifier
from tests.support.serial_robot import Robot
from tests.support.sessions import pdf_pages
from workstation.clinic.sessions.devices import save_device
from workstation.clinic.sessions.history import history
from workstation.devices.setup import DeviceType
from workstation.store.fes import Contraindication, Muscle, Skin
from workstation.store.records import ClinicDevice

WITHOUT_CALIBRATION = """
format = 2
name = "Stimulation"
[decoding]
decoder = "band-power"
[steps.evaluation]
kind = "evaluation"
title = "Evaluation"
[[sessions]]
key = "therapy"
title = "Therapy"
steps = ["evaluation"]
count = 2
"""


@pytest.mark.slow
def test_a_stimulator_waits_for_its_checks_and_its_dose_is_recorded(open_app, clinic, opened_files):
    stream, box = str(uuid.uuid4()), Robot()
    patient = therapy_patient(clinic, text=WITHOUT_CALIBRATION)
    save_device(clinic, ClinicDevice(setup=box.setup(name="Box <b>", type=None)))
    with closing(box), amplifier("--name", stream):
        therapist = open_app(clinic.store.folder)
        therapist.go_to("Settings")
        therapist.read("Robot or stimulator?")
        therapist.click("Edit or test…")
        therapist.click("Save")
        therapist.read("Choose the type")
        therapist.front.type.choose(DeviceType.STIMULATOR)
        therapist.click("Save")

        therapist.go_to("Today")
        therapist.begin_session(stream)
        therapist.wizard.page.setup.device.setCurrentText("Box <b> (stimulator)")
        therapist.read("Fill in the checklist")
        assert not therapist.buttons("Start")
        therapist.click("Checklist…")
        therapist.click("Save")
        therapist.read("Answer every question")
        for item, answer in therapist.front.answers.items():
            answer.choose(item is Contraindication.DYSREFLEXIA)
        therapist.click("Save")
        therapist.read("Stimulation is contraindicated")
        assert not therapist.buttons("Start")
        therapist.click("Physician's clearance…")
        therapist.type(therapist.front.physician, "Dr <i>Lee")
        therapist.type(therapist.front.words, "With blood pressure watched; letter in the notes")
        therapist.click("Save")
        therapist.read("Watch for autonomic dysreflexia")
        therapist.click("Start")
        therapist.read("has not been shown to rest on the motor cortex")
        therapist.type(therapist.front.fields["reason"], "This decoder has no calibration")
        therapist.click("Override and start")
        therapist.read("Getting ready")
        therapist.click("Stop")
        therapist.click("End step")
        therapist.read("No trial was finished")
        therapist.click("End session early")
        therapist.read("the dose, skin and pain are not recorded")
        assert therapist.window.size().toTuple() == (1366, 720)
        therapist.click("Save")
        form = therapist.front
        assert not history(clinic, patient)[0].is_open, "the form cannot keep a session open"
        form.muscles[Muscle.WRIST_EXTENSORS].click()
        for line, text in zip(form.lines.values(), ("225", "300", "35"), strict=True):
            therapist.type(line, text)
        form.skin.choose(Skin.IRRITATED)
        therapist.click("Save")
        therapist.read("from 0.5 to 150 mA")
        therapist.type(form.lines["current_ma"], "22,5")
        therapist.click("Save")

        therapist.open_tab("Stimulation")
        therapist.read("Cleared by Dr <i>Lee")
        therapist.open_tab("Sessions")
        therapist.home.patient.sessions.open_session(history(clinic, patient)[0])
        therapist.read("22.5 mA, 300 µs, 35 Hz; skin irritated, pain not recorded")
        therapist.click("Dose, skin and pain…")
        therapist.front.pain.choose(5)
        therapist.click("Save")
        therapist.read("pain 5 of 10")
        therapist.click("Close")
        therapist.click("Report")
        report = " ".join(" ".join(pdf_pages(therapist.wait(lambda: opened_files)[0])).split())
        assert "wrist extensors 22.5 300 35 0 irritated 5" in report and "Dr <i>Lee" in report

        therapist.begin_session(stream)
        therapist.read("The skin was irritated")
        therapist.read("Last dose: wrist extensors; 22.5 mA")


@pytest.mark.slow
def test_after_a_pause_in_a_movement_the_passive_trial_waits_for_the_robot(open_app, clinic):
    stream, robot = str(uuid.uuid4()), Robot()
    therapy_patient(clinic, text=THERAPY_PROTOCOL.replace("relax_s = 1.5", "relax_s = 7"))
    save_device(clinic, ClinicDevice(setup=robot.setup(shortest_pause_s=7.0)))
    with closing(robot), amplifier("--name", stream, "--speed", "2"):
        therapist = open_app(clinic.store.folder)
        therapist.begin_session(stream)
        therapist.wizard.page.setup.device.setCurrentText("Robot (robot)")
        therapist.click("Start")
        therapist.wait(lambda: robot.is_moving)
        therapist.click("Pause")
        therapist.click("Resume")
        therapist.read("The device needs its pause")
        assert "Waiting for the device" in therapist.words()
        therapist.wait(lambda: len(robot.starts) == 2)
    first, second = (at_s for line, at_s in robot.heard if line.startswith("START"))
    assert second - first > 7
