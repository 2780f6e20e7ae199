"""The wizard when things do not go straight."""

import os
import signal
import uuid

import pytest
from PySide6.QtTest import QTest

from tests.support.data import rest_of
from tests.support.processes import amplifier, patient_windows, xdotool
from tests.support.sessions import short_patient
from tests.support.simulated import VIRTUAL, write_edf
from workstation.acquisition.replay import ReplayChoice
from workstation.app.wizard.step_page import StepState
from workstation.clinic.sessions.history import history
from workstation.engine.core.journal import read_run
from workstation.store.records import RunStatus, Session

pytestmark = pytest.mark.slow


@pytest.fixture
def stream(request):
    name = str(uuid.uuid4())
    with amplifier("--speed", getattr(request, "param", 4), "--aptitude", "1", "--name", name):
        yield name


@pytest.fixture
def patient(clinic):
    return short_patient(clinic)


@pytest.fixture
def therapist(open_app, clinic, patient):
    therapist = open_app(clinic.store.folder)
    therapist.click("Start session")
    therapist.click("Continue")
    return therapist


def test_pause_stop_repeat_skip_and_five_clicks_on_return(therapist, stream, clinic, patient):
    source = therapist.wizard.source_page
    therapist.wait(lambda: source.table.records)
    assert source.table.chosen is None, "the first stream found may be the next room's"
    therapist.connect(stream)
    therapist.click("Continue")
    therapist.click("Start")
    therapist.click("Pause")
    therapist.read("Paused")
    assert not therapist.window.close()
    therapist.click("Stay")
    therapist.click("Resume")
    therapist.await_state(StepState.RUNNING)
    therapist.click("Stop")
    therapist.click("End step")
    therapist.read("Too little clean EEG")
    therapist.do_step()
    therapist.click("Continue")

    therapist.wizard.page.setup.target.choose("sensorimotor")
    therapist.read("over the motor strip")
    therapist.read("differs from the protocol")
    therapist.do_step()
    therapist.click("Repeat")
    therapist.wait(lambda: therapist.buttons("Start"))
    therapist.click("Continue")
    therapist.click("Skip…")
    therapist.click("Skip")
    therapist.read("Say why")
    therapist.type(therapist.front.fields["reason"], "Too tired")
    therapist.click("Skip")
    therapist.read("Skipped. Too tired")
    therapist.click("Save")

    (record,) = history(clinic, patient)
    assert [run.status for run in record.runs] == ["stopped", "complete", "complete", "skipped"]
    assert record.game.game.parameters.target == "sensorimotor"

    therapist.go_to("Today")
    therapist.clicks = 0
    for words in ("Start session", "Continue", "Connect", "Continue", "Start"):
        therapist.click(words)
    therapist.read("Eyes")
    assert therapist.clicks == 5
    xdotool("windowfocus", "--sync", therapist.window.winId())
    therapist.wait(therapist.window.isActiveWindow)
    xdotool("key", "Escape")
    therapist.read("Paused")


def test_the_session_survives_the_death_of_the_screen_and_of_the_engine(
    therapist, stream, clinic, patient
):
    therapist.connect(stream)
    therapist.click("Continue")
    therapist.do_step()
    therapist.click("Continue")
    therapist.click("Start")
    folder = clinic.store.run_folder(therapist.wizard.controller.run.id)
    therapist.read("Playing")
    therapist.wait(lambda: read_run(folder).recording.samples >= 8 * 250)
    xdotool("windowkill", *patient_windows())
    therapist.read("The patient's screen was closed")
    therapist.await_state(StepState.PAUSED)
    therapist.click("Open patient's screen")
    therapist.click("Resume")
    therapist.await_state(StepState.RUNNING)

    os.kill(therapist.wizard.controller.engine.pid, signal.SIGKILL)
    therapist.read("The recording engine stopped")
    therapist.connect(stream)
    therapist.click("Continue")
    therapist.read("Interrupted after")
    therapist.click("Leave for now")
    game = history(clinic, patient)[0].game
    assert game.status is RunStatus.INTERRUPTED and game.duration_s >= 7
    therapist.go_to("Today")
    therapist.click("Continue session")
    therapist.read("It goes on where it stopped")


def test_a_bad_file_and_a_flat_electrode_are_explained(therapist, tmp_path, clinic):
    page = therapist.wizard.source_page
    (tmp_path / "letter.edf").write_text("Dear colleague")
    page.connect_to(ReplayChoice(tmp_path / "letter.edf"))
    therapist.read("does not begin with an EDF header")
    rest = rest_of(VIRTUAL)
    data = rest.eyes_open[0].copy()
    data[3] = 0
    page.connect_to(ReplayChoice(write_edf(tmp_path / "flat.edf", data, rest.layout.names, 160)))
    therapist.read("C3 is flat. Check that it is plugged in")
    therapist.click("Continue without C3")
    therapist.click("Cancel session")
    assert clinic.store.find(Session) == []


@pytest.mark.parametrize("stream", [10], indirect=True)
def test_notes_typed_before_the_window_closes_are_kept(therapist, stream, clinic, patient):
    therapist.connect(stream)
    therapist.click("Continue")
    therapist.do_step()
    therapist.click("End session early")
    therapist.click("Back")
    assert therapist.wizard.page.key == "before"
    therapist.click("End session early")
    therapist.type(therapist.wizard.summary_page.form.adverse, "Dizzy")
    therapist.window.close()
    assert history(clinic, patient)[0].session.adverse_events == "Dizzy"


def test_a_double_click_on_continue_does_not_start_the_recording(therapist, stream, clinic):
    therapist.connect(stream)
    (button,) = therapist.wait(lambda: therapist.buttons("Continue"))
    therapist.wait(lambda: therapist.wizard.controller.screen)
    place = button.mapToGlobal(button.rect().center())
    xdotool("mousemove", place.x(), place.y(), "click", "--repeat", 2, "--delay", 100, 1)
    therapist.wait(lambda: therapist.buttons("Start"))
    QTest.qWait(500)
    assert clinic.store.find(Session) == []
