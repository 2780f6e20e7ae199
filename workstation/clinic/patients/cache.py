"""What is known of each patient, kept until something of theirs changes.

With hundreds of patients, no list can afford to read them all again each time that it is shown.
"""

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from workstation.clinic.folder import Clinic
from workstation.store.access import Account, FolderEvent
from workstation.store.database import Store
from workstation.store.records import (
    Amplifier,
    ClinicDevice,
    DeviceCommand,
    Patient,
    Run,
    Session,
    Settings,
)
from workstation.store.study import SealedRun
from workstation.store.tables import TABLES

T = TypeVar("T")
_KINDS = {table: kind for kind, table in TABLES.items()}
_IMPERSONAL = (Settings, FolderEvent, Account, Amplifier, ClinicDevice, DeviceCommand, SealedRun)


def _patient_of_row(store: Store, table: str, row_id: str) -> str | None:
    """The id of a row's patient; empty for nobody's row, None if it may bear on everybody."""
    if (kind := _KINDS[table]) in _IMPERSONAL:
        return ""
    row: Any = store.get(kind, row_id)
    row = store.get(Session, row.session_id) if kind is Run else row
    return row.id if kind is Patient else getattr(row, "patient_id", None)


class PatientCache(Generic[T]):
    """One value for each patient, worked out again when the audit trail shows a change.

    `work_out` may depend on the stored rows, the day and the role, and on nothing else.
    """

    def __init__(self, clinic: Clinic, work_out: Callable[[Patient], T]) -> None:
        self._clinic, self._work_out = clinic, work_out
        self._known: dict[str, T] = {}
        self._lock = threading.Lock()
        self._seen, self._setting = clinic.store.last_change, (clinic.today, clinic.role)
        self._unknown: set[str] | None = None

    def _forget_changed(self) -> set[str]:
        """Mark the patients whose rows have changed, and return all who are out of date."""
        store = self._clinic.store
        self._seen, changes = store.changes_after(self._seen)
        owners = {_patient_of_row(store, *change) for change in set(changes)}
        setting = self._clinic.today, self._clinic.role
        if self._unknown is None or None in owners or setting != self._setting:
            self._setting, self._unknown = setting, set(store.column(Patient, "code"))
        self._unknown |= set(filter(None, owners))
        return self._unknown

    def behind(self) -> int:
        """How many patients `all` would have to work out."""
        with self._lock:
            return len(self._forget_changed())

    def all(self) -> list[T]:
        """Every patient's value, brought up to date, in no set order."""
        with self._lock:
            unknown = self._forget_changed()
            for patient_id in list(unknown):
                patient = self._clinic.store.get(Patient, patient_id)
                self._known[patient_id] = self._work_out(patient)
                unknown.remove(patient_id)
            return list(self._known.values())
