"""An open data folder: a clinic's own, or one for practice."""

import getpass
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

import platformdirs

from workstation.errors import Refusal
from workstation.store.database import DATABASE, Store
from workstation.store.records import Record, Settings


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


class Clinic:
    """`now` dates sessions and runs. The audit trail always keeps the real time."""

    def __init__(self, store: Store, settings: Settings) -> None:
        self.store, self.settings = store, settings
        self.now: Callable[[], datetime] = lambda: datetime.now(UTC)

    @property
    def operator(self) -> str:
        return self.settings.operator or _computer_user()

    @property
    def today(self) -> date:
        return local_date(self.now())

    def save(self, record: Record, reason: str = "") -> None:
        self.store.save(record, self.operator, reason)

    def change_settings(self, **changes: Any) -> None:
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
    clinic.save(clinic.settings)
    return clinic
