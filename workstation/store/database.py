"""The data folder and its database. `Store.save` is the only way to write."""

import json
import sqlite3
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

from sqlite_utils import Database

from workstation.errors import Refusal
from workstation.plain import from_plain, to_plain
from workstation.store.migrations import migrations
from workstation.store.records import (
    AuditEntry,
    ClinicDevice,
    Deviation,
    DeviceCommand,
    Model,
    Patient,
    ProtocolText,
    Record,
    Run,
    Session,
    Settings,
)

DATABASE = "workstation.sqlite"
R = TypeVar("R", bound=Record)

_TABLES: dict[type[Record], str] = {
    Settings: "settings",
    Patient: "patients",
    ProtocolText: "protocols",
    Session: "sessions",
    Run: "runs",
    Model: "models",
    Deviation: "deviations",
    ClinicDevice: "devices",
    DeviceCommand: "device_commands",
}
_JSON_COLUMNS = {
    *("source", "screening", "game", "cued", "trials", "calibration", "attempts", "stimulation"),
    *("parameters", "calibration_runs", "evaluation_runs", "setup", "command"),
}


def _to_row(values: dict[str, Any]) -> dict[str, Any]:
    return {
        name: json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value
        for name, value in values.items()
    }


def _from_row(row: dict[str, Any], columns: Collection[str] = _JSON_COLUMNS) -> dict[str, Any]:
    return {
        name: json.loads(value) if name in columns and value is not None else value
        for name, value in row.items()
    }


class Store:
    """Safe to share between threads. Outside `save`, the connection itself refuses writes."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = threading.RLock()
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            (folder / "recordings").mkdir(mode=0o700, exist_ok=True)
            if not (folder / DATABASE).exists():
                (folder / DATABASE).touch(mode=0o600)
            connection = sqlite3.connect(folder / DATABASE, check_same_thread=False)
        except (OSError, sqlite3.Error) as error:
            raise Refusal(f"The data folder {folder} cannot be opened: {error}.") from error
        try:
            self._db = Database(connection, execute_plugins=False)
            self._prepare()
        except (Refusal, sqlite3.Error) as error:
            connection.close()
            raise Refusal(f"The database in {folder} cannot be opened: {error}.") from error

    def _prepare(self) -> None:
        known = {migration.name for migration in migrations.pending(Database(memory=True))}
        if any(applied.name not in known for applied in migrations.applied(self._db)):
            raise Refusal("a newer version of this program wrote it. Install that version")
        self._db.enable_wal()
        self._db.execute("PRAGMA foreign_keys = ON")
        self._db.execute("PRAGMA synchronous = FULL")
        migrations.apply(self._db)
        self._db.execute("PRAGMA query_only = ON")

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def run_folder(self, run_id: str) -> Path:
        return self.folder / "recordings" / run_id

    def model_path(self, model_id: str) -> Path:
        return self.folder / "models" / f"{model_id}.npz"

    def find(self, kind: type[R], **equal_to: object) -> list[R]:
        """The rows whose fields have these values, oldest first."""
        where = " AND ".join(f"[{name}] = ?" for name in equal_to) or None
        with self._lock:
            table = self._db.table(_TABLES[kind])
            rows = list(table.rows_where(where, list(equal_to.values()), order_by="rowid"))
        return [from_plain(kind, _from_row(row)) for row in rows]

    def get(self, kind: type[R], row_id: str) -> R:
        (record,) = self.find(kind, id=row_id)
        return record

    def audit_trail(self, row_id: str | None = None) -> list[AuditEntry]:
        where, values = ("row_id = ?", [row_id]) if row_id else (None, [])
        with self._lock:
            rows = list(self._db.table("audit").rows_where(where, values, order_by="number"))
        return [from_plain(AuditEntry, _from_row(row, ("old", "new"))) for row in rows]

    def save(self, record: Record, actor: str, reason: str = "") -> None:
        """Add or change a row and write its audit entry: both, or neither. Nothing is deleted."""
        table_name = _TABLES[type(record)]
        new: dict[str, Any] = to_plain(record)
        with self._writing():
            table = self._db.table(table_name)
            old = next((to_plain(row) for row in self.find(type(record), id=record.id)), None)
            if old is None:
                table.insert(_to_row(new))
            else:
                new = {name: value for name, value in new.items() if value != old[name]}
                old = {name: old[name] for name in new}
                if not new:
                    return
                table.update(record.id, _to_row(new))
            entry = {
                "at": datetime.now(UTC).isoformat(),
                "actor": actor,
                "table_name": table_name,
                "row_id": record.id,
                "old": old,
                "new": new,
                "reason": reason,
            }
            self._db.table("audit").insert(_to_row(entry))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with self._lock:
            self._db.execute("PRAGMA query_only = OFF")
            try:
                with self._db.atomic():
                    yield
            except sqlite3.OperationalError as error:
                raise Refusal(
                    f"The database could not be written: {error}. Earlier entries are safe. "
                    "Check the disk that holds the data folder, then try again."
                ) from error
            finally:
                self._db.execute("PRAGMA query_only = ON")
