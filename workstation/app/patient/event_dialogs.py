"""The forms for an adverse event and for a deviation."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from workstation.app.widgets.dialogs import FormDialog, ask_reason
from workstation.app.widgets.inputs import DateField, optional_choice, text_box
from workstation.app.widgets.parts import STRETCH, button, field, label, row
from workstation.clinic.folder import Clinic
from workstation.clinic.trial.adverse_events import record_adverse_event, void_adverse_event
from workstation.clinic.trial.deviations import record_deviation
from workstation.errors import InvalidField
from workstation.store.findings import AdverseEvent, AdverseEventKind, Relation, Severity
from workstation.store.records import DeviationKind, Patient


class AdverseEventDialog(FormDialog):
    """The form that reports an adverse event, serious (SAE) or not, or grades or corrects `old`."""

    def __init__(
        self, parent: QWidget, clinic: Clinic, patient: Patient, old: AdverseEvent | None = None
    ) -> None:
        super().__init__(parent, f"Adverse event of {patient.code}")
        self._clinic = clinic
        event = old or AdverseEvent(patient_id=patient.id, day=clinic.today, description="")
        self._event = event
        self.day = DateField("day", event.day)
        self.end = DateField("resolved_on", event.resolved_on)
        self.description, self.action = text_box(event.description), QLineEdit(event.action)
        self.kind = optional_choice(AdverseEventKind, event.kind, "Not yet graded")
        self.severity = optional_choice(Severity, event.severity, "Not yet graded")
        self.relation = optional_choice(Relation, event.relation, "Not yet graded")
        serious = "Serious: death, danger to life, a stay in hospital, or lasting disability"
        self.serious = QCheckBox(serious)
        self.serious.setChecked(event.is_serious)
        self._duty = label("Tell the study's sponsor now: this program notifies nobody.", "badge")
        if not event.is_serious:
            self._duty.hide()
        self.serious.toggled.connect(self._duty.setVisible)
        self.setMinimumWidth(820)
        self.lay_out(
            self.labelled("description", "What happened", self.description),
            row(
                (self.labelled("kind", "Kind", self.kind), 1),
                (self.labelled("severity", "Severity", self.severity), 1),
                (self.labelled("relation", "To the treatment", self.relation), 1),
            ),
            row(self.serious, STRETCH, *[button("Strike out…", self._strike_out)] if old else []),
            self._duty,
            row(
                (self.labelled("day", "Began on", self.day), 1),
                (self.labelled("resolved_on", "Resolved on (empty while it lasts)", self.end), 1),
            ),
            field("Action taken", self.action),
            *self.reason_if(old),
            submit=self._save,
            yes="Save",
        )
        self.guard_edits()

    def _strike_out(self) -> None:
        detail = "For an entry that was no adverse event. The audit trail keeps it."
        void = partial(void_adverse_event, self._clinic, self._event)
        asking = ask_reason(self, "Strike out this event?", "Strike out", void, detail)
        asking.accepted.connect(lambda: self.done(0))

    def _save(self) -> None:
        event = replace(
            self._event,
            day=self.day.required,
            description=self.description.toPlainText(),
            kind=self.kind.value,
            severity=self.severity.value,
            relation=self.relation.value,
            is_serious=self.serious.isChecked(),
            action=self.action.text(),
            resolved_on=self.end.value,
        )
        record_adverse_event(self._clinic, event, self.reason.text())


def deviation_form(parent: QWidget, clinic: Clinic, patient: Patient) -> FormDialog:
    """Make the form that records a protocol deviation by hand."""
    dialog = FormDialog(parent, f"Protocol deviation of {patient.code}")
    day, words = DateField("day", clinic.today), text_box()
    kind = optional_choice(DeviationKind, None, "Choose…")
    major = QCheckBox("Major: it may affect the patient's safety or the study's result")

    def submit() -> None:
        if kind.value is None:
            raise InvalidField("kind", "Choose the kind of deviation.")
        happened = words.toPlainText()
        record_deviation(clinic, patient, day.required, kind.value, happened, major.isChecked())

    dialog.setMinimumWidth(640)
    dialog.lay_out(
        dialog.labelled("reason", "What happened, and why", words),
        row((dialog.labelled("kind", "Kind", kind), 1), (dialog.labelled("day", "Date", day), 1)),
        major,
        submit=submit,
        yes="Save",
    )
    dialog.guard_edits()
    return dialog
