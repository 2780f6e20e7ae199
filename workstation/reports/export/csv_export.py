"""Export as tidy CSV without identifiers, with a data dictionary."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from workstation.clinic.access.permissions import Permission
from workstation.clinic.analysis.participants import Participant, export_id, participants_of
from workstation.clinic.folder import Clinic
from workstation.clinic.trial.outcomes import scales_of
from workstation.reports.export.csv_file import new_folder, write_csv
from workstation.reports.export.fes_tables import fes_tables
from workstation.reports.export.measure_table import measure_table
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
            direction, mcid = scale.higher_is_better, scale.important_difference
            yield study, scale.key, scale.title, scale.allowed, direction, mcid


def export_participants(clinic: Clinic, study: Study | None, form: str) -> list[Participant]:
    """The patients of an export; the disclosure of their arms is logged under the name `form`.

    They are in the order of their export ids, which tells nothing of who came when.
    """
    everyone = participants_of(clinic, study, f"The data was exported as {form}.")
    return sorted(everyone, key=lambda who: export_id(who.patient))


def export_csv(clinic: Clinic, out: Path, study: Study | None = None) -> Path:
    """Export patients, outcomes, sessions, adverse events and deviations as tidy CSV.

    The files hold no identifiers or dates, and `data_dictionary.csv` explains every column. The
    export discloses the arms, which is logged.

    Args:
        clinic: The open data folder, signed in with the permission to see arms.
        out: A folder that is empty or does not exist yet. It is filled only if all goes well.
        study: The study whose patients are exported; None for all patients, with their whole past.

    Returns:
        The folder `out`.

    Raises:
        Refusal: The user may not export, or `out` is not empty or cannot be written.
    """
    clinic.require(Permission.SEE_ARMS)
    with new_folder(out) as folder:
        everyone, dictionary = export_participants(clinic, study, "CSV"), []
        for table in [*export_tables(everyone), measure_table(clinic), *fes_tables(clinic, study)]:
            name = f"{table.name}.csv"
            write_csv(folder / name, [each.name for each in table.columns], table.rows(everyone))
            dictionary += [(name, table.row_is, each.name, each.meaning) for each in table.columns]
        write_csv(folder / "scales.csv", list(_SCALE_COLUMNS), dict.fromkeys(_scales(everyone)))
        dictionary += [("scales.csv", "a scale", *each) for each in _SCALE_COLUMNS.items()]
        header = ["file", "row_is", "column", "meaning"]
        write_csv(folder / "data_dictionary.csv", header, dictionary)
    clinic.note(FolderEventKind.EXPORT, f"CSV, to {out}")
    return out
