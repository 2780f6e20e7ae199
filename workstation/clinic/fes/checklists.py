"""The checklist of contraindications to stimulation, and a physician's clearance of them."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic, local_date
from workstation.clinic.patients.registry import check_day
from workstation.clinic.studies.status import require_study_open
from workstation.errors import InvalidField, Refusal, required
from workstation.store.fes import Contraindication, FesChecklist, FesDose, Skin
from workstation.store.findings import AdverseEvent, AdverseEventKind
from workstation.store.records import ClinicDevice, Patient, Session


def concerns_stimulation(clinic: Clinic, patient: Patient) -> bool:
    """Whether the clinic has set up a stimulator, or the patient has a checklist or a dose."""
    return bool(
        checklists_of(clinic, patient)
        or clinic.store.first(FesDose, patient_id=patient.id)
        or any(device.setup.is_stimulator for device in clinic.store.find(ClinicDevice))
    )


def checklists_of(clinic: Clinic, patient: Patient) -> list[FesChecklist]:
    """Every checklist of a patient, oldest first, with those that were struck out."""
    clinic.require(Permission.SEE_SESSIONS)
    return clinic.store.find(FesChecklist, patient_id=patient.id)


def checklist_in_force(clinic: Clinic, patient: Patient) -> FesChecklist | None:
    """The patient's latest checklist; None if that was struck out, which revives no earlier one."""
    checklists = checklists_of(clinic, patient)
    return checklists[-1] if checklists and not checklists[-1].voided else None


def _incidents(clinic: Clinic, patient: Patient) -> dict[str, str]:
    """The recorded seizures and findings of broken skin in words, by the id of their rows."""
    store, found = clinic.store, {}
    for dose in store.find(FesDose, patient_id=patient.id, skin=Skin.BROKEN):
        day = local_date(store.get(Session, dose.session_id).started_at)
        found[dose.id] = f"broken skin on {day}"
    seizure = AdverseEventKind.SEIZURE
    for event in store.find(AdverseEvent, patient_id=patient.id, kind=seizure, voided=""):
        found[event.id] = f"a seizure on {event.day}"
    return found


def unreviewed_incidents(clinic: Clinic, patient: Patient) -> list[str]:
    """The seizures and findings of broken skin that were recorded after the checklist in force."""
    checklist = checklist_in_force(clinic, patient)
    reviewed = checklist.reviewed if checklist else ()
    return [words for key, words in _incidents(clinic, patient).items() if key not in reviewed]


def record_checklist(
    clinic: Clinic,
    patient: Patient,
    answers: Mapping[Contraindication, bool | None],
    note: str = "",
    reason: str = "",
) -> FesChecklist:
    """Store a checklist, which takes the place of the last one and of its clearance.

    Every item needs an answer, True where it applies. To take back a yes needs a `reason`.
    """
    clinic.require(Permission.CONDUCT)
    require_study_open(clinic, patient)
    for item in Contraindication:
        if answers.get(item) is None:
            raise InvalidField(item, f"Answer every question. “{item.capitalize()}” is still open.")
    before = checklist_in_force(clinic, patient)
    if dropped := [
        item for item in (before.contraindications if before else ()) if not answers[item]
    ]:
        required(reason, f"Say why this does not apply any more: {', '.join(dropped)}.")
    checklist = FesChecklist(
        patient_id=patient.id,
        at=clinic.now(),
        operator=clinic.operator,
        contraindications=tuple(item for item in Contraindication if answers[item]),
        note=note.strip(),
        reviewed=tuple(_incidents(clinic, patient)),
    )
    clinic.save(checklist, reason.strip())
    return checklist


def record_clearance(
    clinic: Clinic, patient: Patient, physician: str, day: date, words: str, reason: str = ""
) -> FesChecklist:
    """Log that a physician allows stimulation despite the checklist in force.

    `words` say what was allowed. To change a clearance that is logged needs a `reason`.
    """
    clinic.require(Permission.CONDUCT)
    require_study_open(clinic, patient)
    checklist = checklist_in_force(clinic, patient)
    if checklist is None or not checklist.contraindications:
        raise Refusal(
            f"No contraindication is recorded for {patient.code}, so none can be cleared."
        )
    physician = required(physician, "Enter the physician's name.", "physician")
    check_day(clinic, patient, day)
    words = required(words, "Say what the physician allowed, and where that is written.", "words")
    checklist = replace(checklist, physician=physician, cleared_on=day, clearance=words)
    clinic.correct(checklist, reason)
    return checklist


def void_checklist(clinic: Clinic, checklist: FesChecklist, reason: str) -> None:
    """Strike out a checklist that was entered by mistake, with its clearance."""
    clinic.require(Permission.CONDUCT)
    require_study_open(clinic, clinic.store.get(Patient, checklist.patient_id))
    voided = required(reason, "Say why the checklist is struck out.")
    clinic.save(replace(clinic.store.get(FesChecklist, checklist.id), voided=voided), voided)
