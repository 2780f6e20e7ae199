"""Adding, finding, changing and archiving patients."""

import unicodedata
from dataclasses import replace
from datetime import date
from operator import itemgetter

from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic, local_date
from workstation.clinic.patients.cache import PatientCache
from workstation.clinic.studies.protocols import protocol_texts
from workstation.clinic.studies.status import status_of
from workstation.clinic.studies.study import require_not_closed
from workstation.errors import InvalidField, Refusal
from workstation.store.records import Patient, Session, Side

_LONGEST_CODE = 40
_LONGEST_NAME = 200
_DATES = {"birth_date": "birth date", "onset_date": "onset date", "consent_date": "consent date"}


def _folded(text: str) -> str:
    """The text without case or accents, so that typing `muller` finds `Müller`."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def save_patient(clinic: Clinic, patient: Patient, reason: str = "") -> Patient:
    """Add a patient, or change the one with this id."""
    clinic.require(Permission.EDIT_PATIENTS)
    patient = replace(patient, code=" ".join(patient.code.split()), name=patient.name.strip())
    _check_code(clinic, patient)
    _check_dates(patient, clinic.today)
    if len(patient.name) > _LONGEST_NAME:
        raise InvalidField("name", f"The name is longer than {_LONGEST_NAME} characters.")
    if patient.protocol not in protocol_texts(clinic):
        raise InvalidField("protocol", f"There is no protocol named “{patient.protocol}”.")
    _check_study(clinic, patient)
    clinic.correct(patient, reason, exempt=("screen_shift", "archived"))
    return patient


def lesion_side_warning(affected_side: Side | None, lesion_side: Side | None) -> str:
    """A caution if the lesion is on the affected side, which is rare but possible; else empty."""
    if lesion_side is not affected_side or lesion_side not in (Side.LEFT, Side.RIGHT):
        return ""
    return "Please check the sides: a lesion usually weakens the opposite side of the body."


def _check_study(clinic: Clinic, patient: Patient) -> None:
    if (status := status_of(clinic, patient)) is None:
        return
    if patient.protocol != status.protocol.name:
        raise InvalidField(
            "protocol", f"{patient.code} is in {status.study.name}, and follows its protocol."
        )
    if replace(status.patient, name=patient.name, notes=patient.notes) != patient:
        require_not_closed(clinic, status.study)
    sessions = clinic.store.find(Session, patient_id=patient.id, voided="")
    days = [local_date(session.started_at) for session in sessions if session.amendment_id]
    first = min(filter(None, [*days, status.allocated_on]), default=None)
    if first and (patient.consent_date or date.max) > first:
        raise InvalidField(
            "consent_date",
            f"The study began with {patient.code} on {first}, so consent cannot be later or "
            "missing. If it was, record a deviation.",
        )


def _check_code(clinic: Clinic, patient: Patient) -> None:
    if not any(map(str.isalnum, patient.code)):
        raise InvalidField("code", "Enter a study code, such as P-001.")
    if len(patient.code) > _LONGEST_CODE:
        raise InvalidField("code", f"The study code is longer than {_LONGEST_CODE} characters.")
    for other_id, code in clinic.store.column(Patient, "code").items():
        if other_id != patient.id and code.casefold() == patient.code.casefold():
            other = clinic.store.get(Patient, other_id)
            owner = "an archived patient" if other.archived else "another patient"
            raise InvalidField(
                "code", f"The study code {other.code} already belongs to {owner}. Choose another."
            )


def check_day(clinic: Clinic, patient: Patient, day: date, field: str = "day") -> None:
    """Refuse the date of something that happened to a patient if it is future or before birth."""
    if day > clinic.today:
        raise InvalidField(field, f"The date, {day}, lies in the future.")
    if day < (patient.birth_date or date(1900, 1, 1)):
        raise InvalidField(field, f"The date, {day}, lies before the patient was born.")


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
    """Archive a patient, who then leaves the lists and keeps all their data, or bring them back."""
    clinic.require(Permission.EDIT_PATIENTS)
    if archived and (status := status_of(clinic, patient)) and status.is_followed:
        raise Refusal(
            f"{patient.code} is still in {status.study.name}, and would vanish from Today. "
            "Exclude or withdraw them, or wait until the study is closed."
        )
    patient = replace(clinic.store.get(Patient, patient.id), archived=archived)
    clinic.save(patient)
    return patient


def as_seen(clinic: Clinic, patient: Patient) -> Patient:
    """The patient as this user may see them.

    A therapist's notes may well tell the arm, so an assessor gets none.
    """
    clinic.require(Permission.SEE_PATIENTS)
    return patient if clinic.may(Permission.SEE_SESSIONS) else replace(patient, notes="")


def patient_with_id(clinic: Clinic, patient_id: str) -> Patient:
    """The patient with this row id, as this user may see them."""
    return as_seen(clinic, clinic.store.get(Patient, patient_id))


class PatientSearch:
    """A search over cached patients, quick enough to be repeated at each keystroke."""

    def __init__(self, clinic: Clinic) -> None:
        self._clinic, self._cache = clinic, PatientCache(clinic, self._entry)

    def _entry(self, patient: Patient) -> tuple[str, str, Patient]:
        text = _folded(f"{patient.code} {patient.name} {patient.condition or ''}")
        return patient.code.casefold(), text, as_seen(self._clinic, patient)

    def find(self, words: str = "", archived: bool = False) -> list[Patient]:
        """The patients whose code, name or condition holds every word; archived ones if asked."""
        self._clinic.require(Permission.SEE_PATIENTS)
        found = self._cache.all()
        for word in _folded(words).split():
            found = [entry for entry in found if word in entry[1]]
        found.sort(key=itemgetter(0))
        return [patient for _, _, patient in found if archived or not patient.archived]


def search_patients(clinic: Clinic, words: str = "", archived: bool = False) -> list[Patient]:
    """Find the patients whose study code, name or condition holds every one of some words.

    Args:
        clinic: The open data folder.
        words: Words or parts of words, without regard to case or accents. Empty finds everyone.
        archived: Whether to include archived patients.

    Returns:
        The `Patient` rows, sorted by `code`. A blinded assessor gets them without `notes`.

    Raises:
        NotAllowed: Nobody is signed in.
    """
    return PatientSearch(clinic).find(words, archived)


def patient_with_code(clinic: Clinic, code: str) -> Patient:
    """The patient with this study code, in any case, archived or not. Refuses an unknown code."""
    patients = search_patients(clinic, archived=True)
    for patient in patients:
        if patient.code.casefold() == code.strip().casefold():
            return patient
    known = ", ".join(patient.code for patient in patients[:10]) or "none"
    more = ", …" if len(patients) > 10 else ""
    raise Refusal(f"No patient has the study code {code}. The codes here are: {known}{more}.")


def age_years(patient: Patient, on: date) -> int | None:
    """The patient's age in completed years on that day; None without a birth date."""
    born = patient.birth_date
    if born is None:
        return None
    years = on.year - born.year
    return years - 1 if (on.month, on.day) < (born.month, born.day) else years
