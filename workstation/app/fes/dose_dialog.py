"""The form for a session's dose of stimulation, and its check of skin and pain."""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QWidget

from workstation.app.widgets.dialogs import FormDialog
from workstation.app.widgets.parts import Choice, column, field, label, row
from workstation.clinic.fes.doses import RANGES, has_settings, offered_dose, record_dose
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import session_record
from workstation.errors import InvalidField
from workstation.reports.text import wording
from workstation.store.fes import Muscle, Skin
from workstation.store.records import Session

_SKIN: list[tuple[str, Skin | None]] = [
    ("Not checked", None),
    ("Normal, or redness that fades", Skin.NORMAL),
    ("Irritated: lasting redness or rash", Skin.IRRITATED),
    ("Broken, blistered or burnt", Skin.BROKEN),
]
_PAIN = {0: "0 – none", 5: "5 – moderate", 10: "10 – the worst imaginable"}
_MUSCLES_IN_A_ROW = 3


class DoseDialog(FormDialog):
    """The muscles, current, pulse width, frequency, skin and pain. Any of them may be left open."""

    def __init__(self, parent: QWidget, clinic: Clinic, session: Session) -> None:
        record = session_record(clinic, session)
        super().__init__(parent, f"Stimulation on {wording.day(record.day)}")
        self._clinic, self._dose = clinic, offered_dose(clinic, session)
        dose, grid = self._dose, QGridLayout()
        self.muscles = {muscle: QCheckBox(muscle.capitalize()) for muscle in Muscle}
        for place, (muscle, tick) in enumerate(self.muscles.items()):
            tick.setChecked(muscle in dose.muscles)
            grid.addWidget(tick, *divmod(place, _MUSCLES_IN_A_ROW))
        self.lines, settings = dict[str, QLineEdit](), []
        for key, (name, *_, unit) in RANGES.items():
            value = getattr(dose, key)
            line = self.lines[key] = QLineEdit(
                "" if value is None else f"{value:.10g}", maxLength=12
            )
            settings.append((self.labelled(key, f"{name.capitalize()} ({unit})", line), 1))
        ratings: list[tuple[str, int | None]] = [(_PAIN.get(n, str(n)), n) for n in range(11)]
        self.skin, self.pain = Choice(_SKIN, dose.skin), Choice([("Not asked", None), *ratings])
        self.pain.choose(dose.pain)
        self.note = QLineEdit(dose.note, maxLength=300)
        advice = "Enter what was set on the stimulator; the highest, if it varied."
        if record.dose is None and has_settings(dose):
            advice = "The settings are the last session's. Change any that differed this time."
        self.setMinimumWidth(720)
        self.lay_out(
            label(advice),
            column(label("Muscles", "small"), grid, spacing=3),
            row(*settings),
            row(
                (field("Skin under the electrodes, afterwards", self.skin), 1),
                (field("Worst pain during stimulation", self.pain), 1),
            ),
            field("Note", self.note),
            *self.reason_if(record.dose),
            submit=self._save,
            yes="Save",
            no="Later" if record.lacks_dose else "Cancel",
        )
        self.guard_edits()

    def _number(self, key: str) -> Any:
        text = self.lines[key].text().strip()
        try:
            return float(text.replace(",", ".")) if text else None
        except ValueError:
            problem = f"The {RANGES[key][0]} should be a number, not “{text}”."
            raise InvalidField(key, problem) from None

    def _save(self) -> None:
        dose = replace(
            self._dose,
            muscles=tuple(muscle for muscle, tick in self.muscles.items() if tick.isChecked()),
            skin=self.skin.value,
            pain=self.pain.value,
            note=self.note.text(),
            **{key: self._number(key) for key in RANGES},
        )
        record_dose(self._clinic, dose, self.reason.text())
