"""Keeping an arm's strategy or scheme out of the rows that therapists read.

Such a run's journal holds its method, as it holds the feedback of a sham run. Its row does not.
"""

from collections.abc import Sequence
from dataclasses import replace

from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import SessionRecord
from workstation.protocol.loader import parse_protocol
from workstation.store.records import AuditEntry, Deviation, Model, ProtocolText, Run
from workstation.store.study import Allocation, Amendment


def has_sealed_method(record: SessionRecord) -> bool:
    """Whether a session ran in a study whose arms differ in strategy or scheme."""
    return bool(record.session.amendment_id) and record.protocol.arms_differ_in_method


def without_method(record: SessionRecord, run: Run) -> Run:
    """A run's row without what would tell a sealed method.

    That is its name, and what follows from it: the model's version and the detector's features.
    """
    if not has_sealed_method(record):
        return run
    if run.cued:
        run = replace(run, cued=replace(run.cued, decoding=None, model_version=None))
    if run.stimulation:
        run = replace(run, stimulation=replace(run.stimulation, scheme=None, features=[]))
    return run


def patients_with_sealed_method(clinic: Clinic) -> set[str]:
    """The ids of the patients who are allocated to arms that differ in strategy or scheme."""
    store = clinic.store
    studies = {
        amendment.study_id
        for amendment in store.find(Amendment)
        if parse_protocol(store.get(ProtocolText, amendment.protocol_id).text).arms_differ_in_method
    }
    return {each.patient_id for study in studies for each in store.find(Allocation, study_id=study)}


def with_methods_sealed(
    clinic: Clinic, entries: Sequence[AuditEntry], sealed: str
) -> list[AuditEntry]:
    """The audit entries, with `sealed` for those patients' models and switches of method."""
    rows: set[str] = set()
    for patient_id in patients_with_sealed_method(clinic):
        rows |= {model.id for model in clinic.store.find(Model, patient_id=patient_id)}
        rows |= {d.id for d in clinic.store.find(Deviation, patient_id=patient_id) if d.setting}
    return [replace(e, new={"content": sealed}) if e.row_id in rows else e for e in entries]
