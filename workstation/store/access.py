"""The rows that say who may work in a folder, and what they did that changed no other row."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from workstation.store.records import Record


class Role(StrEnum):
    """A member of staff's role, which decides their permissions."""

    COORDINATOR = "coordinator"
    THERAPIST = "therapist"
    ASSESSOR = "assessor"


@dataclass(frozen=True, kw_only=True)
class Account(Record):
    """A member of staff's account. Its password and recovery code are kept only as hashes."""

    name: str
    role: Role
    is_active: bool = True
    password_hash: str = ""
    recovery_hash: str = ""
    failures: int = 0
    """Wrong passwords or codes in a row."""
    failed_at: datetime | None = None


class FolderEventKind(StrEnum):
    """The acts that are logged as a `FolderEvent`."""

    SIGN_IN = "signed in"
    EXPORT = "exported"
    IMPORT = "imported"
    BACKUP = "backed up"
    RESTORE = "restored"


@dataclass(frozen=True, kw_only=True)
class FolderEvent(Record):
    """An act on the data folder as a whole, saved so that the audit trail shows it."""

    at: datetime
    kind: FolderEventKind
    detail: str = ""
