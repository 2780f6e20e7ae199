"""The form that adds or changes a patient."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from workstation.app.widgets.dialogs import FormDialog
from workstation.app.widgets.inputs import DateField, optional_choice, text_box
from workstation.app.widgets.parts import Choice, field
from workstation.clinic.folder import Clinic
from workstation.clinic.patients.registry import save_patient
from workstation.clinic.studies.protocols import protocol_texts, usual_protocol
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
        self.protocol = Choice([(name, name) for name in protocol_texts(clinic)], known.protocol)
        self.birth = DateField("birth_date", known.birth_date)
        self.onset = DateField("onset_date", known.onset_date)
        self.consent = DateField("consent_date", known.consent_date)
        self.sex = optional_choice(Sex, known.sex)
        self.hand = optional_choice(Side, known.handedness)
        self.condition = optional_choice(Condition, known.condition)
        self.side = optional_choice(Side, known.affected_side)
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
            ("Affected side", self.side),
            ("Lesion details", self.lesion),
            ("Consent date", self.consent),
            ("Patient's screen (for visual neglect)", self.shift),
        ]
        for number, (name, widget) in enumerate(cells):
            grid.addLayout(field(name, widget), number // 3, number % 3)
            grid.setColumnStretch(number % 3, 1)
        self.setMinimumWidth(880)
        notes = field("Notes", self.notes)
        self.lay_out(grid, notes, *self.reason_if(patient), submit=self._save, yes="Save")
        self.guard_edits()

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
            consent_date=self.consent.value,
            screen_shift=self.shift.value,
            notes=self.notes.toPlainText(),
        )
        self._on_saved(save_patient(self._clinic, patient, self.reason.text()))
