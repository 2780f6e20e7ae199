"""A patient's adverse events and deviations."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from workstation.app.context import Context
from workstation.app.patient.event_dialogs import AdverseEventDialog, deviation_form
from workstation.app.widgets.dialogs import ask_reason, show_form, tell
from workstation.app.widgets.parts import button, column, label, row
from workstation.app.widgets.table import RecordTable
from workstation.clinic.sessions.history import history
from workstation.clinic.studies.status import status_of
from workstation.clinic.trial.adverse_events import adverse_events_of
from workstation.clinic.trial.compliance import ProtocolDeviation, protocol_deviations
from workstation.clinic.trial.deviations import void_deviation
from workstation.reports.text.study_wording import grade_words, sentence
from workstation.reports.text.wording import day
from workstation.store.findings import AdverseEvent
from workstation.store.records import Patient


def _deviation_cells(deviation: ProtocolDeviation) -> list[str]:
    kind = f"major, {deviation.kind}" if deviation.is_major else f"{deviation.kind}"
    return [day(deviation.day), sentence(kind), " ".join(deviation.words.split())]


class EventsTab(QWidget):
    """The tab with a table of adverse events and one of protocol deviations.

    `changed` is called after a form that may have changed the patient's record.
    """

    def __init__(self, context: Context, changed: Callable[[], object]) -> None:
        super().__init__()
        self._clinic, self._changed = context.clinic, changed
        self.adverse_events: RecordTable[AdverseEvent] = RecordTable(
            ["Began", "Grade", "What happened", "Resolved"], 2, self._open_event
        )
        self.deviations: RecordTable[ProtocolDeviation] = RecordTable(
            ["Date", "Kind", "What happened"], 2, self._open_deviation
        )
        self._record = button("Record a deviation…", self._add_deviation)
        report = button("Report an adverse event…", self._open_event)
        events = (row((label("Adverse events", "heading"), 1), report), (self.adverse_events, 1))
        deviations = (row((label("Deviations", "heading"), 1), self._record), (self.deviations, 1))
        hint = label("Double-click a row, or press Enter on it, to open it.", "small")
        self.setLayout(column(*events, *deviations, hint, spacing=8))

    def _open_event(self, event: AdverseEvent | None = None) -> None:
        show_form(AdverseEventDialog(self, self._clinic, self._patient, event), self._changed)

    def _add_deviation(self) -> None:
        show_form(deviation_form(self, self._clinic, self._patient), self._changed)

    def _open_deviation(self, deviation: ProtocolDeviation) -> None:
        title = f"Deviation on {day(deviation.day)}"
        if deviation.entered is None or deviation.entered.setting:
            tell(self, title, f"{deviation.words}\n\nThis follows from the patient's records.")
            return
        void = partial(void_deviation, self._clinic, deviation.entered)
        detail = f"{deviation.words}\n\nIf it was entered by mistake, you can strike it out."
        ask_reason(self, title, "Strike out", void, detail).accepted.connect(self._changed)

    def refresh(self, patient: Patient) -> None:
        """Fill both tables from this patient's records."""
        self._patient, records = patient, history(self._clinic, patient)
        status = status_of(self._clinic, patient)
        self._record.setEnabled(not (status and status.study.is_closed))
        adverse_events = [
            (e, [day(e.day), grade_words(e), " ".join(e.description.split()), day(e.resolved_on)])
            for e in adverse_events_of(self._clinic, patient)
        ]
        deviations = protocol_deviations(self._clinic, patient, records)
        self.adverse_events.fill(adverse_events, "None is recorded.")
        self.adverse_events.cap_widths(320)
        when_empty = "None. Skipped steps and late assessments appear by themselves."
        self.deviations.fill([(d, _deviation_cells(d)) for d in deviations], when_empty)
