"""An upgrade changes no course that has begun: neither a study's, nor a single patient's."""

from contextlib import closing, contextmanager
from dataclasses import replace
from unittest.mock import patch

import pytest

from tests.releases.write import RELEASES
from tests.support.sessions import begin
from tests.support.study import COORDINATOR, PASSWORD, candidate
from workstation import api
from workstation.clinic.data.backups import restore
from workstation.clinic.patients.registry import save_patient
from workstation.clinic.sessions.conduct import SessionNotes, end_session, void_session
from workstation.clinic.sessions.history import session_record
from workstation.clinic.sessions.schedule import protocol_of
from workstation.clinic.studies import protocols
from workstation.clinic.studies.study import amend, create_study, study_protocol
from workstation.clinic.trial.compliance import protocol_deviations
from workstation.clinic.trial.deviations import move_to_present_format
from workstation.errors import Refusal
from workstation.protocol.loader import parse_protocol
from workstation.store.records import Patient
from workstation.store.study import Study

NAME = "Stroke robot therapy"
OLD_TEXT = (RELEASES / "0.1.0" / "protocol.toml").read_text(encoding="utf-8")


@contextmanager
def before_the_upgrade():
    """The built-in protocol has the text that release 0.1.0 shipped."""
    with patch.dict(protocols._built_in(), {NAME: OLD_TEXT}):
        yield


@pytest.fixture
def clinic(tmp_path):
    restore(RELEASES / "0.1.0" / "data-folder.zip", tmp_path / "clinic")
    with closing(api.open_clinic(tmp_path / "clinic")) as opened:
        api.sign_in(opened, COORDINATOR, PASSWORD)
        yield opened


def under_way(clinic):
    with before_the_upgrade():
        patient = save_patient(clinic, Patient(code="P-1", protocol=NAME))
        return patient, end_session(clinic, begin(clinic, patient), SessionNotes())


def next_protocol(clinic, patient):
    session = end_session(clinic, begin(clinic, patient), SessionNotes())
    return session_record(clinic, session).protocol


def test_a_begun_course_goes_on_under_its_text_until_it_is_moved(clinic):
    patient, _ = under_way(clinic)
    assert protocol_of(clinic, patient).decoding.decoder == "riemann"
    assert next_protocol(clinic, patient) == parse_protocol(OLD_TEXT)
    with pytest.raises(Refusal, match="Say why"):
        move_to_present_format(clinic, patient, " ")
    move_to_present_format(clinic, patient, "Agreed with the physician")
    moved = next_protocol(clinic, patient)
    assert (moved.format, moved.decoding.decoder) == (2, "motor")
    (logged,) = protocol_deviations(clinic, patient, [])
    assert "from 1 to 2" in logged.words and "Agreed with the physician" in logged.words
    with pytest.raises(Refusal, match="already follows"):
        move_to_present_format(clinic, patient, "Again")


def test_a_change_of_protocol_and_back_is_no_way_round_the_move(clinic):
    patient, _ = under_way(clinic)
    other = save_patient(clinic, replace(patient, protocol=protocols.COURSE), "A trial of it")
    assert next_protocol(clinic, other).format == 2
    assert next_protocol(clinic, save_patient(clinic, patient, "Back")).format == 1


def test_whoever_has_not_begun_gets_the_present_text(clinic):
    patient, session = under_way(clinic)
    void_session(clinic, session, "The wrong patient")
    with before_the_upgrade():
        waiting = save_patient(clinic, Patient(code="P-2", protocol=NAME))
    assert [next_protocol(clinic, each).format for each in (patient, waiting)] == [2, 2]


def test_a_study_keeps_its_frozen_text_until_it_is_amended(clinic):
    with before_the_upgrade():
        study = create_study(clinic, Study(name="Begun"), NAME)
    patient = candidate(clinic, study, "P-1")
    assert next_protocol(clinic, patient) == parse_protocol(OLD_TEXT)
    with pytest.raises(Refusal, match="Only an amendment"):
        move_to_present_format(clinic, patient, "Why not")
    amend(clinic, study, OLD_TEXT.replace("format = 1", "format = 2"), "Safeguards")
    assert next_protocol(clinic, patient).enforces_safeguards
    with pytest.raises(Refusal, match="cannot take its safeguards back"):
        amend(clinic, study, OLD_TEXT, "Back")


def test_the_patients_and_the_study_of_the_release_stay_in_format_1(clinic):
    assert {protocol_of(clinic, each).format for each in api.search_patients(clinic)} == {1}
    assert study_protocol(clinic, api.study_named(clinic, "Virtual study")).format == 1
