import csv
import re
from dataclasses import replace

import numpy as np
import pytest

from tests.support.cued import hold_session, ready_as_usual, run_as_usual
from tests.support.intention import SHAM_STUDY, intention_patient, moving_virtual
from tests.support.sessions import begin, pdf_pages
from tests.support.study import in_arm, new_study, staff
from workstation import api
from workstation.clinic.access.audit import patient_trail
from workstation.clinic.bci.intention_results import with_stimulation
from workstation.clinic.bci.motor_runs import needs_override
from workstation.clinic.data.verification import verify
from workstation.clinic.patients.agenda import Job, items_of
from workstation.clinic.sessions.history import session_record
from workstation.clinic.sessions.pending_run import PendingRun
from workstation.clinic.studies.enrolment import record_therapist_guess
from workstation.clinic.studies.status import status_of
from workstation.decoding.intention.detector import Detections
from workstation.devices.setup import KNOB
from workstation.engine.core.journal import read_run
from workstation.errors import InvalidField
from workstation.reports.patient.progress_report import write_progress_report
from workstation.reports.text import summaries, wording
from workstation.reports.text.intention_wording import intention_gist
from workstation.store.access import Role
from workstation.store.study import SealedRun

ARMS = ("placebo", "verum")


def said_of(record, run):
    summary = summaries.stimulation_summary(record, run, None)
    return f"{summary.sentence} {summary.tiles} {wording.run_outcome(run)} {intention_gist(record)}"


def test_a_therapy_run_is_scored_as_the_planted_movements_say(clinic, tmp_path):
    patient, source = intention_patient(clinic, protocol_format=2), moving_virtual(aptitude=0.9)
    record = hold_session(clinic, patient, source)
    calibration, therapy = record.runs
    before, log = (read_run(clinic.store.run_folder(run.id)) for run in record.runs)
    assert log.start.spec.intention.parameters.is_matched
    planted_s = (np.array(source.patient.onsets) - before.recording.samples) / 160
    since_s = np.subtract.outer(therapy.stimulation.triggers_s, planted_s)
    is_hit = ((since_s > -0.5) & (since_s < 1.5)).any(axis=1)
    score = therapy.stimulation.score
    assert (score.hits, score.false, score.unclear) == (is_hit.sum(), (~is_hit).sum(), 0)
    assert score.hit_rate >= 0.6 and calibration.attempts.appraisal.detections.replay.hits >= 8
    pages = " ".join(pdf_pages(write_progress_report(clinic, patient, tmp_path / "report.pdf")))
    for words in (said_of(record, therapy), pages):
        assert f"{score.hits} of {score.movements}" in words
        assert f"{score.false_per_minute:.1f} false" in words

    layout = log.recording.layout
    eeg_alone = replace(layout, channels=tuple(c for c in layout.channels if c.name in layout.eeg))
    recording = replace(log.recording, layout=eeg_alone, data=log.recording.data[:27])
    unscored = with_stimulation(clinic, record, therapy, replace(log, recording=recording))
    words = said_of(replace(record, runs=[unscored]), unscored)
    assert "nothing shows how many were false" in words and "intention" not in words.lower()


@pytest.mark.parametrize("protocol_format", [1, 2])
@pytest.mark.slow
def test_a_detector_that_may_be_lucky_needs_a_reason_under_format_2_and_warns_under_1(
    clinic, monkeypatch, protocol_format
):
    monkeypatch.setattr(Detections, "rules_out_luck", lambda *_: False)
    patient, source = intention_patient(clinic, "", protocol_format), moving_virtual(aptitude=1.0)
    session = begin(clinic, patient)
    run = run_as_usual(clinic, session, "calibration", source)
    record = session_record(clinic, session)
    pending = PendingRun(patient, record.protocol, record, "therapy", source.info)
    prepared = ready_as_usual(clinic, pending)
    assert "rule out luck" in summaries.attempts_summary(record, run, None).sentence
    assert needs_override(pending, prepared, KNOB) is (protocol_format == 2)
    assert any("may be luck" in each for each in prepared.warnings) is (protocol_format == 1)


@pytest.mark.slow
def test_scores_would_tell_sham_so_only_the_trial_report_and_exports_have_them(clinic, tmp_path):
    people, study, scores, shapes = staff(clinic), new_study(clinic, SHAM_STUDY), {}, []
    patients = {arm: in_arm(clinic, study, f"P-{n}", arm) for n, arm in enumerate(ARMS)}
    clinic.user = people[Role.THERAPIST]
    for arm, patient in patients.items():
        record = hold_session(clinic, patient, moving_virtual(aptitude=0.9))
        therapy = record.runs[1]
        scores[arm] = clinic.store.first(SealedRun, run_id=therapy.id).triggers
        pages = " ".join(pdf_pages(write_progress_report(clinic, patient, tmp_path / "p.pdf")))
        assert therapy.stimulation.score is None and "movements were hit" not in pages
        assert str(scores[arm].rest_s) not in str(patient_trail(clinic, patient))
        shapes.append(re.sub(r"[\d.]+", "N", said_of(record, therapy)))

        assert Job.THERAPIST_GUESS in [item.job for item in items_of(clinic, patient)]
        with pytest.raises(InvalidField, match="not an arm"):
            record_therapist_guess(clinic, patient, "other")
        record_therapist_guess(clinic, patient, "verum")
        with pytest.raises(InvalidField, match="Say why"):
            record_therapist_guess(clinic, patient, "")
        assert Job.THERAPIST_GUESS not in [item.job for item in items_of(clinic, patient)]
    assert shapes[0] == shapes[1] and scores["verum"].hit_rate > scores["placebo"].hit_rate + 0.2

    clinic.user = people[Role.ASSESSOR]
    assert status_of(clinic, patients["verum"]).enrolment.therapist_guess is None
    clinic.user = people[Role.COORDINATOR]
    pages = " ".join(pdf_pages(api.write_trial_report(clinic, study, tmp_path / "trial.pdf")))
    assert all(f"({score.hits} of {score.movements})" in pages for score in scores.values())
    assert "Therapists guessed: 1 right, 1 wrong" in " ".join(pages.split())
    folder = api.export_csv(clinic, tmp_path / "csv", study)

    def column(table, name):
        with (folder / f"{table}.csv").open(encoding="utf-8-sig") as file:
            return {row["arm"]: row[name] for row in csv.DictReader(file)}

    assert column("sessions", "false_triggers") == {a: str(s.false) for a, s in scores.items()}
    assert set(column("participants", "therapist_guess").values()) == {"verum"}
    assert verify(clinic).problems == []
