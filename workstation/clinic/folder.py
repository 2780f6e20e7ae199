"""An open data folder: a clinic's own, or one for practice."""

import getpass
from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import UTC, date, datetime, time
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
    """The place of the clinic's or the practice data folder in the user's application data."""
    root = platformdirs.user_data_path("neurorehab-workstation", appauthor=False)
    return root / ("practice" if practice else "clinic")


def is_data_folder(folder: Path) -> bool:
    """Whether a folder holds the workstation's database."""
    return (folder / DATABASE).is_file()


def local_date(moment: datetime) -> date:
    """The calendar day of a moment in this computer's time zone."""
    return moment.astimezone().date()


def local_noon(day: date) -> datetime:
    """Local noon of a day, in UTC: the time given to an entry of which only the day is known."""
    return datetime.combine(day, time(12)).astimezone(UTC)


def _computer_user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown user"


def _overwrites(name: str, old: Any, new: Any) -> bool:
    """Whether a field's new value loses the old one. Filling in or appending text does not."""
    if name in _RUNNING_TEXT:
        return not new.startswith(old.rstrip())
    return old not in (None, "", (), new)


class Clinic:
    """An open data folder, with its settings and the user who is signed in.

    `now` dates sessions and runs. The audit trail always keeps the real time. Once a folder has
    accounts, nothing can be done in it until `user` has signed in.
    """

    def __init__(self, store: Store, settings: Settings) -> None:
        self.store, self.settings = store, settings
        self.now: Callable[[], datetime] = lambda: datetime.now(UTC)
        self.user = practice_account(Role.COORDINATOR) if settings.is_practice else None
        self.has_accounts = bool(store.find(Account))

    @property
    def operator(self) -> str:
        """The name under which changes are entered in the audit trail."""
        return self.user.name if self.user else self.settings.operator or _computer_user()

    @property
    def role(self) -> Role | None:
        """The user's role; None before signing in, and coordinator in a folder without accounts."""
        if self.user:
            return self.user.role
        return None if self.has_accounts else Role.COORDINATOR

    @property
    def today(self) -> date:
        """The local date by the clinic's clock, `now`."""
        return local_date(self.now())

    def may(self, permission: Permission) -> bool:
        """Whether the user's role has this permission."""
        return self.role is not None and permission in PERMISSIONS[self.role]

    def require(self, permission: Permission) -> None:
        """Raise `NotAllowed`, naming the roles to ask, unless the user has this permission."""
        if self.role is None:
            raise NotAllowed("Sign in first.")
        if not self.may(permission):
            others = [role_with_article(role) for role in Role if permission in PERMISSIONS[role]]
            who = role_with_article(self.role).capitalize()
            raise NotAllowed(f"{who} may not {permission}. Ask {' or '.join(others)}.")

    def save(self, record: Record, reason: str = "") -> None:
        """Add or change a row, with an audit entry. The caller checks the permission."""
        if self.role is None:
            raise NotAllowed("Sign in first.")
        self.store.save(record, self.operator, reason)

    def correct(self, record: Record, reason: str, exempt: Collection[str] = ()) -> None:
        """Save a row, demanding a reason if that changes or removes what stood in it.

        To add to a row takes no reason, and neither does a change to the fields in `exempt`.
        """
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
        """Log an event of the whole folder, such as a backup or an import."""
        self.save(FolderEvent(at=self.now(), kind=kind, detail=detail))

    def change_settings(self, **changes: Any) -> None:
        """Change settings by name. A therapist may change only those that a session needs."""
        changed = {name for name, value in changes.items() if value != getattr(self.settings, name)}
        if changed:
            is_for_session = changed <= _SETTINGS_OF_A_SESSION
            self.require(Permission.CONDUCT if is_for_session else Permission.SET_UP)
            settings = replace(self.settings, **changes)
            self.save(settings)
            self.settings = settings

    def close(self) -> None:
        """Close the database."""
        self.store.close()


def open_clinic(folder: Path) -> Clinic:
    """Open an existing data folder, upgrading its database if an older version wrote it.

    Args:
        folder: The folder that holds the database and the recordings.

    Returns:
        The open `Clinic`, which the other functions take; `close` it when done. If the folder has
        accounts, `sign_in` must come next.

    Raises:
        Refusal: It is no data folder, cannot be written to, is damaged, or is of a newer version.
    """
    if not is_data_folder(folder):
        raise Refusal(f"{folder} is not a data folder: it holds no {DATABASE}.")
    return open_or_create(folder, practice=False)


def open_or_create(folder: Path, practice: bool) -> Clinic:
    """Open a data folder, making it first if there is none.

    A folder stays of the kind that it was created as, whatever `practice` says later.
    """
    store = Store(folder)
    clinic = Clinic(store, store.first(Settings) or Settings(is_practice=practice))
    if store.first(Settings) is None:
        clinic.save(clinic.settings)
    return clinic
