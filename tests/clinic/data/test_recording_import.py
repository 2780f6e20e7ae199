from dataclasses import replace

import numpy as np
import pytest

from tests.support.cued import MOVEMENT, motor_files, motor_runs, therapy_patient
from tests.support.data import eyes_closed, eyes_open, rest_of, virtual_and
from tests.support.sessions import short_patient
from tests.support.simulated import VIRTUAL
from workstation.acquisition.channel_map import as_declared
from workstation.acquisition.files import read_recording
from workstation.acquisition.source import Origin, SourceInfo
from workstation.clinic.data.recording_import import ImportPlan, import_recordings, start_of
from workstation.clinic.data.verification import verify
from workstation.clinic.practice.virtual import start_as_usual
from workstation.clinic.sessions import conduct
from workstation.clinic.sessions.history import history, session_record
from workstation.clinic.sessions.schedule import next_due, protocol_of
from workstation.engine.core.journal import read_run
from workstation.engine.core.trial_entries import Decided
from workstation.errors import Refusal
from workstation.protocol.steps.base import Contrast, Hand, Task
from workstation.screening.screen import screen
from workstation.store.cued import CuedSetup
from workstation.store.records import Session

LEFT = CuedSetup(task=Task.IMAGERY, contrast=Contrast.HAND_IDLE, hand=Hand.LEFT)
MOVED = {"T0": 0, "T1": 1, "T2": 1}


def plan_for(clinic, paths, setup=LEFT, labels=MOVED):
    recordings = [read_recording(path) for path in paths]
    channels = as_declared(recordings[0].layout)
    return ImportPlan(
        recordings=recordings, channel_map=channels, day=clinic.today, setup=setup, labels=labels
    )


@virtual_and("S001")
def test_an_imported_rest_is_screened_like_its_files_and_fills_no_place(person, clinic):
    patient, labels = short_patient(clinic), {start_of(0): 1, start_of(1): 0}
    plan = plan_for(clinic, [eyes_open(person), eyes_closed(person)], None, labels)
    record = session_record(clinic, import_recordings(clinic, patient, plan))
    (run,), direct = record.runs, screen(rest_of(person), record.protocol.screening)
    assert run.screening.ssd_predictor == pytest.approx(direct.ssd_predictor, rel=0.05)
    assert next_due(clinic, patient, history(clinic, patient)).planned.number == 1
    assert verify(clinic).problems == []


@pytest.mark.slow
@virtual_and("S001")
def test_an_imported_calibration_holds_its_files_trials_and_serves_a_live_session(person, clinic):
    patient, plan = therapy_patient(clinic), plan_for(clinic, motor_files(person, MOVEMENT))
    record = session_record(clinic, import_recordings(clinic, patient, plan))
    for run, direct in zip(record.runs, motor_runs(person, MOVEMENT), strict=True):
        trials = read_run(clinic.store.run_folder(run.id)).all(Decided)
        np.testing.assert_array_equal(
            [(trial.onset, trial.label) for trial in trials], np.c_[direct.onsets, direct.labels]
        )
    assert record.runs[-1].calibration and verify(clinic).problems == []
    session = conduct.begin_session(clinic, patient, protocol_of(clinic, patient).schedule[1])
    live = SourceInfo("Amplifier", Origin.AMPLIFIER, plan.recordings[0].layout)
    assert start_as_usual(clinic, session, "evaluation", live, 1)[1].spec.cued.channels
    with pytest.raises(Refusal, match="in the record of P-1 already"):
        import_recordings(clinic, patient, plan)


@pytest.mark.parametrize(
    ("runs", "changes", "cause"),
    [
        ((3, 7), {"labels": {"T1": 1}}, "each of the two classes"),
        ((3, 3), {}, "same EEG"),
        ((3,), {"setup": None, "labels": {}}, "eyes were open"),
    ],
)
def test_a_refused_import_leaves_nothing(clinic, runs, changes, cause):
    plan = replace(plan_for(clinic, motor_files(VIRTUAL, runs)), **changes)
    with pytest.raises(Refusal, match=cause):
        import_recordings(clinic, therapy_patient(clinic), plan)
    assert clinic.store.find(Session) == []


def test_one_file_of_a_rest_cannot_go_to_another_patient_nor_one_in_volts_to_any(clinic):
    labels = {start_of(0): 1, start_of(1): 0}
    plan = plan_for(clinic, [eyes_open(VIRTUAL), eyes_closed(VIRTUAL)], None, labels)
    opened, closed = plan.recordings
    first, second = short_patient(clinic), short_patient(clinic, "P-2")
    with pytest.raises(Refusal, match="file 2 is not of the size of EEG"):
        in_volts = replace(closed, data=closed.data * 1e-6)
        import_recordings(clinic, first, replace(plan, recordings=[opened, in_volts]))
    import_recordings(clinic, first, plan)
    with pytest.raises(Refusal, match="in the record of P-1"):
        import_recordings(clinic, second, replace(plan, recordings=[opened]))
