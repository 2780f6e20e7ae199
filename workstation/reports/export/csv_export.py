"""Tidy CSV without identifiers, with its data dictionary."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from workstation.clinic.access.permissions import Permission
from workstation.clinic.analysis.participants import Participant, export_id, participants_of
from workstation.clinic.folder import Clinic
from workstation.clinic.trial.outcomes import scales_of
from workstation.reports.export.csv_file import new_folder, write_csv
from workstation.reports.export.tables import export_tables
from workstation.store.access import FolderEventKind
from workstation.store.study import Study

_SCALE_COLUMNS = {
    "study": "Empty outside a study.",
    "outcome": "The scale's key.",
    "title": "Its name.",
    "values": "What it allows. Labels are in rising order.",
    "higher_is_better": "1 or 0.",
    "important_difference": "As the protocol sets it.",
}


def _scales(everyone: Sequence[Participant]) -> Iterator[tuple[object, ...]]:
    for who in everyone:
        used = {found.scale for found in who.measurements}
        for scale in (each for key, each in scales_of(who.protocol).items() if key in used):
            study = who.status.study.name if who.status else None
            yield (
                study,
                scale.key,
                scale.title,
                scale.allowed,
                scale.higher_is_better,
                scale.important_difference,
            )


def exported(clinic: Clinic, study: Study | None, form: str) -> list[Participant]:
    """In the order of their export ids, which tells nothing of who came when."""
    everyone = participants_of(clinic, study, f"The data was exported as {form}.")
    return sorted(everyone, key=lambda who: export_id(who.patient))


def export_csv(clinic: Clinic, out: Path, study: Study | None = None) -> Path:
    clinic.require(Permission.SEE_ARMS)
    with new_folder(out) as folder:
        everyone, dictionary = exported(clinic, study, "CSV"), []
        for table in export_tables(everyone):
            name = f"{table.name}.csv"
            write_csv(folder / name, [each.name for each in table.columns], table.rows(everyone))
            dictionary += [(name, table.row_is, each.name, each.meaning) for each in table.columns]
        write_csv(folder / "scales.csv", list(_SCALE_COLUMNS), dict.fromkeys(_scales(everyone)))
        dictionary += [("scales.csv", "a scale", *each) for each in _SCALE_COLUMNS.items()]
        write_csv(
            folder / "data_dictionary.csv", ["file", "row_is", "column", "meaning"], dictionary
        )
    clinic.note(FolderEventKind.EXPORT, f"CSV, to {out}")
    return out
