"""From a new patient to the PDF, in real windows, with EEG from another process."""

import uuid

import mne
import numpy as np
import pytest

from tests.support.data import eyes_open, rest_of
from tests.support.processes import amplifier, patient_windows
from tests.support.sessions import pdf_pages
from workstation.acquisition.source import Origin
from workstation.app.wizard.step_page import StepState
from workstation.clinic.patients.registry import patient_with_code
from workstation.clinic.sessions.history import history
from workstation.decoding.validation import scoring
from workstation.engine.core.headless import rederive
from workstation.engine.core.journal import read_run
from workstation.screening.score import Tick


@pytest.fixture(autouse=True)
def no_model_beats_chance(monkeypatch):
    """So the session always takes the way through the override, whatever the luck of its cues."""
    monkeypatch.setattr(scoring.Performance, "above_chance", False)


def screen_play_and_report(open_app, opened_files, tmp_path, origin_words, *simulated):
    """The whole session on `workstation simulate`. Returns its record and the game's folder."""
    stream = f"Amplifier {uuid.uuid4()}"
    with amplifier(*simulated, "--speed", "12", "--name", stream):
        therapist = open_app(tmp_path / "clinic")
        therapist.type(therapist.front.clinic_name, "Test clinic")
        therapist.click("Set up this clinic")
        therapist.sign_in()
        therapist.click("New patient")
        form = therapist.front
        therapist.type(form.code, "T-001")
        therapist.type(form.name, "Test <b>patient")
        form.protocol.choose("Quick tour")
        therapist.click("Save")
        therapist.read("T-001 · Test <b>patient")

        therapist.click("Start session")
        therapist.click("Continue")
        therapist.connect(stream)
        therapist.read("27 good")
        therapist.read(origin_words)
        therapist.click("Continue")
        therapist.do_step()
        therapist.read("the advice is")
        assert therapist.await_figures()
        assert patient_windows()

        therapist.click("Continue")
        therapist.read("The target")
        therapist.click("Start")
        therapist.read("Playing")
        mirror = therapist.wizard.page.live.mirror
        therapist.wait(lambda: mirror.image and mirror.image.pixelColor(500, 5).blue() > 200)
        therapist.await_state(StepState.RESULT)
        therapist.read("The mean score was")
        therapist.click("Continue")
        therapist.do_step()
        therapist.read("before the game it was")
        therapist.click("Continue")
        therapist.do_step()
        therapist.read("no better than chance")
        therapist.click("Continue")
        therapist.click("Start")
        therapist.click("Override and start")
        therapist.read("Say why the model may drive")
        therapist.type(therapist.front.fields["reason"], "For practice")
        therapist.click("Override and start")
        therapist.read("by override: For practice")
        therapist.click("Continue")
        therapist.type(therapist.wizard.summary_page.form.strategy, "Slow breathing")
        assert therapist.window.size().toTuple() == (1366, 720), "no page has made the window grow"
        therapist.click("Save and open report")
        therapist.read("The report is saved as")

    clinic = therapist.clinic
    (record,) = history(clinic, patient_with_code(clinic, "T-001"))
    folder = clinic.store.run_folder(record.game.id)
    log = read_run(folder)
    replayed = [entry.score for entry in rederive(log) if isinstance(entry, Tick)]
    assert [tick.score for tick in log.all(Tick)] == pytest.approx(replayed, abs=1e-6)

    (report,) = opened_files
    pages = pdf_pages(report)
    assert all(words in pages[0] for words in ("Test <b>patient", "Test clinic", origin_words))
    assert f"{record.game.game.distance_m:.0f} m" in pages[1]
    assert "Slow breathing" in " ".join(pages)
    assert patient_windows() == []
    return record, folder


def test_a_new_virtual_patient_is_screened_plays_and_gets_a_report(
    open_app, opened_files, tmp_path
):
    record, _ = screen_play_and_report(
        open_app, opened_files, tmp_path, "Simulated EEG", "--aptitude", "0.9"
    )
    assert (record.status, record.origins) == ("complete", {Origin.SIMULATED})
    screening = record.rest_before.screening
    assert screening.relative_alpha_closed > screening.relative_alpha + 0.1, "the cues reached it"


@pytest.mark.slow
def test_so_is_a_patient_whose_real_eeg_is_replayed(open_app, opened_files, tmp_path):
    record, folder = screen_play_and_report(
        open_app, opened_files, tmp_path, "Replayed EEG", "--replay", eyes_open("S001")
    )
    assert (record.status, record.origins) == ("complete", {Origin.REPLAYED})
    assert record.rest_before.screening.relative_alpha == pytest.approx(0.30, abs=0.06)

    # The file plays over and over, so the recording must be an unbroken piece of that loop.
    sent = rest_of("S001").eyes_open[0]
    recorded = mne.io.read_raw_brainvision(folder / "eeg.vhdr", verbose="error").get_data() * 1e6
    # The game waits through the zeros with which the file ends, and for a second more.
    assert len(recorded) == 27 and 65 * 160 <= recorded.shape[1] <= 72 * 160
    probe = int(np.abs(recorded[0]).argmax())
    start = int(np.abs(sent - recorded[:, [probe]]).sum(axis=0).argmin()) - probe
    expected = sent.take(np.arange(start, start + recorded.shape[1]), axis=1, mode="wrap")
    np.testing.assert_allclose(recorded, expected, atol=1e-3)
