"""Trouble in a run, imported recordings, and errors, in the real windows."""

import time
from contextlib import closing

import numpy as np
import pytest

from tests.support.cued import MOVEMENT, motor_files, therapy_patient
from tests.support.data import rest_of
from tests.support.sessions import pdf_pages, short_patient
from tests.support.simulated import VIRTUAL
from tests.support.streams import Streaming, described
from workstation.app.shell.start import Launcher, show_error
from workstation.app.wizard.step_page import StepState
from workstation.clinic.sessions.history import history
from workstation.engine.core.journal import Acted, Action, read_run
from workstation.error_log import log_path
from workstation.errors import Refusal
from workstation.reports.patient.progress_report import write_progress_report
from workstation.screening.score import Tick


def without_c3(chunk):
    chunk[3] = np.nan
    return chunk


@pytest.mark.slow
def test_a_game_outlasts_a_silence_and_a_dead_electrode(open_app, clinic):
    patient, rest = short_patient(clinic), rest_of(VIRTUAL)
    labels = described(rest.layout.names)
    with closing(Streaming(rest.eyes_open[0][:, :9600], 160, labels, speed=10)) as stream:
        therapist = open_app(clinic.store.folder)
        therapist.begin_session(stream.name)
        therapist.do_step()
        therapist.click("Continue")
        stream.speed = 3
        therapist.click("Start")
        therapist.read("Playing")
        stream.change = lambda _: None
        therapist.read("No EEG is arriving")
        time.sleep(0.5)
        stream.change = without_c3
        therapist.read("C3 failed. The run goes on without")
        therapist.await_state(StepState.RESULT)
    run = history(clinic, patient)[0].game
    log = read_run(clinic.store.run_folder(run.id))
    assert [each.action for each in log.all(Acted)] == [Action.SIGNAL_LOST, Action.SIGNAL_BACK]
    assert run.gaps == 1 and "without C3" in run.remark and 0 < run.game.mean_score <= 100
    timed = run.promptness
    assert timed.frames > 50 and 0 < timed.usual_delay_s <= timed.long_delay_s
    report = write_progress_report(clinic, patient, clinic.store.folder / "report.pdf")
    assert f"{timed.dropped_frames:,} of" in " ".join(pdf_pages(report))
    assert any(tick.hold is None for tick in log.all(Tick)[-20:])


@pytest.mark.slow
def test_a_recording_is_previewed_and_imported(open_app, clinic, chosen_path, tmp_path):
    patient, therapist = therapy_patient(clinic), open_app(clinic.store.folder)
    therapist.open_patient("P-1")
    therapist.open_tab("Sessions")
    therapist.click("Import recording…")
    dialog = therapist.front
    chosen_path(*motor_files(VIRTUAL, MOVEMENT[:1]))
    therapist.click("Choose files…")
    therapist.read("EEG (27 channels")
    (tmp_path / "letter.edf").write_text("Dear colleague")
    chosen_path(tmp_path / "letter.edf")
    therapist.click("Choose files…")
    therapist.read("does not begin with an EDF header")
    assert not dialog.yes.isEnabled() and not dialog.meanings and "27" not in therapist.words()
    chosen_path(*motor_files(VIRTUAL, MOVEMENT[:2]))
    therapist.click("Choose files…")
    therapist.read("EEG (27 channels")
    for name, label in {"T0": 0, "T1": 1, "T2": 1}.items():
        dialog.meanings[name].choose(label)
    therapist.click("Import")
    therapist.read("Confirm that the EEG is this patient's")
    dialog.is_theirs.click()
    therapist.click("Import")
    therapist.wait(lambda: therapist.front is therapist.window)
    (record,) = history(clinic, patient)
    assert len(record.runs) == 2 and record.runs[-1].calibration


def test_a_second_window_on_one_folder_is_refused(open_app, clinic):
    open_app(clinic.store.folder)
    with pytest.raises(Refusal, match="already open in another window"):
        Launcher(clinic.store.folder).start()


def test_an_unexpected_error_is_shown_once_and_blocks_nothing(qapp):
    dialog = show_error(KeyError("Ivanova"))
    assert show_error(KeyError("Ivanova")) is None and not dialog.isModal()
    assert str(log_path()) in dialog.accessibleDescription()
    assert "Ivanova" not in log_path().read_text() + dialog.accessibleDescription()
    dialog.close()
