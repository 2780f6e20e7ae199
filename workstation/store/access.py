"""The rows that say who may work in a folder, and what they did that changed no other row."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from workstation.store.records import Record


class Role(StrEnum):
    COORDINATOR = "coordinator"
    THERAPIST = "therapist"
    ASSESSOR = "assessor"


@dataclass(frozen=True, kw_only=True)
class Account(Record):
    name: str
    role: Role
    is_active: bool = True
    password_hash: str = ""
    recovery_hash: str = ""
    failures: int = 0
    """Wrong passwords or codes in a row."""
    failed_at: datetime | None = None


class FolderEventKind(StrEnum):
    SIGN_IN = "signed in"
    EXPORT = "exported"
    IMPORT = "imported"
    BACKUP = "backed up"
    RESTORE = "restored"


@dataclass(frozen=True, kw_only=True)
class FolderEvent(Record):
    at: datetime
    kind: FolderEventKind
    detail: str = ""
