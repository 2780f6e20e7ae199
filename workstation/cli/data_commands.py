"""The commands export, import, protocol check, verify, backup and restore."""

from argparse import Namespace
from dataclasses import asdict

from workstation.cli.output import Output, warning_lines
from workstation.cli.signing_in import signed_in
from workstation.clinic.data import backups, imports, verification
from workstation.clinic.data.dates import DateOrder
from workstation.clinic.data.tables.columns import NOTHING
from workstation.clinic.data.tables.table import ImportOptions, TableLayout, UnclearTable
from workstation.clinic.folder import default_folder
from workstation.clinic.studies.study import study_named
from workstation.errors import InvalidProtocol, Refusal
from workstation.protocol.loader import faults_of, parse_protocol, read_protocol_file
from workstation.protocol.upgrading import safeguards_that_warn
from workstation.reports.export.bids_export import export_bids
from workstation.reports.export.csv_export import export_csv
from workstation.reports.text.data_wording import verified_sentence
from workstation.reports.text.protocol_wording import format_warnings, length_sentence
from workstation.reports.text.wording import counted


def export(options: Namespace) -> None:
    """Export a study, or all patients, as BIDS or CSV."""
    with signed_in(options) as clinic:
        study = None if options.study is None else study_named(clinic, options.study)
        write = export_bids if options.form == "bids" else export_csv
        path = write(clinic, options.out.resolve(), study)
    Output({"path": str(path)}, [f"Exported to {path}"]).print(options.json)


def _column_choices(pairs: list[str]) -> dict[str, str]:
    choices = {}
    for pair in pairs:
        heading, _, meaning = pair.rpartition("=")
        if not heading.strip():
            raise Refusal(f"--column takes HEADING=FIELD, such as Ref=code, not “{pair}”.")
        choices[heading] = meaning
    return choices


def _layout_lines(layout: TableLayout) -> list[str]:
    lines = [f"Sheet: {layout.sheet}"] if layout.sheet else []
    for each in layout.columns:
        heading = " ".join(each.heading.split()) or "no heading"
        samples = ", ".join(each.samples) or "empty"
        lines.append(f"Column {each.letter}, {heading} ({samples}): {each.taken_for or NOTHING}")
    return lines


def import_table(options: Namespace) -> None:
    """Import patients or outcomes from a table: every row, or none if any has a problem."""
    order = DateOrder(options.dates) if options.dates else None
    stated = ImportOptions(order, options.encoding, options.sheet, _column_choices(options.column))
    take_in = imports.import_patients if options.what == "patients" else imports.import_outcomes
    try:
        with signed_in(options) as clinic:
            result = take_in(clinic, options.file, options.dry_run, stated)
    except UnclearTable as unclear:
        if unclear.layout.columns and not options.json:
            advice = "To say what a column holds, add --column HEADING=FIELD."
            Output({}, [*_layout_lines(unclear.layout), advice]).print(as_json=False)
        raise
    rows, problems = counted(len(result.lines), "row"), result.problems
    read = [f"{line.code}: {line.words}" for line in result.lines if line.is_sound]
    values = {
        "rows": len(result.lines),
        "problems": problems,
        "imported": result.is_saved,
        "preview": read,
        "warnings": result.notes,
        "columns": [asdict(each) for each in result.layout.columns],
        "sheet": result.layout.sheet or None,
    }
    outcome = f"Imported {rows}." if result.is_saved else f"{rows} can be imported; none was."
    preview = read if options.dry_run else []
    lines = [*_layout_lines(result.layout), *preview, *result.notes, *(problems or [outcome])]
    Output(values, lines).print(options.json)
    if problems:
        first = " ".join(problems[0].split())
        raise Refusal(f"Nothing was imported: {len(problems)} of {rows} cannot be. {first}")


def protocol(options: Namespace) -> None:
    """Check a protocol file, and print its faults or the length of each arm."""
    text, warnings = read_protocol_file(options.file)
    if faults := faults_of(text):
        places = [{"field": fault.field, "line": fault.line} for fault in faults]
        problems = [str(fault) for fault in faults]
        values = {"problems": problems, "places": places, "warnings": warnings}
        Output(values, problems).print(options.json)
        raise InvalidProtocol(f"{options.file.name} cannot be used: {faults[0]}.")
    sound = parse_protocol(text)
    lines = [f"“{sound.name}” can be used.", *(length_sentence(sound, a) for a in sound.study_arms)]
    # The older format is worth a warning only where it bears on a device.
    if safeguards_that_warn(sound):
        warnings += format_warnings(sound)
    else:
        lines += format_warnings(sound)
    values = {"problems": [], "places": [], "warnings": warnings}
    Output(values, lines + warning_lines(warnings)).print(options.json)


def verify(options: Namespace) -> int:
    """Check the audit trail and the recordings; the exit status is 1 if there is a problem."""
    with signed_in(options) as clinic:
        result = verification.verify(clinic, options.seal)
    Output(vars(result), [*result.problems, verified_sentence(result)]).print(options.json)
    return 1 if result.problems else 0


def backup(options: Namespace) -> None:
    """Write the whole data folder into one zip file."""
    with signed_in(options) as clinic:
        path = backups.back_up(clinic, options.out)
    Output({"path": str(path), "problems": []}, [f"Backup: {path}"]).print(options.json)


def restore(options: Namespace) -> None:
    """Restore a backup into a new data folder."""
    folder = (options.data_dir or default_folder(practice=False)).resolve()
    backups.restore(options.file, folder)
    Output({"path": str(folder), "problems": []}, [f"Restored to {folder}"]).print(options.json)
