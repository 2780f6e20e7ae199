"""An open data folder: a clinic's own, or one for practice."""

import getpass
from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

import platformdirs

from workstation.clinic.access.permissions import (
    PERMISSIONS,
    Permission,
    practice_account,
    role_with_article,
)
from workstation.errors import InvalidField, NotAllowed, Refusal
from workstation.store.access import Account, FolderEvent, FolderEventKind, Role
from workstation.store.database import DATABASE, Store
from workstation.store.records import Record, Settings

_SETTINGS_OF_A_SESSION = {"monitor", "volume", "search_network", "last_source"}
_RUNNING_TEXT = ("notes", "note", "adverse_events", "description", "action", "strategy", "lesion")


def default_folder(practice: bool) -> Path:
    root = platformdirs.user_data_path("neurorehab-workstation", appauthor=False)
    return root / ("practice" if practice else "clinic")


def is_data_folder(folder: Path) -> bool:
    return (folder / DATABASE).is_file()


def local_date(moment: datetime) -> date:
    return moment.astimezone().date()


def _computer_user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown user"


def _overwrites(name: str, old: Any, new: Any) -> bool:
    if name in _RUNNING_TEXT:
        return not new.startswith(old.rstrip())
    return old not in (None, "", (), new)


class Clinic:
    """`now` dates sessions and runs. The audit trail always keeps the real time.

    Once a folder has accounts, nothing can be done in it until `user` has signed in.
    """

    def __init__(self, store: Store, settings: Settings) -> None:
        self.store, self.settings = store, settings
        self.now: Callable[[], datetime] = lambda: datetime.now(UTC)
        self.user = practice_account(Role.COORDINATOR) if settings.is_practice else None
        self.has_accounts = bool(store.find(Account))

    @property
    def operator(self) -> str:
        return self.user.name if self.user else self.settings.operator or _computer_user()

    @property
    def role(self) -> Role | None:
        if self.user:
            return self.user.role
        return None if self.has_accounts else Role.COORDINATOR

    @property
    def today(self) -> date:
        return local_date(self.now())

    def may(self, right: Permission) -> bool:
        return self.role is not None and right in PERMISSIONS[self.role]

    def require(self, right: Permission) -> None:
        if self.role is None:
            raise NotAllowed("Sign in first.")
        if not self.may(right):
            others = " or ".join(
                role_with_article(role) for role in Role if right in PERMISSIONS[role]
            )
            raise NotAllowed(
                f"{role_with_article(self.role).capitalize()} may not {right}. Ask {others}."
            )

    def save(self, record: Record, reason: str = "") -> None:
        if self.role is None:
            raise NotAllowed("Sign in first.")
        self.store.save(record, self.operator, reason)

    def correct(self, record: Record, reason: str, exempt: Collection[str] = ()) -> None:
        """Save a row. To change or remove what stood in it takes a reason; to add to it, none."""
        old = self.store.first(type(record), id=record.id)
        changed = [
            name
            for name, value in (vars(old) if old else {}).items()
            if name not in exempt and _overwrites(name, value, getattr(record, name))
        ]
        if changed and not reason.strip():
            raise InvalidField(
                "reason", "This changes what was recorded before. Say why, for the audit trail."
            )
        self.save(record, reason.strip())

    def note(self, kind: FolderEventKind, detail: str = "") -> None:
        self.save(FolderEvent(at=self.now(), kind=kind, detail=detail))

    def change_settings(self, **changes: Any) -> None:
        changed = {name for name, value in changes.items() if value != getattr(self.settings, name)}
        if changed:
            self.require(
                Permission.CONDUCT if changed <= _SETTINGS_OF_A_SESSION else Permission.SET_UP
            )
            settings = replace(self.settings, **changes)
            self.save(settings)
            self.settings = settings

    def close(self) -> None:
        self.store.close()


def open_clinic(folder: Path) -> Clinic:
    if not is_data_folder(folder):
        raise Refusal(f"{folder} is not a data folder: it holds no {DATABASE}.")
    return open_or_create(folder, practice=False)


def open_or_create(folder: Path, practice: bool) -> Clinic:
    """A folder stays of the kind that it was created as, whatever `practice` says later."""
    store = Store(folder)
    clinic = Clinic(store, next(iter(store.find(Settings)), Settings(is_practice=practice)))
    if store.first(Settings) is None:
        clinic.save(clinic.settings)
    return clinic
