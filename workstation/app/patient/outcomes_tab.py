"""A patient's outcomes, each beside its baseline."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from workstation.app.context import Context
from workstation.app.patient.event_dialogs import AdverseEventDialog
from workstation.app.patient.outcome_dialog import OutcomeDialog
from workstation.app.widgets.dialogs import ask_reason, show_form, tell
from workstation.app.widgets.parts import button, column, label, row
from workstation.app.widgets.table import RecordTable
from workstation.clinic.access.permissions import Permission
from workstation.clinic.studies.status import status_of
from workstation.clinic.trial.outcomes import OutcomeReading, may_assess, readings_of, void_outcome
from workstation.reports.text.study_wording import READING_COLUMNS, reading_cells
from workstation.store.records import Patient


class OutcomesTab(QWidget):
    """The tab that lists outcome measures, and enters, corrects or strikes them out.

    It is the only tab that a blinded assessor sees, so they report adverse events here.
    """

    def __init__(self, context: Context, changed: Callable[[], object]) -> None:
        super().__init__()
        self._clinic, self._changed = context.clinic, changed
        self.table: RecordTable[OutcomeReading] = RecordTable(READING_COLUMNS, 4, self._correct)
        self.table.setWordWrap(True)
        self.table.verticalHeader().setDefaultSectionSize(46)
        self.add = button("Enter outcomes…", self._add, "primary")
        self._row_actions = (
            button("Correct…", lambda: self._correct(self.table.chosen)),
            button("Strike out…", self._strike_out),
        )
        self._report = button("Report an adverse event…", self._report_event)
        self._barred = label(role="small")
        actions = row(self._report, (self._barred, 1), *self._row_actions, self.add)
        self.setLayout(column((self.table, 1), actions, spacing=8))
        self.table.itemSelectionChanged.connect(self._update)

    def _add(self) -> None:
        show_form(OutcomeDialog(self, self._clinic, self._patient), self._changed)

    def _correct(self, reading: OutcomeReading | None) -> None:
        if reading and self.add.isEnabled():
            old = reading.measurement
            dialog = OutcomeDialog(self, self._clinic, self._patient, old.assessment, old)
            show_form(dialog, self._changed)

    def _strike_out(self) -> None:
        if reading := self.table.chosen:
            void = partial(void_outcome, self._clinic, reading.measurement)
            detail = f"{reading.scale.title}, {reading.visit}. The audit trail keeps it."
            asking = ask_reason(self, "Strike out this result?", "Strike out", void, detail)
            asking.accepted.connect(self._changed)

    def _report_event(self) -> None:
        dialog = AdverseEventDialog(self, self._clinic, self._patient)
        done = "The therapists and the coordinator can see it. If it is urgent, tell them now."
        dialog.accepted.connect(lambda: tell(self, "The event is recorded", done))
        dialog.open()

    def _update(self) -> None:
        for action in self._row_actions:
            action.setEnabled(self.add.isEnabled() and self.table.chosen is not None)

    def refresh(self, patient: Patient) -> None:
        """List this patient's outcomes, and enable what the user may do with them."""
        self._patient, readings = patient, readings_of(self._clinic, patient)
        self.table.fill([(each, reading_cells(each)) for each in readings], "No outcomes yet.")
        self.table.cap_widths(200)
        self.add.setEnabled(may_assess(self._clinic, patient))
        status = status_of(self._clinic, patient)
        barred = "After allocation, an assessor or a coordinator enters outcomes."
        barred = "The study is closed." if status and status.study.is_closed else barred
        self._barred.setText("" if self.add.isEnabled() else barred)
        self._report.setVisible(not self._clinic.may(Permission.SEE_SESSIONS))
        self._update()
