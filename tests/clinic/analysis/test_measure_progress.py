"""ERD, laterality and symmetry of sessions that went through the real engine."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.releases.write import RELEASES, rows_of
from tests.support.cued import THERAPY_PROTOCOL, hold_session, therapy_patient
from tests.support.intention import intention_patient, moving_virtual
from tests.support.sessions import fast_virtual, pdf_pages
from tests.support.study import COORDINATOR, DESIGN, PASSWORD, SHAM_ARMS, in_arm, new_study
from workstation import api
from workstation.acquisition.source import Cue
from workstation.clinic.access.audit import patient_trail
from workstation.clinic.analysis.measure_progress import measure_series
from workstation.clinic.bci.intention_results import correct_onsets
from workstation.clinic.data.backups import restore
from workstation.clinic.sessions.measures import measure_run
from workstation.clinic.trial.blinding import unblind
from workstation.engine.core.trial_entries import Decided
from workstation.protocol.steps.base import Task
from workstation.store.measures import RestKind

pytestmark = pytest.mark.slow
LEFT_RIGHT = THERAPY_PROTOCOL.replace('task = "passive"', 'contrast = "left-right"').replace(
    "relax_s = 1.5", "relax_s = 4"
)


def report_words(clinic, patient, tmp_path):
    return " ".join(pdf_pages(api.write_progress_report(clinic, patient, tmp_path / "report.pdf")))


def test_therapy_is_followed_apart_from_passive_movement_and_from_the_feedback(clinic, tmp_path):
    patient = therapy_patient(clinic)
    records = [hold_session(clinic, patient, fast_virtual(day=n, aptitude=0.9)) for n in range(5)]
    therapy, passive = measure_series(clinic, patient)
    assert (len(therapy.sessions), therapy.conditions.task) == (4, Task.IMAGERY)
    assert (len(passive.sessions), passive.conditions.task) == (1, Task.PASSIVE)
    assert all(percent < -25 for _, percent in therapy.erd) and len(therapy.erd) == 4
    assert np.mean([value for _, value in therapy.laterality]) < -0.1

    # Whatever the moving hand does to the EEG after the decision changes nothing.
    record, run = records[1], records[1].runs[0]
    log = api.read_run(clinic.store.run_folder(run.id))
    data = log.recording.data.copy()
    for trial in log.all(Decided):
        data[:, trial.sample : trial.sample + 300] *= 0.1 if trial.label else 1
    changed = replace(log, recording=replace(log.recording, data=data))
    assert measure_run(record.protocol, run, changed) == run.measures

    words = report_words(clinic, patient, tmp_path)
    assert "Brain measures (exploratory)" in words and "not a measure of their own effort" in words
    assert "opposite the hand) showed no clear change over 4 sessions" in words
    table = pd.read_csv(api.export_csv(clinic, tmp_path / "csv") / "brain_measures.csv")
    assert [*table.task] == ["passive", *["imagery"] * 4]
    assert [*table.erd_mu_contralateral[1:]] == pytest.approx([v for _, v in therapy.erd], abs=0.01)
    assert all(f"{round(percent):+d}% (" in words for _, percent in therapy.erd)


def test_left_against_right_sets_the_affected_hand_against_the_time_before_cues(clinic):
    patient = therapy_patient(clinic, text=LEFT_RIGHT)
    record = hold_session(clinic, patient, fast_virtual(aptitude=0.0), ["passive-1"])
    run = record.runs[0]
    log = api.read_run(clinic.store.run_folder(run.id))
    data = np.random.default_rng(0).normal(size=log.recording.data.shape)
    rhythms = np.tile(3 * np.sin(2 * np.pi * 10 * np.arange(data.shape[1]) / 160), (2, 1))
    for row, (cue, amplitude) in enumerate([(Cue.LEFT_HAND, 0.5), (Cue.RIGHT_HAND, 0.1)]):
        for start, stop in log.spans(cue):
            rhythms[row, start:stop] *= amplitude
    data[log.recording.layout.rows(["C4", "C3"])] += rhythms
    planted = replace(log, recording=replace(log.recording, data=data))
    clinic.save(replace(run, measures=measure_run(record.protocol, run, planted)))
    ((found,),) = (series.sessions for series in measure_series(clinic, patient))
    assert found.conditions.rest is RestKind.BEFORE_CUES
    assert found.mu.contralateral.percent == pytest.approx(-74, abs=4)
    assert found.mu.ipsilateral.percent == pytest.approx(0, abs=6)
    assert found.mu.laterality < -0.85


def test_attempts_are_measured_without_the_stimulated_runs_and_follow_corrected_onsets(clinic):
    patient = intention_patient(clinic)
    calibration, therapy = hold_session(clinic, patient, moving_virtual(aptitude=0.9)).runs
    ((found,),) = (series.sessions for series in measure_series(clinic, patient))
    assert therapy.measures is None and found.conditions.rest is RestKind.BEFORE_ATTEMPTS
    assert found.mu.contralateral.high < 0 and found.symmetry
    correct_onsets(clinic, calibration, calibration.attempts.onsets[:9])
    ((fewer,),) = (series.sessions for series in measure_series(clinic, patient))
    assert fewer.mu.contralateral.task_trials <= 9 < found.mu.contralateral.task_trials


@pytest.mark.parametrize("arm", ["verum", "placebo"])
def test_the_erd_under_feedback_is_withheld_while_the_arm_is_concealed(clinic, tmp_path, arm):
    design = DESIGN + SHAM_ARMS.replace("SESSION", "therapy")
    study = new_study(clinic, THERAPY_PROTOCOL.replace("DECODING", "") + design)
    patient = in_arm(clinic, study, "P-1", arm)
    for day in range(2):
        hold_session(clinic, patient, fast_virtual(day=day))
    therapy, passive = measure_series(clinic, patient)
    assert therapy.erd == therapy.laterality == [] and passive.erd
    assert "is withheld, in every arm" in report_words(clinic, patient, tmp_path)
    assert "contrasts" not in str(patient_trail(clinic, patient))
    unblind(clinic, patient, "A seizure")
    assert measure_series(clinic, patient)[0].erd


def test_runs_of_the_first_release_get_their_measures_and_no_row_changes(tmp_path):
    restore(RELEASES / "0.1.0" / "data-folder.zip", tmp_path / "clinic")
    with closing(api.open_clinic(tmp_path / "clinic")) as clinic:
        api.sign_in(clinic, COORDINATOR, PASSWORD)
        before = rows_of(clinic)
        found = [s for each in api.search_patients(clinic) for s in measure_series(clinic, each)]
        assert any(each.erd for each in found) and any(each.symmetry for each in found)
        assert rows_of(clinic) == before and not any(run["measures"] for run in before["runs"])


def test_a_therapy_runs_catch_trials_add_to_the_erd_and_not_to_the_symmetry(clinic):
    text = THERAPY_PROTOCOL.replace("trials = 6", "trials = 12\ncatch_every = 4")
    patient = therapy_patient(clinic, text=text)
    hold_session(clinic, patient, fast_virtual(aptitude=0.9))
    evaluation, therapy = hold_session(clinic, patient, fast_virtual(aptitude=0.9, day=1)).runs
    (found,) = measure_series(clinic, patient)[0].sessions
    assert therapy.measures.symmetry is None and found.symmetry
    assert found.symmetry.index == pytest.approx(evaluation.measures.symmetry.index)
    assert found.mu.contralateral.rest_trials > 9 and found.mu.contralateral.task_trials > 15
