"""The forms for a study's particulars, and for an export."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QWidget

from workstation.app.context import Context
from workstation.app.widgets.dialogs import FormDialog, ask_folder
from workstation.app.widgets.inputs import text_box, whole_number
from workstation.app.widgets.parts import Choice, Notice, field, label, row
from workstation.app.widgets.progress_dialog import run_with_progress
from workstation.app.widgets.protocol_view import protocol_choice
from workstation.clinic.folder import Clinic
from workstation.clinic.studies.study import change_study, create_study, study_protocol
from workstation.errors import InvalidField
from workstation.store.study import Study

UNBLINDING_WARNING = (
    "It shows the arms. That you saw them is logged, and stated in the trial report. Keep the "
    "result where therapists and assessors cannot open it."
)


def particulars_form(
    parent: QWidget, clinic: Clinic, old: Study | None, on_saved: Callable[[Study], object]
) -> FormDialog:
    """Make the form that creates a study, or changes the name, registration or target of `old`."""
    dialog = FormDialog(parent, "The study's particulars" if old else "New study")
    study = old or Study(name="")
    name, registration = QLineEdit(study.name), QLineEdit(study.registration)
    target, why = QLineEdit(str(study.target or "")), text_box(study.target_reason)
    protocol = protocol_choice(clinic, study_protocol(clinic, old).name if old else "")
    protocol.setEnabled(old is None)

    def submit() -> None:
        made = replace(
            study,
            name=name.text(),
            registration=registration.text().strip(),
            target=whole_number(target, "target", "The number of patients"),
            target_reason=why.toPlainText().strip(),
        )
        if not protocol.value:
            raise InvalidField("protocol", "Choose the study's protocol.")
        if old:
            on_saved(change_study(clinic, made, dialog.reason.text()))
        else:
            on_saved(create_study(clinic, made, protocol.value))

    dialog.setMinimumWidth(720)
    dialog.lay_out(
        row(
            (dialog.labelled("name", "Name", name), 1),
            (dialog.labelled("protocol", "Protocol", protocol), 1),
        ),
        label(
            "The study keeps the protocol as it is now. A later change is an amendment.", "small"
        ),
        row(
            (field("Registry and number", registration), 1),
            (dialog.labelled("target", "Patients to allocate", target), 1),
        ),
        field("Why that many", why),
        *dialog.reason_if(old),
        submit=submit,
        yes="Save",
    )
    dialog.guard_edits()
    return dialog


def export_form(
    parent: QWidget, context: Context, study: Study | None, notice: Notice
) -> FormDialog:
    """Make the form that exports a study, or with None all patients, as CSV tables or BIDS.

    The export runs once the form has closed, and gives its outcome in `notice`.
    """
    clinic, settings = context.clinic, context.clinic.settings
    dialog = FormDialog(parent, f"Export {study.name if study else 'all patients'}")
    form = Choice([("Tables (CSV), with a data dictionary", "csv"), ("EEG (BIDS)", "bids")])
    frequencies = [("Not known", None), ("50 Hz", 50), ("60 Hz", 60)]
    mains: Choice[int | None] = Choice(frequencies, settings.mains_hz)
    reference = QLineEdit(settings.eeg_reference, placeholderText="Such as “right mastoid”")

    def write(out: Path, name: str, report_progress: Callable[[int, int], None]) -> Path:
        from workstation.reports.export.bids_export import export_bids
        from workstation.reports.export.csv_export import export_csv

        if name == "bids":
            return export_bids(clinic, out, study, report_progress)
        return export_csv(clinic, out, study)

    def done(path: Path) -> None:
        notice.say(f"Exported to {path}", "info")

    def begin(name: str) -> None:
        if place := ask_folder(parent, "Choose where the export's folder is made"):
            out = place / f"export-{name}-{clinic.now().astimezone():%Y-%m-%d-%H%M%S}"
            work = partial(write, out, name)
            run_with_progress(parent, context.background, "Exporting", work, done, notice.say)

    dialog.setMinimumWidth(600)
    dialog.lay_out(
        label(f"An export holds no name, study code, birth date or note. {UNBLINDING_WARNING}"),
        dialog.labelled("form", "What", form),
        row(
            (field("For BIDS: mains frequency", mains), 1),
            (field("Reference electrode", reference), 1),
        ),
        submit=lambda: clinic.change_settings(
            mains_hz=mains.value, eeg_reference=reference.text().strip()
        ),
        yes="Choose a folder…",
    )
    dialog.accepted.connect(lambda: begin(form.value))
    return dialog
