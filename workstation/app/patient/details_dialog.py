"""The form that adds or changes a patient."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from workstation.app.widgets.dialogs import FormDialog
from workstation.app.widgets.inputs import DateField, optional_choice, text_box
from workstation.app.widgets.parts import STRETCH, Choice, Notice, column, field
from workstation.app.widgets.protocol_view import protocol_choice
from workstation.clinic.folder import Clinic
from workstation.clinic.patients.registry import lesion_side_warning, save_patient
from workstation.clinic.studies.protocols import usual_protocol
from workstation.clinic.studies.status import status_of
from workstation.store.records import Condition, Patient, Sex, Side


class PatientDialog(FormDialog):
    """The form for a patient's personal and clinical details; with None, for a new patient."""

    def __init__(
        self,
        parent: QWidget,
        clinic: Clinic,
        patient: Patient | None,
        on_saved: Callable[[Patient], object],
    ) -> None:
        super().__init__(parent, "Edit patient" if patient else "New patient")
        self._clinic, self._on_saved = clinic, on_saved
        self._patient = known = patient or Patient(code="", protocol=usual_protocol(clinic))
        self.code, self.name = QLineEdit(known.code), QLineEdit(known.name)
        self.protocol = protocol_choice(clinic, known.protocol)
        self.birth = DateField("birth_date", known.birth_date)
        self.onset = DateField("onset_date", known.onset_date)
        self.consent = DateField("consent_date", known.consent_date)
        self.sex = optional_choice(Sex, known.sex)
        self.hand = optional_choice(Side, known.handedness)
        self.condition = optional_choice(Condition, known.condition)
        self.side = optional_choice(Side, known.affected_side)
        self.lesion_side, self.caution = optional_choice(Side, known.lesion_side), Notice()
        for choice in (self.side, self.lesion_side):
            choice.currentIndexChanged.connect(self._compare_sides)
        places = [("Centred", 0), ("Shifted left", -1), ("Shifted right", 1)]
        self.shift = Choice(places, known.screen_shift)
        self.lesion, self.notes = QLineEdit(known.lesion), text_box(known.notes)
        self.protocol.setEnabled(patient is None or status_of(clinic, patient) is None)
        self.fields = {"code": self.code, "name": self.name, "protocol": self.protocol}
        self.fields |= {"birth_date": self.birth, "onset_date": self.onset}
        self.fields["consent_date"] = self.consent

        grid = QGridLayout()
        grid.setSpacing(12)
        cells: list[tuple[str, QWidget]] = [
            ("Study code (required)", self.code),
            ("Name", self.name),
            ("Protocol", self.protocol),
            ("Birth date", self.birth),
            ("Sex", self.sex),
            ("Handedness", self.hand),
            ("Condition", self.condition),
            ("Onset date", self.onset),
            ("Consent date", self.consent),
            ("Affected side", self.side),
            ("Side of the lesion in the brain", self.lesion_side),
            ("Lesion details", self.lesion),
        ]
        for number, (name, widget) in enumerate(cells):
            grid.addLayout(field(name, widget), number // 3, number % 3)
            grid.setColumnStretch(number % 3, 1)
        self.setMinimumWidth(880)
        shift = field("Patient's screen (for visual neglect)", self.shift)
        grid.addLayout(column(shift, STRETCH), grid.rowCount(), 0)
        grid.addLayout(field("Notes", self.notes), grid.rowCount() - 1, 1, 1, 2)
        self.lay_out(grid, self.caution, *self.reason_if(patient), submit=self._save, yes="Save")
        self._compare_sides()
        self.guard_edits()

    def _compare_sides(self) -> None:
        self.caution.say(lesion_side_warning(self.side.value, self.lesion_side.value), "warning")
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))

    def _save(self) -> None:
        patient = replace(
            self._patient,
            code=self.code.text(),
            name=self.name.text(),
            protocol=self.protocol.value,
            birth_date=self.birth.value,
            sex=self.sex.value,
            handedness=self.hand.value,
            condition=self.condition.value,
            onset_date=self.onset.value,
            affected_side=self.side.value,
            lesion=self.lesion.text(),
            lesion_side=self.lesion_side.value,
            consent_date=self.consent.value,
            screen_shift=self.shift.value,
            notes=self.notes.toPlainText(),
        )
        self._on_saved(save_patient(self._clinic, patient, self.reason.text()))
