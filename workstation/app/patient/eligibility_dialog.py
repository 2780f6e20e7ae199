"""Consent, the checklist of criteria, and the result of the screening."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QButtonGroup, QLineEdit, QRadioButton, QWidget

from workstation.app.context import Context
from workstation.app.widgets.dialogs import FormDialog
from workstation.app.widgets.inputs import DateField, optional_choice
from workstation.app.widgets.parts import Choice, card, field, label, row, scrolling
from workstation.clinic.analysis import predictors
from workstation.clinic.sessions.history import history
from workstation.clinic.studies.enrolment import Eligibility, record_eligibility
from workstation.clinic.studies.status import require_enrolled
from workstation.reports.text.study_wording import forecast_sentence
from workstation.store.records import Patient
from workstation.store.study import CriterionAnswer, Exclusion


class _Question(QWidget):
    def __init__(self, answer: CriterionAnswer) -> None:
        super().__init__()
        self._answer, self.yes, self.no = answer, QRadioButton("Yes"), QRadioButton("No")
        group = QButtonGroup(self)
        for choice, holds in ((self.yes, True), (self.no, False)):
            group.addButton(choice)
            choice.setAccessibleName(f"{answer.criterion}: {choice.text()}")
            choice.setChecked(answer.holds is holds)
        self.setLayout(row((label(answer.criterion), 1), self.yes, self.no))

    @property
    def value(self) -> CriterionAnswer:
        is_answered = self.yes.isChecked() or self.no.isChecked()
        return replace(self._answer, holds=self.yes.isChecked() if is_answered else None)


class EligibilityDialog(FormDialog):
    """The form for a patient's consent, inclusion and exclusion criteria, and screening result."""

    def __init__(self, parent: QWidget, context: Context, patient: Patient) -> None:
        super().__init__(parent, f"Consent and eligibility of {patient.code}")
        self._clinic = clinic = context.clinic
        status = require_enrolled(clinic, patient)
        self._patient, old = status.patient, status.enrolment
        self.consent = DateField("consent_date", self._patient.consent_date)
        self.form, self.note = QLineEdit(old.consent_form), QLineEdit(old.note)
        results = [("Not yet known", None), ("Passed", True), ("Failed", False)]
        self.screening: Choice[bool | None] = Choice(results, old.passed_screening)
        self.excluded = optional_choice(Exclusion, old.excluded, "No, unless a criterion says so")
        self.questions = [_Question(answer) for answer in status.checklist]
        inclusion = self._criteria("Inclusion: all must hold", excludes=False)
        exclusion = self._criteria("Exclusion: none may hold", excludes=True)
        self.measured = label(self._measured(), "small")
        self.setMinimumWidth(1100)
        self.lay_out(
            row(
                (self.labelled("consent_date", "Consent given on", self.consent), 4),
                (field("Version of the consent form", self.form), 3),
                (field("Screening result", self.screening), 3),
                (self.labelled("excluded", "Excluded", self.excluded), 4),
            ),
            self.measured,
            (row((inclusion, 1), (exclusion, 1)), 1),
            row(
                self.labelled("note", "Note", self.note),
                *self.reason_if(old.answers or self._patient.consent_date),
            ),
            submit=self._save,
            yes="Save",
        )
        self.resize(1100, 640)
        self.guard_edits()
        work = partial(predictors.forecast_for, clinic, patient)
        context.background.run(self, work, self._add_forecast, str)

    def _criteria(self, title: str, excludes: bool) -> QWidget:
        questions = [each for each in self.questions if each.value.excludes is excludes]
        listed = scrolling(*questions) if questions else scrolling(label("None.", "muted"))
        return card(label(title, "heading"), listed)

    def _measured(self) -> str:
        records = [r for r in history(self._clinic, self._patient) if r.session.amendment_id]
        predictor = predictors.ssd_predictor_of(records)
        accuracy = predictors.first_accuracy_of(records)
        parts = [f"SSD predictor {predictor:.1f}"] if predictor is not None else []
        parts += [f"accuracy {accuracy:.0%}"] if accuracy is not None else []
        if not parts:
            return "No screening has been recorded in this study."
        return f"Measured: {', '.join(parts)}. The result is your decision, by the study's rule."

    def _add_forecast(self, forecast: predictors.Forecast | None) -> None:
        if forecast:
            self.measured.setText(f"{self.measured.text()} {forecast_sentence(forecast)}")

    def _save(self) -> None:
        found = Eligibility(
            consent_date=self.consent.value,
            consent_form=self.form.text(),
            answers=[each.value for each in self.questions],
            passed_screening=self.screening.value,
            excluded=self.excluded.value,
            note=self.note.text(),
        )
        record_eligibility(self._clinic, self._patient, found, self.reason.text())
