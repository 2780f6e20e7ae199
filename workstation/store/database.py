"""The data folder and its database. `Store.save` is the only way to write."""

import errno
import os
import sqlite3
import tempfile
import threading
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

from sqlite_utils import Database

from workstation.errors import Refusal, UnreadableFile
from workstation.plain import from_plain, to_plain
from workstation.store.chain import entry_hash, problems_in, without_secrets
from workstation.store.migrations import migrations
from workstation.store.records import AuditEntry, Record, Settings
from workstation.store.tables import TABLES, from_row, to_row

DATABASE = "workstation.sqlite"
T = TypeVar("T")
R = TypeVar("R", bound=Record)


def make_folder(folder: Path) -> None:
    """Make the data folder and an empty database file if need be; refuse one that is read-only."""
    database = folder / DATABASE
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not database.exists():
            database.touch(mode=0o600)
        # Tried, not asked: permissions say nothing of a write-protected disk or share.
        tempfile.TemporaryFile(dir=folder).close()
        if not os.access(database, os.W_OK, effective_ids=os.access in os.supports_effective_ids):
            raise PermissionError(errno.EACCES, "its database is read-only")
    except OSError as error:
        raise Refusal(
            f"The data folder {folder} cannot be written to: {error.strerror}. Nothing in it was "
            "changed. Make it writable, or copy it to a disk that is."
        ) from error


def stored_settings(folder: Path) -> Settings | None:
    """Read a data folder's settings without upgrading or changing it; None if it has none."""
    database = folder.resolve() / DATABASE
    try:
        if not database.is_file():
            return None
        # Even a reader leaves side files, unless it promises that nobody writes meanwhile.
        is_in_use = database.with_name(f"{DATABASE}-wal").exists()
        address = f"{database.as_uri()}?{'mode=ro' if is_in_use else 'immutable=1'}"
        with closing(sqlite3.connect(address, uri=True)) as connection:
            rows = Database(connection, execute_plugins=False).table(TABLES[Settings]).rows
            return next((from_plain(Settings, from_row(row)) for row in rows), None)
    except (OSError, ValueError, sqlite3.Error) as error:
        raise Refusal(f"The database in {folder} cannot be opened: {error}.") from error


class Store:
    """A data folder's SQLite database, in which every write leaves an audit entry.

    Opening it makes the folder and applies any pending migrations. It is safe to share between
    threads. Outside `save` and `transaction`, the connection itself refuses writes.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = threading.RLock()
        self._is_writing = False
        try:
            make_folder(folder)
            connection = sqlite3.connect(folder / DATABASE, check_same_thread=False)
        except (OSError, sqlite3.Error) as error:
            raise Refusal(f"The data folder {folder} cannot be opened: {error}.") from error
        try:
            self._db = Database(connection, execute_plugins=False)
            self._prepare()
        except (Refusal, sqlite3.Error, OSError) as error:
            connection.close()
            cause = str(error).rstrip(".")
            raise Refusal(f"The database in {folder} cannot be opened: {cause}.") from error

    def _prepare(self) -> None:
        """Refuse a newer schema, copy an older one before upgrading it, and set the pragmas."""
        known = {migration.name for migration in migrations.pending(Database(memory=True))}
        applied = {migration.name for migration in migrations.applied(self._db)}
        if applied - known:
            raise Refusal("a newer version of this program wrote it. Install that version")
        if applied and known - applied:
            self.snapshot(self.folder / f"before-upgrade-{datetime.now(UTC):%Y%m%d-%H%M%S}.sqlite")
        (self.folder / "recordings").mkdir(mode=0o700, exist_ok=True)
        self._db.enable_wal()
        self._db.execute("PRAGMA foreign_keys = ON")
        self._db.execute("PRAGMA synchronous = FULL")
        migrations.apply(self._db)
        self._db.execute("PRAGMA query_only = ON")

    def close(self) -> None:
        """Close the connection, once no other thread is using it."""
        with self._lock:
            self._db.close()

    def run_folder(self, run_id: str) -> Path:
        """The folder of a run's recording and journal."""
        return self.folder / "recordings" / run_id

    def model_path(self, model_id: str) -> Path:
        """The file that holds a model's trials."""
        return self.folder / "models" / f"{model_id}.npz"

    def find(self, kind: type[R], /, **equal_to: object) -> list[R]:
        """The rows whose fields have these values, oldest first."""
        where = " AND ".join(f"[{name}] IS ?" for name in equal_to) or "1"
        query = f"SELECT * FROM {TABLES[kind]} WHERE {where} ORDER BY rowid"
        with self._lock:  # sqlite-utils would first list the tables, which takes longer
            cursor = self._db.conn.execute(query, list(equal_to.values()))
            names = [column[0] for column in cursor.description]
            rows = [dict(zip(names, values, strict=True)) for values in cursor]
        return [self._record(kind, row) for row in rows]

    def _record(self, kind: type[T], row: dict[str, Any], *json_columns: Collection[str]) -> T:
        try:
            return from_plain(kind, from_row(row, *json_columns))
        except ValueError as error:
            raise UnreadableFile(
                f"A row of the database in {self.folder} is damaged. A coordinator can find it "
                "with “Verify”, and restore a backup."
            ) from error

    def column(self, kind: type[Record], name: str) -> dict[str, Any]:
        """One field of every row, by id: far quicker than the rows themselves."""
        with self._lock:
            return dict(self._db.execute(f"SELECT id, [{name}] FROM {TABLES[kind]}").fetchall())

    def count(self, kind: type[Record]) -> int:
        """The number of rows of this kind, those that were struck out included."""
        with self._lock:
            return self._db.table(TABLES[kind]).count

    def get(self, kind: type[R], row_id: str) -> R:
        """The row with this id, which must exist."""
        (record,) = self.find(kind, id=row_id)
        return record

    def first(self, kind: type[R], /, **equal_to: object) -> R | None:
        """The oldest row whose fields have these values, or None."""
        return next(iter(self.find(kind, **equal_to)), None)

    def audit_trail(self, row_id: str | None = None, last: int | None = None) -> list[AuditEntry]:
        """The audit entries, oldest first; if asked, only those of one row, or the `last` few."""
        where, values = ("row_id = ?", [row_id]) if row_id else (None, [])
        with self._lock:
            audit = self._db.table("audit")
            rows = list(audit.rows_where(where, values, "number DESC", limit=last))
        return [self._record(AuditEntry, row, ("old", "new")) for row in reversed(rows)]

    def changes_after(self, number: int) -> tuple[int, list[tuple[str, str]]]:
        """The last audit entry's number, and the table and row of each one after `number`."""
        with self._lock:
            found = self._db.execute(
                "SELECT number, table_name, row_id FROM audit WHERE number > ?", [number]
            ).fetchall()
        return (found[-1][0] if found else number), [(table, row) for _, table, row in found]

    @property
    def last_change(self) -> int:
        """The number of the latest audit entry; 0 if there is none."""
        with self._lock:
            return self._db.execute("SELECT coalesce(max(number), 0) FROM audit").fetchone()[0]

    def has_acted(self, actor: str) -> bool:
        """Whether any audit entry is in this actor's name."""
        with self._lock:
            return self._db.table("audit").count_where("actor = ?", [actor]) > 0

    def has_seal(self, seal: str) -> bool:
        """Whether some audit entry's hash begins with `seal`."""
        with self._lock:
            found = self._db.table("audit").count_where("substr(hash, 1, ?) = ?", [len(seal), seal])
        return found > 0

    def problems(self) -> list[str]:
        """Where the hash chain is broken, and where the rows differ from the audit trail."""
        # A connection of its own sees one moment throughout, and holds up nobody.
        try:
            with closing(sqlite3.connect(self.folder / DATABASE)) as connection:
                connection.execute("BEGIN")
                return list(problems_in(Database(connection, execute_plugins=False)))
        except sqlite3.Error as error:
            return [f"The database is damaged: {error}."]

    def snapshot(self, path: Path) -> None:
        """Write the database as it stands into one file."""
        try:
            path.touch(mode=0o600)
            with self._lock, closing(sqlite3.connect(path)) as copy:
                self._db.conn.backup(copy)
        except sqlite3.Error as error:
            path.unlink()
            raise Refusal(f"The database could not be copied: {error}.") from error

    def save(self, record: Record, actor: str, reason: str = "") -> None:
        """Add or change a row and write its audit entry: both, or neither. Nothing is deleted."""
        table_name = TABLES[type(record)]
        new: dict[str, Any] = to_plain(record)
        with self.transaction():
            table = self._db.table(table_name)
            old = next((to_plain(row) for row in self.find(type(record), id=record.id)), None)
            if old is None:
                table.insert(to_row(new))
            else:
                new = {name: value for name, value in new.items() if value != old[name]}
                old = {name: old[name] for name in new}
                if not new:
                    return
                table.update(record.id, to_row(new))
            counted = self._db.execute("SELECT seq FROM sqlite_sequence WHERE name = 'audit'")
            entry = {
                "number": (counted.fetchall() or [[0]])[0][0] + 1,
                "at": datetime.now(UTC).isoformat(),
                "actor": actor,
                "table_name": table_name,
                "row_id": record.id,
                "old": None if old is None else without_secrets(old),
                "new": without_secrets(new),
                "reason": reason,
            }
            row = to_row(entry)
            last = self._db.execute("SELECT hash FROM audit ORDER BY number DESC LIMIT 1")
            previous = (last.fetchall() or [[""]])[0][0]
            self._db.table("audit").insert(row | {"hash": entry_hash(previous, row)})

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Group saves so that all are kept, or none. Nobody else writes meanwhile."""
        with self._lock:
            is_outermost, self._is_writing = not self._is_writing, True
            try:
                if is_outermost:
                    self._db.execute("PRAGMA query_only = OFF")
                    self._db.execute("BEGIN IMMEDIATE")
                with self._db.atomic():
                    yield
                if is_outermost:
                    self._db.commit()
            except sqlite3.OperationalError as error:
                raise Refusal(
                    f"The database could not be written: {error}. Earlier entries are safe. "
                    "Check the disk that holds the data folder, then try again."
                ) from error
            finally:
                if is_outermost:
                    self._is_writing = False
                    self._db.rollback()
                    self._db.execute("PRAGMA query_only = ON")
