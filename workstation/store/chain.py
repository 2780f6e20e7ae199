"""The audit trail's hash chain, and the check of the database against it."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

from sqlite_utils import Database

from workstation.plain import from_plain, to_plain
from workstation.store.records import Record
from workstation.store.tables import TABLES, from_row

SECRETS = ("password_hash", "recovery_hash")
_HASHED = ("number", "at", "actor", "table_name", "row_id", "old", "new", "reason")
_Values = dict[str, Any]


def entry_hash(previous: str, entry: _Values) -> str:
    """An entry's hash, from its columns as they are stored and the hash before it."""
    content = json.dumps([previous, *(entry[name] for name in _HASHED)], default=repr)
    return hashlib.sha256(content.encode()).hexdigest()


def without_secrets(values: _Values) -> _Values:
    """The values with each of `SECRETS` replaced by its digest, for the audit trail.

    A digest of a password's hash is enough to see a change, and not to guess the password.
    """
    return {
        name: hashlib.sha256(str(value).encode()).hexdigest()
        if name in SECRETS and value
        else value
        for name, value in values.items()
    }


def _missing(first: int, last: int) -> str:
    if first == last:
        return f"Audit entry {first} has been removed."
    return f"Audit entries {first} to {last} have been removed."


def _replay(db: Database, rows: dict[tuple[str, str], _Values]) -> Iterator[str]:
    """Follow the chain, and fill `rows` with what it says that each should hold."""
    number, previous = 0, ""
    for entry in db.table("audit").rows_where(order_by="number"):
        if entry["number"] != number + 1:
            yield _missing(number + 1, entry["number"] - 1)
        elif entry["hash"] != entry_hash(previous, entry):
            yield f"Audit entry {entry['number']} has been changed, or put in afterwards."
        number, previous = entry["number"], entry["hash"]
        try:
            new = json.loads(entry["new"])
            rows.setdefault((entry["table_name"], entry["row_id"]), {}).update(new)
        except (ValueError, TypeError):
            yield f"Audit entry {number} cannot be read."
    counted = db.execute("SELECT seq FROM sqlite_sequence WHERE name = 'audit'").fetchone()
    if counted and counted[0] > number:
        yield _missing(number + 1, counted[0])


def _differences(kind: type[Record], row: _Values, written: _Values) -> list[str]:
    found = without_secrets(from_row(row))
    if found != written:  # a column that was added since has its default in both
        found, written = (to_plain(from_plain(kind, each)) for each in (found, written))
    return [name for name in found if found[name] != written[name]]


def problems_in(db: Database) -> Iterator[str]:
    """Each fault of the database: damage, a broken chain, or a row that differs from the trail.

    No value is quoted: it might be an arm.
    """
    damage = [row[0] for row in db.execute("PRAGMA quick_check") if row[0] != "ok"]
    yield from (f"The database file is damaged: {words}" for words in damage[:5])
    written: dict[tuple[str, str], _Values] = {}
    yield from _replay(db, written)
    for kind, table in TABLES.items():
        for row in db.table(table).rows_where(order_by="rowid"):
            name = f"The row {row['id']} of {table}"
            if (expected := written.pop((table, row["id"]), None)) is None:
                yield f"{name} is in no audit entry."
                continue
            try:
                if changed := _differences(kind, row, expected):
                    yield f"{name} differs from the audit trail in {', '.join(changed)}."
            except (ValueError, TypeError):
                yield f"{name} cannot be read, or the entry that added it is gone."
    yield from (f"The row {row_id} of {table} has been removed." for table, row_id in written)
