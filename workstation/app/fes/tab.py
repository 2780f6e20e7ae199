"""A patient's record of stimulation: the checklist, and each session's dose."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from workstation.app.context import Context
from workstation.app.fes.checklist_buttons import ChecklistButtons
from workstation.app.fes.dose_dialog import DoseDialog
from workstation.app.widgets.dialogs import show_form
from workstation.app.widgets.parts import Notice, column, label, row, scrolling
from workstation.app.widgets.table import RecordTable
from workstation.clinic.fes.checklists import checklists_of
from workstation.clinic.fes.safeguards import why_no_stimulation
from workstation.clinic.sessions.history import SessionRecord, history
from workstation.reports.text import fes_wording, wording
from workstation.store.records import Patient


def _cells(record: SessionRecord) -> list[str]:
    sign = "⚠ " if fes_wording.needs_attention(record) else ""
    dose, check = fes_wording.dose_words(record.dose), fes_wording.check_words(record.dose)
    return [f"{sign}{wording.day(record.day)}", dose, check]


class FesTab(QWidget):
    """The tab with the checklists, the latest first, above the table of stimulated sessions."""

    def __init__(self, context: Context, changed: Callable[[], object]) -> None:
        super().__init__()
        self._clinic, self._changed = context.clinic, changed
        self._verdict, self._checklists = Notice(), label()
        self._buttons = ChecklistButtons(context.clinic)
        self._buttons.changed.connect(changed)
        self.doses: RecordTable[SessionRecord] = RecordTable(
            ["Date", "Dose", "Afterwards"], 1, self._open_dose
        )
        self.setLayout(
            column(
                row((label("Contraindications", "heading"), 1), self._buttons),
                self._verdict,
                (scrolling(self._checklists), 1),
                label("Doses", "heading"),
                (self.doses, 3),
                label("Double-click a row, or press Enter on it, to open it.", "small"),
                spacing=8,
            )
        )

    def _open_dose(self, record: SessionRecord) -> None:
        show_form(DoseDialog(self, self._clinic, record.session), self._changed)

    def refresh(self, patient: Patient) -> None:
        """Read this patient's checklists and doses again."""
        clinic = self._clinic
        if reason := why_no_stimulation(clinic, patient):
            self._verdict.say(reason, "warning")
        else:
            self._verdict.say("The checklist allows stimulation.", "info")
        lines = [fes_wording.checklist_words(each) for each in checklists_of(clinic, patient)]
        earlier = [f"Earlier: {line}" for line in reversed(lines[:-1])]
        self._checklists.setText("\n".join([*lines[-1:], *earlier]))
        self._buttons.refresh(patient)
        records = [
            record for record in reversed(history(clinic, patient)) if record.stimulated_runs
        ]
        self.doses.fill([(r, _cells(r)) for r in records], "No session has used a stimulator.")
