"""Into a study and out of it: consent, the checklist, withdrawal, and the guess of the arm."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic
from workstation.clinic.patients.registry import check_day, save_patient
from workstation.clinic.sessions.history import history
from workstation.clinic.studies.status import EnrolmentStatus, require_enrolled, status_of
from workstation.clinic.studies.study import require_not_closed, study_protocol
from workstation.clinic.trial.blinding import sealed_arm
from workstation.clinic.trial.outcomes import measurements_of
from workstation.errors import InvalidField, Refusal, required
from workstation.protocol.design import Arm
from workstation.store.records import Patient
from workstation.store.study import (
    CriterionAnswer,
    Enrolment,
    Exclusion,
    Study,
    Withdrawal,
    WithdrawalCause,
)


@dataclass(frozen=True, kw_only=True)
class Eligibility:
    """What is found out between first considering a patient and allocating them."""

    consent_date: date | None = None
    consent_form: str = ""
    answers: Sequence[CriterionAnswer] = ()
    passed_screening: bool | None = None
    excluded: Exclusion | None = None
    note: str = ""


def enrol(clinic: Clinic, patient: Patient, study: Study) -> EnrolmentStatus:
    """Enter a patient in a study, for screening; allocation comes later.

    From now on the patient counts as assessed for the study, and follows its protocol.
    """
    clinic.require(Permission.ENROL)
    require_not_closed(clinic, study)
    patient, protocol = clinic.store.get(Patient, patient.id), study_protocol(clinic, study)
    if status := status_of(clinic, patient):
        raise Refusal(
            f"{patient.code} is in {status.study.name} already. For a second study, add them "
            "again under a new study code."
        )
    if any(record.is_open for record in history(clinic, patient)):
        raise Refusal(f"{patient.code} has an unfinished session. Finish it first.")
    why, earlier = f"Enrolled in {study.name}.", measurements_of(clinic, patient)
    if earlier or history(clinic, patient):
        patient = replace(patient, consent_date=None)  # it was given for something else
    enrolment = Enrolment(patient_id=patient.id, study_id=study.id, day=clinic.today)
    if struck_out := clinic.store.first(Enrolment, patient_id=patient.id):
        enrolment = replace(enrolment, id=struck_out.id)
    with clinic.store.transaction():
        clinic.save(replace(patient, protocol=protocol.name), why)
        clinic.save(enrolment, why)
        for found in earlier:
            clinic.save(replace(found, assessment=""), f"{why} This result is from before it.")
    return require_enrolled(clinic, patient)


def void_enrolment(clinic: Clinic, patient: Patient, reason: str) -> None:
    """Strike out an enrolment of the wrong patient or study, before anything is done in it."""
    clinic.require(Permission.ENROL)
    status = require_enrolled(clinic, patient)
    sessions = [record for record in history(clinic, patient) if record.session.amendment_id]
    is_assessed = any(each.assessment for each in measurements_of(clinic, patient))
    if status.allocated_on or sessions or is_assessed:
        raise Refusal(f"{patient.code} has taken part in the study. Exclude or withdraw them.")
    voided = required(reason, "Say why the enrolment is struck out.")
    clinic.save(replace(status.enrolment, voided=voided), voided)


def record_eligibility(
    clinic: Clinic, patient: Patient, found: Eligibility, reason: str = ""
) -> EnrolmentStatus:
    """Record consent, the checklist of criteria, the screening result and any exclusion.

    Changing an earlier answer takes a `reason`; filling in an open one does not.
    """
    clinic.require(Permission.ENROL)
    status = require_enrolled(clinic, patient)
    if found.excluded and status.allocated_on:
        raise InvalidField("excluded", "After allocation a patient is withdrawn, not excluded.")
    if found.excluded is Exclusion.OTHER:
        required(found.note, "Say why the patient is not taken in.", "note")
    given = {(answer.criterion, answer.excludes): answer for answer in found.answers}
    answers = [given.get((old.criterion, old.excludes), old) for old in status.checklist]
    kept = {(answer.criterion, answer.holds) for answer in answers}
    only_fills_in = all(
        old.holds is None
        or (old.criterion, old.holds) in kept
        or not (old.rules_out or old in status.checklist)
        for old in status.enrolment.answers
    )
    enrolment = replace(
        status.enrolment,
        consent_form=found.consent_form.strip(),
        answers=tuple(answers),
        passed_screening=found.passed_screening,
        excluded=found.excluded,
        note=found.note.strip(),
    )
    with clinic.store.transaction():
        save_patient(clinic, replace(status.patient, consent_date=found.consent_date), reason)
        clinic.correct(enrolment, reason, exempt=["answers"] if only_fills_in else [])
    return require_enrolled(clinic, patient)


def _require_allocated(clinic: Clinic, patient: Patient) -> EnrolmentStatus:
    clinic.require(Permission.ENROL)
    status = require_enrolled(clinic, patient)
    if status.allocated_on is None:
        raise Refusal(
            f"{patient.code} has not been allocated. Someone who leaves before that is excluded, "
            "on the eligibility form."
        )
    return status


def withdraw(
    clinic: Clinic, patient: Patient, withdrawal: Withdrawal | None, reason: str = ""
) -> None:
    """Withdraw an allocated patient; None takes a withdrawal back.

    What was recorded stays, and is analysed in its arm, by intention to treat (ITT).
    """
    status = _require_allocated(clinic, patient)
    if withdrawal:
        check_day(clinic, patient, withdrawal.day)
        if status.allocated_on and withdrawal.day < status.allocated_on:
            raise InvalidField("day", f"The patient was allocated on {status.allocated_on}.")
        if withdrawal.cause is WithdrawalCause.OTHER:
            required(withdrawal.note, "Say why the patient is withdrawn.", "note")
        if withdrawal.cause is WithdrawalCause.DEATH:
            withdrawal = replace(withdrawal, is_still_assessed=False)
    clinic.correct(replace(status.enrolment, withdrawal=withdrawal), reason)


def arms_to_guess(clinic: Clinic, status: EnrolmentStatus) -> list[Arm]:
    """The arms that a patient could believe to be in; empty where the sessions give it away."""
    arm = sealed_arm(clinic, status)
    alike = status.protocol.look_alikes(arm) if arm else []
    return alike if len(alike) > 1 else []


def record_guess(clinic: Clinic, patient: Patient, arm_key: str, reason: str = "") -> None:
    """Record the arm that the patient believes to be in, as a check of blinding.

    An empty key says that the patient cannot tell.
    """
    status = _require_allocated(clinic, patient)
    _check_guess(clinic, status, status.enrolment.guess, arm_key, reason)
    clinic.save(replace(status.enrolment, guess=arm_key), reason.strip())


def record_therapist_guess(
    clinic: Clinic, patient: Patient, arm_key: str, reason: str = ""
) -> None:
    """Record the arm that the treating therapist believes the patient to be in.

    An empty key says that the therapist cannot tell.
    """
    status = _require_allocated(clinic, patient)
    _check_guess(clinic, status, status.enrolment.therapist_guess, arm_key, reason)
    clinic.save(replace(status.enrolment, therapist_guess=arm_key), reason.strip())


def _check_guess(
    clinic: Clinic, status: EnrolmentStatus, before: str | None, arm_key: str, reason: str
) -> None:
    keys = [arm.key for arm in arms_to_guess(clinic, status)]
    if not keys or arm_key not in ("", *keys):
        raise InvalidField("guess", f"That is not an arm which {status.patient.code} could be in.")
    if before not in (None, arm_key):
        required(reason, "A guess was recorded before. Say why it changes.")
