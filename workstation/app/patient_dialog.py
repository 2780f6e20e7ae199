"""The form that adds or changes a patient."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from enum import StrEnum
from typing import TypeVar

from PySide6.QtWidgets import QGridLayout, QLineEdit, QPlainTextEdit, QWidget

from workstation.app.dialogs import FormDialog
from workstation.app.widgets import Choice, field, row
from workstation.clinic.folder import Clinic
from workstation.clinic.patients import save_patient
from workstation.clinic.protocols import COURSE, TOUR, protocol_texts
from workstation.errors import InvalidField
from workstation.reports.wording import MONTHS
from workstation.store.records import Condition, Patient, Sex, Side

E = TypeVar("E", bound=StrEnum)


class DateField(QWidget):
    """Day, month by name, and year, so that day and month cannot be mixed up. May stay empty."""

    def __init__(self, key: str, value: date | None) -> None:
        super().__init__()
        self._key = key
        self.day = QLineEdit(str(value.day) if value else "", placeholderText="Day", maxLength=2)
        months = [("Month", 0), *((name, n) for n, name in enumerate(MONTHS, start=1))]
        self.month = Choice(months, value.month if value else 0)
        self.month.setMinimumContentsLength(4)
        self.year = QLineEdit(str(value.year) if value else "", placeholderText="Year", maxLength=4)
        self.setLayout(row((self.day, 2), (self.month, 3), (self.year, 3), spacing=6))
        self.setFocusProxy(self.day)

    @property
    def value(self) -> date | None:
        day, month, year = self.day.text().strip(), self.month.value, self.year.text().strip()
        if not (day or month or year):
            return None
        name = self._key.replace("_", " ")
        if not (day.isdecimal() and month and year.isdecimal() and len(year) == 4):
            raise InvalidField(
                self._key,
                f"The {name} needs a day, a month and a four-digit year, or none of them.",
            )
        try:
            return date(int(year), month, int(day))
        except ValueError as error:
            raise InvalidField(
                self._key, f"The {name}, {day} {MONTHS[month - 1]} {year}, does not exist."
            ) from error


def _optional(kind: type[E], value: E | None) -> Choice[E | None]:
    options: list[tuple[str, E | None]] = [(member.capitalize(), member) for member in kind]
    return Choice([("Not stated", None), *options], value)


class PatientDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        clinic: Clinic,
        patient: Patient | None,
        on_saved: Callable[[Patient], object],
    ) -> None:
        super().__init__(parent, "Edit patient" if patient else "New patient")
        self._clinic, self._on_saved = clinic, on_saved
        usual = TOUR if clinic.settings.is_practice else COURSE
        self._patient = known = patient or Patient(code="", protocol=usual)
        self.code, self.name = QLineEdit(known.code), QLineEdit(known.name)
        self.protocol = Choice([(name, name) for name in protocol_texts(clinic)], known.protocol)
        self.birth = DateField("birth_date", known.birth_date)
        self.onset = DateField("onset_date", known.onset_date)
        self.consent = DateField("consent_date", known.consent_date)
        self.sex, self.hand = _optional(Sex, known.sex), _optional(Side, known.handedness)
        self.condition = _optional(Condition, known.condition)
        self.side = _optional(Side, known.affected_side)
        places = [("Centred", 0), ("Shifted left", -1), ("Shifted right", 1)]
        self.shift = Choice(places, known.screen_shift)
        self.lesion, self.notes = QLineEdit(known.lesion), QPlainTextEdit(known.notes)
        self.notes.setTabChangesFocus(True)
        self.notes.setFixedHeight(76)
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
        self.lay_out(grid, field("Notes", self.notes), submit=self._save, yes="Save")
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
        self._on_saved(save_patient(self._clinic, patient))
