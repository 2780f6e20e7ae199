"""The forms for the contraindications to stimulation, and for a physician's clearance."""

from functools import partial

from PySide6.QtWidgets import QLineEdit, QWidget

from workstation.app.widgets.dialogs import FormDialog, ask_reason
from workstation.app.widgets.inputs import DateField
from workstation.app.widgets.parts import Choice, Part, button, column, field, label, row
from workstation.clinic.fes.checklists import (
    checklist_in_force,
    record_checklist,
    record_clearance,
    unreviewed_incidents,
    void_checklist,
)
from workstation.clinic.folder import Clinic
from workstation.store.fes import Contraindication, FesChecklist
from workstation.store.records import Condition, Patient

_QUESTIONS = {
    Contraindication.IMPLANT: "A pacemaker, defibrillator or other active implant?",
    Contraindication.EPILEPSY: "Epilepsy that is poorly controlled?",
    Contraindication.PREGNANCY: "Pregnancy?",
    Contraindication.TUMOUR: "A tumour where the electrodes go?",
    Contraindication.BROKEN_SKIN: "Broken skin where the electrodes go?",
    Contraindication.DYSREFLEXIA: "A spinal injury at or above T6 (risk of autonomic dysreflexia)?",
}
_ANSWERS: list[tuple[str, bool | None]] = [
    ("Choose…", None),
    ("No", False),
    ("Yes, or not sure", True),
]
_ADVICE = (
    "Any yes needs a physician's clearance. Heed the stimulator's manual too: it may list more."
)


class ChecklistDialog(FormDialog):
    """The checklist of contraindications, which starts from the answers in force."""

    def __init__(self, parent: QWidget, clinic: Clinic, patient: Patient) -> None:
        super().__init__(parent, f"Before stimulating {patient.code}")
        self._clinic, self._patient = clinic, patient
        before = checklist_in_force(clinic, patient)
        incidents = unreviewed_incidents(clinic, patient)
        # After an incident every no is asked anew, so that it cannot be confirmed unread.
        given = dict.fromkeys(Contraindication, False if before and not incidents else None)
        given |= dict.fromkeys(before.contraindications if before else (), True)
        self.answers: dict[Contraindication, Choice[bool | None]] = {}
        questions = []
        for item, question in _QUESTIONS.items():
            answer = Choice(_ANSWERS, given[item])
            answer.setAccessibleName(question)
            answer.setFixedWidth(180)
            self.answers[item] = self.fields[item] = answer
            questions.append(row((label(question), 1), answer))
        self.note = QLineEdit(before.note if before else "", maxLength=300)
        remarks = []
        if patient.condition is Condition.SPINAL_CORD_INJURY:
            remarks.append("This patient has a spinal cord injury: look up its level.")
        if incidents:
            remarks.append(f"On record: {', '.join(incidents)}.")
        if before and before.cleared_on:
            remarks.append("If you save, the physician's clearance must be logged again.")
        heading: list[Part] = [(label(_ADVICE, "small"), 1)]
        if before:
            heading.append(button("Strike out…", partial(self._strike_out, before)))
        self.setMinimumWidth(760)
        self.lay_out(
            row(*heading),
            column(*questions, spacing=6),
            field("Note", self.note),
            *self.reason_if(before),
            submit=self._save,
            yes="Save",
        )
        self.notice.say(" ".join(remarks), "warning")
        self.resize(self.width(), self.heightForWidth(self.width()))
        self.answers[Contraindication.IMPLANT].setFocus()
        self.guard_edits()

    def _save(self) -> None:
        answers = {item: answer.value for item, answer in self.answers.items()}
        record_checklist(self._clinic, self._patient, answers, self.note.text(), self.reason.text())

    def _strike_out(self, checklist: FesChecklist) -> None:
        detail = "For one entered by mistake. The patient then has no checklist, and no clearance."
        void = partial(void_checklist, self._clinic, checklist)
        asking = ask_reason(self, "Strike out this checklist?", "Strike out", void, detail)
        asking.accepted.connect(lambda: self.done(0))


class ClearanceDialog(FormDialog):
    """The form that logs, or corrects, a physician's clearance of the checklist in force."""

    def __init__(
        self, parent: QWidget, clinic: Clinic, patient: Patient, checklist: FesChecklist
    ) -> None:
        super().__init__(parent, f"Physician's clearance for {patient.code}")
        self._clinic, self._patient = clinic, patient
        self.physician = QLineEdit(checklist.physician, maxLength=80)
        self.day = DateField("day", checklist.cleared_on or clinic.today)
        self.words = QLineEdit(checklist.clearance, maxLength=300)
        found = ", ".join(checklist.contraindications)
        self.setMinimumWidth(680)
        self.lay_out(
            label(f"Save this only if a physician allows stimulation despite: {found}."),
            row(
                (self.labelled("physician", "Physician", self.physician), 1),
                (self.labelled("day", "Cleared on", self.day), 1),
            ),
            self.labelled("words", "What is allowed, and where that is written", self.words),
            *self.reason_if(checklist.cleared_on),
            submit=self._save,
            yes="Save",
        )
        self.guard_edits()

    def _save(self) -> None:
        given = self.physician.text(), self.day.required, self.words.text()
        record_clearance(self._clinic, self._patient, *given, self.reason.text())
