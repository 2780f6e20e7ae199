"""Who may know a patient's arm, and the record of each time that someone came to."""

from dataclasses import replace

from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic
from workstation.clinic.studies.status import EnrolmentStatus, status_of
from workstation.errors import Refusal, required
from workstation.protocol.design import Arm
from workstation.store.records import Patient
from workstation.store.study import Allocation, Study, Unblinding


def sealed_arm(clinic: Clinic, status: EnrolmentStatus) -> Arm | None:
    """The patient's arm, for the program's own use; None before allocation.

    What is shown to anyone comes from `known_arm`.
    """
    clinic.require(Permission.SEE_SESSIONS)
    allocation = clinic.store.first(Allocation, patient_id=status.patient.id)
    return status.protocol.arm(allocation.arm) if allocation else None


def _account_id(clinic: Clinic) -> str:
    return clinic.user.id if clinic.user else ""


def known_arm(clinic: Clinic, status: EnrolmentStatus) -> Arm | None:
    """The patient's arm if this user may know it, and otherwise None.

    They may if its sessions give it away, if they unblinded this patient themselves, or if they
    coordinate a study that is closed.
    """
    if not clinic.may(Permission.SEE_SESSIONS) or (arm := sealed_arm(clinic, status)) is None:
        return None
    is_known = (
        len(status.protocol.look_alikes(arm)) == 1
        or (status.study.is_closed and clinic.may(Permission.SEE_ARMS))
        or clinic.store.first(
            Unblinding, patient_id=status.patient.id, account_id=_account_id(clinic)
        )
    )
    return arm if is_known else None


def is_concealed(clinic: Clinic, patient: Patient) -> bool:
    """Whether the patient has an arm that this user may not know."""
    status = status_of(clinic, patient)
    return bool(status and status.allocated_on and known_arm(clinic, status) is None)


def is_method_concealed(clinic: Clinic, patient: Patient) -> bool:
    """Whether the patient's strategy or scheme goes with an arm that this user may not know."""
    status = status_of(clinic, patient)
    return bool(status and status.protocol.arms_differ_in_method) and is_concealed(clinic, patient)


def unblindings_of(clinic: Clinic, patient: Patient) -> list[Unblinding]:
    """The emergency unblindings of one patient, oldest first."""
    clinic.require(Permission.SEE_SESSIONS)
    return clinic.store.find(Unblinding, patient_id=patient.id)


def _log(clinic: Clinic, study: Study, patient_id: str | None, reason: str, count: int) -> None:
    unblinding = Unblinding(
        study_id=study.id,
        patient_id=patient_id,
        at=clinic.now(),
        account_id=_account_id(clinic),
        operator=clinic.operator,
        reason=reason,
        allocated=count,
    )
    clinic.save(unblinding, reason)


def unblind(clinic: Clinic, patient: Patient, reason: str) -> Arm:
    """Reveal a patient's arm in an emergency, and log it. It stays concealed from other users."""
    clinic.require(Permission.UNBLIND)
    status = status_of(clinic, patient)
    if status is None or (arm := sealed_arm(clinic, status)) is None:
        raise Refusal(f"{patient.code} has not been allocated.")
    reason = required(reason, "Say why the patient's care needs the arm to be known.")
    _log(clinic, status.study, patient.id, reason, 1)
    return arm


def disclose(clinic: Clinic, study: Study, purpose: str) -> None:
    """Log that this user is shown a study's arms, unless they have seen them all before.

    Call it before showing them.
    """
    clinic.require(Permission.SEE_ARMS)
    count = len(clinic.store.find(Allocation, study_id=study.id))
    same = {"study_id": study.id, "patient_id": None, "account_id": _account_id(clinic)}
    if count and not clinic.store.first(Unblinding, **same, allocated=count):
        _log(clinic, study, None, purpose, count)


def set_closed(clinic: Clinic, study: Study, is_closed: bool, reason: str) -> Study:
    """Close a study, which locks its data and shows its arms to coordinators, or open it again."""
    clinic.require(Permission.MANAGE_STUDIES)
    reason = required(reason, f"Say why the study is {'closed' if is_closed else 'opened again'}.")
    study = replace(clinic.store.get(Study, study.id), is_closed=is_closed)
    with clinic.store.transaction():
        clinic.save(study, reason)
        if is_closed:
            disclose(clinic, study, "The study was closed.")
    return study
