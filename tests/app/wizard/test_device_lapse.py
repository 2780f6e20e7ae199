"""A board with the reference sketch, from its test to a run in which it misses a start."""

import re
import uuid
from contextlib import closing
from dataclasses import replace

import pytest

from tests.support.cued import therapy_patient
from tests.support.processes import amplifier
from tests.support.serial_line import Line
from tests.support.sessions import pdf_pages
from tests.support.sketch import Sketch, compile_for_host
from workstation import api
from workstation.app.wizard.step_page import StepState
from workstation.clinic.data.verification import verify
from workstation.clinic.sessions.devices import save_device
from workstation.clinic.sessions.history import history
from workstation.clinic.sessions.results import lapse_remark
from workstation.devices.presets import as_reference
from workstation.engine.core.journal import Commanded, read_run
from workstation.engine.core.trial_entries import PulseWanted, Voided
from workstation.store.records import ClinicDevice

PROTOCOL = """
name = "Passive"
[steps.passive]
kind = "calibration"
title = "Passive"
task = "passive"
ready_s = 1
prepare_s = 1
[[sessions]]
key = "calibration"
title = "Calibration"
steps = ["passive"]
"""


@pytest.mark.slow
def test_a_missed_start_pauses_the_run_until_the_therapist_has_read_why(open_app, clinic, tmp_path):
    stream, sketch = str(uuid.uuid4()), Sketch(compile_for_host(tmp_path))
    patient, line = therapy_patient(clinic, text=PROTOCOL), Line(sketch).in_real_time()
    save_device(clinic, ClinicDevice(setup=as_reference(line.setup())))

    def dies_at_a_start(data, now_s):
        if b"START" in data:
            line.board = lambda data, now_s: b""
            return b""
        return sketch(data, now_s)

    with closing(line), amplifier("--name", stream, "--speed", "2"):
        therapist = open_app(clinic.store.folder)
        therapist.go_to("Settings")
        therapist.click("Edit or test…")
        therapist.click("Test")
        therapist.read("Every reply came")
        assert sketch.pulses == 1 and not sketch.is_on
        therapist.click("Cancel")

        line.board = dies_at_a_start
        therapist.go_to("Today")
        therapist.begin_session(stream)
        therapist.wizard.page.setup.device.setCurrentText("Robot (robot)")
        therapist.click("Start")
        therapist.read("Robot did not answer within 0.5 s")
        therapist.await_state(StepState.PAUSED)
        therapist.read("may still be on")
        assert not therapist.buttons("Resume")
        line.board = sketch
        therapist.read("It is back, and was told to stop")
        assert therapist.wizard.page.state is StepState.PAUSED and sketch.pulses == 1
        therapist.click("Resume")
        therapist.wait(lambda: sketch.pulses > 1)
        therapist.read("Resting")
        assert "did not answer" not in therapist.words()
        line.board = lambda data, now_s: b""
        therapist.read("may still be on")
        therapist.click("Stop")
        therapist.click("End step")
        therapist.await_state(StepState.RESULT)
        therapist.wait(lambda: re.search("check that it is off|switch it off", therapist.words()))

    (run,) = history(therapist.clinic, patient)[0].runs
    assert "Its last stop went unanswered: check that it is off." in run.remark
    log = read_run(therapist.clinic.store.run_folder(run.id))
    first_back = next(e for e in log.all(Commanded) if e.command.reason == "device is back")
    until_back = replace(log, entries=log.entries[: log.entries.index(first_back) + 1])
    assert lapse_remark(until_back) == "The device stopped answering, and the step was paused."
    starts = [each for each in log.all(Commanded) if each.command.pulse_s]
    assert [each.command.outcome for each in starts[:2]] == ["unanswered", "sent"]
    assert [each.sample for each in starts] == [each.sample for each in log.all(PulseWanted)]
    felt = sketch.pulses - 1  # less the test's
    assert (run.pulses, run.trials.movements, run.trials.unanswered) == (felt + 1, felt, 1)
    assert log.all(Voided) and verify(therapist.clinic).problems == []
    (events,) = api.export_bids(therapist.clinic, tmp_path / "bids").rglob("*_events.tsv")
    assert events.read_text().count("\tunanswered_pulse") == 1
    report = api.write_progress_report(therapist.clinic, patient, tmp_path / "report.pdf")
    words = " ".join(" ".join(pdf_pages(report)).split())
    assert "with a heartbeat and replies required within 0.5 s" in words
