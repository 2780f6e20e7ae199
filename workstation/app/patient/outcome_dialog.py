"""Entering the scales of one assessment, or correcting one result."""

from dataclasses import replace

from PySide6.QtWidgets import QLineEdit, QWidget

from workstation.app.patient.fugl_meyer_dialog import FuglMeyerDialog
from workstation.app.widgets.dialogs import FormDialog
from workstation.app.widgets.inputs import DateField
from workstation.app.widgets.parts import Choice, button, column, label, row, scrolling
from workstation.clinic.folder import Clinic
from workstation.clinic.studies.status import status_of
from workstation.clinic.trial import outcomes
from workstation.protocol.scales import FUGL_MEYER, Scale
from workstation.reports.text.wording import day
from workstation.store.findings import Measurement
from workstation.store.records import Patient


class ScaleRow(QWidget):
    """The inputs for one outcome scale: its value or level, or why it is missing."""

    def __init__(self, scale: Scale, old: Measurement | None) -> None:
        super().__init__()
        self.scale, self.items = scale, old.items if old else ()
        typed = f"{old.value:g}" if old and old.value is not None else ""
        self.value = QLineEdit(typed, placeholderText=f"{scale.minimum:g} to {scale.maximum:g}")
        levels = [("", ""), *((each, each) for each in scale.levels)]
        self.level = Choice(levels, old.level if old else None)
        self.missing = QLineEdit(old.missing if old else "")
        self.missing.setPlaceholderText("Or why it was not done")
        self.entry: QWidget = self.level if scale.levels else self.value
        self.entry.setAccessibleName(scale.title)
        result = row((self.entry, 1), spacing=6)
        if scale.key == FUGL_MEYER:
            result.addWidget(button("By item…", self._by_item))
        self.value.textEdited.connect(lambda: setattr(self, "items", ()))
        self.setLayout(row((label(scale.title), 4), (result, 4), (self.missing, 4)))

    def _by_item(self) -> None:
        def scored(items: tuple[int, ...]) -> None:
            self.items = items
            self.value.setText(str(sum(items)))

        FuglMeyerDialog(self, self.items, scored).open()

    def result(self, blank: Measurement) -> Measurement | None:
        """The measurement `blank` filled in from this row, or None if the row is empty."""
        text = self.level.value if self.scale.levels else self.value.text().strip()
        found = replace(blank, scale=self.scale.key, items=self.items, missing=self.missing.text())
        if text:
            return outcomes.with_reading(found, self.scale, text)
        return found if found.missing.strip() else None


class OutcomeDialog(FormDialog):
    """The form for the scales that an assessment still lacks, or for correcting the result `old`.

    Without an `assessment`, it begins at an unfinished one: after allocation, that whose planned
    day is nearest to today.
    """

    def __init__(
        self,
        parent: QWidget,
        clinic: Clinic,
        patient: Patient,
        assessment: str | None = None,
        old: Measurement | None = None,
    ) -> None:
        super().__init__(parent, f"{'Correct an outcome' if old else 'Outcomes'} of {patient.code}")
        self._clinic, self._patient, self._old = clinic, patient, old
        self._protocol = protocol = outcomes.outcome_protocol(clinic, patient)
        found = outcomes.measurements_of(clinic, patient)
        self._done = {(each.assessment, each.scale) for each in found if each.assessment}
        status, visits = status_of(clinic, patient), protocol.assessments
        self._allocated_on = status.allocated_on if status else None
        visits = visits[:1] if status and not self._allocated_on else visits
        if assessment is None:
            left = [each for each in visits if self._scales_left(each.key)]
            if self._allocated_on:  # never a leftover baseline, which a later score would spoil
                since = (clinic.today - self._allocated_on).days
                left = sorted((each for each in left if each.day), key=lambda v: abs(v.day - since))
            assessment = left[0].key if left else ""
        options = [*((v.title, v.key) for v in visits), ("Unscheduled", "")]
        self.assessment = Choice(options, assessment)
        self.day, self._rows = DateField("day", old.day if old else clinic.today), column(spacing=6)
        self.rows: dict[str, ScaleRow] = {}
        self.setMinimumWidth(820)
        self.lay_out(
            row(
                (self.labelled("assessment", "Assessment", self.assessment), 1),
                (self.labelled("day", "Assessed on", self.day), 1),
            ),
            (scrolling(self._rows), 1),
            *self.reason_if(old),
            submit=self._save,
            yes="Save",
        )
        self._offer()
        self.resize(820, min(250 + 44 * max(len(self.rows), 3), 640))
        if old is None:
            self.assessment.currentIndexChanged.connect(self._offer)

    def _scales_left(self, assessment: str) -> list[Scale]:
        protocol = self._protocol
        scales = protocol.scales if assessment else outcomes.scales_of(protocol).values()
        return [scale for scale in scales if (assessment, scale.key) not in self._done]

    def _offer(self) -> None:
        """Show a row for each scale to enter; what was typed stays on a change of assessment."""
        scales, old = outcomes.scales_of(self._protocol), self._old
        wanted = self._scales_left(self.assessment.value)
        if old:
            wanted = [scales.get(old.scale) or Scale(key=old.scale, title=old.scale)]
        for scale in (each for each in wanted if each.key not in self.rows):
            self.rows[scale.key] = ScaleRow(scale, old)
            self._rows.addWidget(self.rows[scale.key])
        for each in self.rows.values():
            each.setVisible(each.scale in wanted)
        done = "This assessment is complete. To change a result, correct it in the list."
        self.notice.say("" if wanted else done, "info")
        is_baseline = self.assessment.value in [each.key for each in self._protocol.assessments[:1]]
        if wanted and is_baseline and self._allocated_on and not old:
            allocated = day(self._allocated_on)
            late = f"This is the baseline, and the patient was allocated on {allocated}."
            self.notice.say(f"{late} A later date counts as a deviation.", "warning")
        self.guard_edits()

    def _save(self) -> None:
        on, found = self.day.required, list[Measurement]()
        for each in (one for one in self.rows.values() if not one.isHidden()):
            blank = Measurement(
                patient_id=self._patient.id, scale="", assessment=self.assessment.value, day=on
            )
            if old := self._old:
                blank = replace(blank, id=old.id, operator=old.operator, role=old.role)
            found += filter(None, [each.result(blank)])
        outcomes.record_outcomes(self._clinic, found, self.reason.text())
