"""The audit trail and its check in plain words, and the trail as a table to take away."""

import json
from collections.abc import Sequence
from pathlib import Path

from workstation.clinic.data.verification import Verification
from workstation.reports.export.csv_file import write_csv
from workstation.reports.text.wording import counted, day
from workstation.store.records import AuditEntry

_THINGS = {
    "studies": "study",
    "settings": "settings",
    "fes_checklists": "stimulation checklist",
    "fes_doses": "stimulation dose",
}
_LONGEST = 600


def when(entry: AuditEntry) -> str:
    """An audit entry's day and time, in local time."""
    local = entry.at.astimezone()
    return f"{day(local.date())} {local:%H:%M}"


def what(entry: AuditEntry) -> str:
    """An audit entry's headline: the event, or what was added, changed or struck out."""
    if entry.table_name == "events":
        return str(entry.new.get("kind", "")).capitalize()
    thing = _THINGS.get(entry.table_name, entry.table_name.removesuffix("s").replace("_", " "))
    if entry.old is None:
        return f"Added {thing}"
    if entry.new.get("voided"):
        return f"Struck out {thing}"
    return f"Changed {thing}: {', '.join(name.replace('_', ' ') for name in entry.new)}"


def _text(value: object) -> str:
    if value is None:
        return ""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def changes(entry: AuditEntry) -> list[tuple[str, str, str]]:
    """Each field with its old and its new value. A new row's empty fields are left out."""
    old = entry.old or {}
    found = [(name, _text(old.get(name)), _text(value)) for name, value in entry.new.items()]
    return [change for change in found if entry.old or change[2] not in ("", "[]")]


def details(entry: AuditEntry) -> str:
    """An audit entry's changes, one field a line, with long values cut and ids left out."""

    def short(text: str) -> str:
        return f"{text[:_LONGEST]}…" if len(text) > _LONGEST else text or "(empty)"

    return "\n".join(
        f"{name.replace('_', ' ')}: {f'{short(old)}  →  ' if entry.old else ''}{short(new)}"
        for name, old, new in changes(entry)
        if name != "id" and not name.endswith("_id")
    )


def write_trail(path: Path, entries: Sequence[AuditEntry]) -> None:
    """Write audit entries as CSV, one row a field.

    Unlike an export, it holds names and notes.
    """
    rows = (
        (e.number, e.at.isoformat(), e.actor, e.table_name, e.row_id, *change, e.reason, e.hash)
        for e in entries
        for change in changes(e)
    )
    header = ["entry", "at", "who", "table", "row", "field", "old", "new", "reason", "hash"]
    write_csv(path, header, rows)


def verified_sentence(result: Verification) -> str:
    """What a verification checked and found, with the seal if all is in order."""
    checked = f"{result.entries} audit entries and {counted(result.recordings, 'recording')}"
    unfinished = ""
    if result.unfinished:
        unfinished = f" Not yet closed, and so not checked: {result.unfinished}."
    if result.problems:
        return f"{counted(len(result.problems), 'problem')} in {checked}.{unfinished}"
    return f"All is in order: {checked}.{unfinished} Seal, to keep elsewhere: {result.seal}"
