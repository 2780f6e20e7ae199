"""Adding, finding, changing and archiving patients."""

import unicodedata
from dataclasses import replace
from datetime import date

from workstation.clinic.folder import Clinic
from workstation.clinic.protocols import protocol_texts
from workstation.errors import InvalidField, Refusal
from workstation.store.records import Patient

_LONGEST_CODE = 40
_LONGEST_NAME = 200
_DATES = {"birth_date": "birth date", "onset_date": "onset date", "consent_date": "consent date"}


def _folded(text: str) -> str:
    """Without case or accents, so that typing `muller` finds `Müller`."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def save_patient(clinic: Clinic, patient: Patient, reason: str = "") -> Patient:
    """Add a patient, or change the one with this id."""
    patient = replace(patient, code=" ".join(patient.code.split()), name=patient.name.strip())
    _check_code(clinic, patient)
    _check_dates(patient, clinic.today)
    if len(patient.name) > _LONGEST_NAME:
        raise InvalidField("name", f"The name is longer than {_LONGEST_NAME} characters.")
    if patient.protocol not in protocol_texts(clinic):
        raise InvalidField("protocol", f"There is no protocol named “{patient.protocol}”.")
    clinic.save(patient, reason)
    return patient


def _check_code(clinic: Clinic, patient: Patient) -> None:
    if not patient.code:
        raise InvalidField("code", "Enter a study code, such as P-001.")
    if len(patient.code) > _LONGEST_CODE:
        raise InvalidField("code", f"The study code is longer than {_LONGEST_CODE} characters.")
    for other in clinic.store.find(Patient):
        if other.id != patient.id and other.code.casefold() == patient.code.casefold():
            owner = "an archived patient" if other.archived else "another patient"
            raise InvalidField(
                "code", f"The study code {other.code} already belongs to {owner}. Choose another."
            )


def _check_dates(patient: Patient, today: date) -> None:
    for field, words in _DATES.items():
        value: date | None = getattr(patient, field)
        if value is None:
            continue
        if value > today:
            raise InvalidField(field, f"The {words}, {value}, lies in the future.")
        if value.year < 1900:
            raise InvalidField(field, f"The {words}, {value}, lies before 1900.")
        if patient.birth_date and value < patient.birth_date:
            raise InvalidField(field, f"The {words}, {value}, lies before the birth date.")


def set_archived(clinic: Clinic, patient: Patient, archived: bool) -> Patient:
    """An archived patient leaves the lists and keeps all their data."""
    patient = replace(clinic.store.get(Patient, patient.id), archived=archived)
    clinic.save(patient)
    return patient


def search_patients(clinic: Clinic, words: str = "", archived: bool = False) -> list[Patient]:
    """Those whose code, name or condition holds every word; archived ones too if asked."""
    wanted = _folded(words).split()

    def matches(patient: Patient) -> bool:
        text = _folded(f"{patient.code} {patient.name} {patient.condition or ''}")
        return (archived or not patient.archived) and all(word in text for word in wanted)

    return sorted(filter(matches, clinic.store.find(Patient)), key=lambda p: p.code.casefold())


def patient_with_code(clinic: Clinic, code: str) -> Patient:
    patients = search_patients(clinic, archived=True)
    for patient in patients:
        if patient.code.casefold() == code.strip().casefold():
            return patient
    known = ", ".join(patient.code for patient in patients[:10]) or "none"
    more = ", …" if len(patients) > 10 else ""
    raise Refusal(f"No patient has the study code {code}. The codes here are: {known}{more}.")


def age_years(patient: Patient, on: date) -> int | None:
    born = patient.birth_date
    if born is None:
        return None
    return on.year - born.year - ((on.month, on.day) < (born.month, born.day))
