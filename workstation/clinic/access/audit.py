"""The audit trail as staff may read it."""

from dataclasses import replace

from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic
from workstation.clinic.trial.concealed_methods import (
    patients_with_sealed_method,
    with_methods_sealed,
)
from workstation.store.chain import SECRETS
from workstation.store.fes import FesChecklist, FesDose
from workstation.store.findings import AdverseEvent, Measurement
from workstation.store.records import AuditEntry, Deviation, Model, Patient, Record, Run, Session
from workstation.store.study import Allocation, Enrolment, SealedRun, Unblinding
from workstation.store.tables import TABLES

SEALED = "sealed"
_OF_A_PATIENT = (
    *(Session, Model, Deviation, Enrolment),
    *(Allocation, Unblinding, Measurement, AdverseEvent, FesChecklist, FesDose),
)


def _redacted(entry: AuditEntry) -> AuditEntry:
    """The entry without secrets, allocations or the source of feedback.

    They are hidden from everyone: even a block's size would help to foresee the next arm.
    """
    if entry.table_name in (TABLES[Allocation], TABLES[SealedRun]):
        old = {"content": SEALED} if entry.old else entry.old
        return replace(entry, old=old, new={"content": SEALED})
    # A run's measures of the own EEG would, beside sham feedback, hint at the arm.
    hidden = {name: SEALED for name in (*SECRETS, "measures") if entry.new.get(name)}
    return replace(
        entry, old=entry.old | hidden if entry.old else entry.old, new=entry.new | hidden
    )


def patient_trail(clinic: Clinic, patient: Patient) -> list[AuditEntry]:
    """The redacted audit entries of one patient's records, oldest first."""
    clinic.require(Permission.SEE_SESSIONS)
    store = clinic.store
    kinds: list[type[Record]] = list(_OF_A_PATIENT)
    if patient.id in patients_with_sealed_method(clinic):
        kinds.remove(Model)  # their number would tell the arm's strategy
    rows = [row.id for kind in kinds for row in store.find(kind, patient_id=patient.id)]
    sessions = store.find(Session, patient_id=patient.id)
    rows += [run.id for session in sessions for run in store.find(Run, session_id=session.id)]
    entries = (entry for row_id in [patient.id, *rows] for entry in store.audit_trail(row_id))
    in_order = sorted(map(_redacted, entries), key=lambda entry: entry.number)
    return with_methods_sealed(clinic, in_order, SEALED)


def whole_trail(clinic: Clinic) -> list[AuditEntry]:
    """Every audit entry of the folder, redacted, oldest first."""
    clinic.require(Permission.MANAGE_DATA)
    return with_methods_sealed(clinic, [*map(_redacted, clinic.store.audit_trail())], SEALED)
