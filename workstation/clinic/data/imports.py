"""Patients and outcomes from a table: all of it, or nothing."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from workstation.clinic.access.permissions import Permission
from workstation.clinic.data.tables.cells import DateReader, ImportedRow
from workstation.clinic.data.tables.codes import code_key
from workstation.clinic.data.tables.headings import CODE
from workstation.clinic.data.tables.outcomes import enter_outcomes, outcome_headings
from workstation.clinic.data.tables.patients import PATIENT_HEADINGS, enter_patients
from workstation.clinic.data.tables.table import ImportOptions, Table, TableLayout, read_table
from workstation.clinic.folder import Clinic
from workstation.clinic.patients.registry import search_patients
from workstation.store.access import FolderEventKind

DEFAULT_OPTIONS = ImportOptions()
_Enter = Callable[[Clinic, Table, DateReader, str], tuple[list[ImportedRow], list[str]]]


@dataclass(frozen=True)
class ImportResult:
    """An import or its preview: its rows, notes, whether it was saved, and the columns taken."""

    lines: list[ImportedRow]
    notes: list[str]
    is_saved: bool
    layout: TableLayout

    @property
    def problems(self) -> list[str]:
        """A sentence for each row that was refused, with its number."""
        return [f"Row {line.number}: {line.words}" for line in self.lines if not line.is_sound]


class _Undone(Exception):
    """Raised to roll an import's transaction back."""


def _carry_out(
    clinic: Clinic, path: Path, table: Table, options: ImportOptions, enter: _Enter, dry_run: bool
) -> ImportResult:
    """Enter every row in one transaction, which is undone if any is refused.

    A preview goes through the same checks and writes, and is then undone.
    """
    dates, is_saved = DateReader(table, options.order), False
    with suppress(_Undone), clinic.store.transaction():
        lines, notes = enter(clinic, table, dates, f"Imported from {path.name}.")
        if dry_run or not all(line.is_sound for line in lines):
            raise _Undone
        clinic.note(FolderEventKind.IMPORT, f"{len(lines)} rows from {path.name}.")
        is_saved = True
    return ImportResult(lines, [*table.notes, *dates.notes, *notes], is_saved, table.layout)


def import_patients(
    clinic: Clinic, path: Path, dry_run: bool = False, options: ImportOptions = DEFAULT_OPTIONS
) -> ImportResult:
    """Add the patients of a CSV or Excel table, changing none; `dry_run` only previews it."""
    clinic.require(Permission.MANAGE_DATA)
    table = read_table(path, PATIENT_HEADINGS, options)
    return _carry_out(clinic, path, table, options, enter_patients, dry_run)


def import_outcomes(
    clinic: Clinic, path: Path, dry_run: bool = False, options: ImportOptions = DEFAULT_OPTIONS
) -> ImportResult:
    """Add the outcome measurements of a CSV or Excel table; `dry_run` only previews it."""
    clinic.require(Permission.MANAGE_DATA)
    patients = search_patients(clinic, archived=True)
    known = {code_key(patient.code) for patient in patients}
    table = read_table(path, outcome_headings(clinic), options, (CODE, "date"), known)
    enter = partial(enter_outcomes, patients=patients)
    return _carry_out(clinic, path, table, options, enter, dry_run)
