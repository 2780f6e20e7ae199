from contextlib import closing
from dataclasses import replace
from datetime import date

import pytest

from tests.support.sessions import begin, short_patient
from tests.support.study import days_later
from workstation.clinic.folder import open_clinic
from workstation.clinic.patients.cache import PatientCache
from workstation.clinic.patients.registry import (
    age_years,
    save_patient,
    search_patients,
    set_archived,
)
from workstation.clinic.studies.protocols import COURSE
from workstation.errors import InvalidField
from workstation.store.records import Condition, Patient


def add(clinic, code, **fields):
    return save_patient(clinic, Patient(**{"code": code, "protocol": COURSE, **fields}))


def codes(patients):
    return [patient.code for patient in patients]


def test_search_ignores_case_and_accents_and_takes_signs_literally(clinic):
    add(clinic, "B-2", name="Müller", condition=Condition.STROKE)
    add(clinic, "A-1", name="Иванова")
    assert codes(search_patients(clinic)) == ["A-1", "B-2"]
    assert codes(search_patients(clinic, "MULLER stroke")) == ["B-2"]
    assert codes(search_patients(clinic, "иван")) == ["A-1"]
    assert search_patients(clinic, "%") == []


def test_an_archived_patient_leaves_the_list_keeps_their_code_and_can_return(clinic):
    patient = set_archived(clinic, add(clinic, "A-1"), True)
    assert search_patients(clinic) == []
    assert search_patients(clinic, archived=True) == [patient]
    with pytest.raises(InvalidField, match="archived patient"):
        add(clinic, "A-1")
    set_archived(clinic, patient, False)
    assert codes(search_patients(clinic)) == ["A-1"]


def test_a_patient_can_be_edited_but_not_given_anothers_code(clinic):
    first, second = add(clinic, "Ä-1"), add(clinic, "A-2")
    save_patient(clinic, replace(first, notes="edited"))
    with pytest.raises(InvalidField, match="Ä-1 already belongs"):
        save_patient(clinic, replace(second, code=" ä-1 "))
    assert [(p.code, p.notes) for p in search_patients(clinic)] == [("A-2", ""), ("Ä-1", "edited")]


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"code": "  "}, "code"),
        ({"birth_date": date(2999, 1, 1)}, "birth_date"),
        ({"birth_date": date(196, 1, 1)}, "birth_date"),
        ({"birth_date": date(1960, 1, 1), "onset_date": date(1950, 1, 1)}, "onset_date"),
        ({"protocol": "Unheard of"}, "protocol"),
    ],
)
def test_a_wrong_field_is_named_and_nothing_is_stored(clinic, fields, field):
    with pytest.raises(InvalidField) as refusal:
        add(clinic, **{"code": "A-1", **fields})
    assert refusal.value.field == field
    assert search_patients(clinic) == []


def test_age_turns_on_the_birthday():
    patient = Patient(code="", protocol="", birth_date=date(1960, 6, 15))
    assert [age_years(patient, date(2020, 6, day)) for day in (14, 15)] == [59, 60]


def test_a_roster_works_out_again_only_those_patients_whose_rows_have_changed(clinic):
    first, second = short_patient(clinic), short_patient(clinic, "P-2")
    asked = []
    roster = PatientCache(clinic, lambda patient: asked.append(patient.code) or patient.name)
    assert roster.all() == ["", ""]
    with closing(open_clinic(clinic.store.folder)) as other_program:
        save_patient(other_program, replace(second, name="Renamed"))
    assert sorted(roster.all()) == ["", "Renamed"] and asked[2:] == ["P-2"]
    begin(clinic, first)
    clinic.change_settings(volume=1.0)
    assert roster.behind() > 0
    roster.all()
    assert roster.behind() == 0
    days_later(clinic, 1)
    assert roster.behind() == 2
