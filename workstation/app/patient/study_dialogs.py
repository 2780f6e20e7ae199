"""The short forms of a study: enrolling, allocating, withdrawing, guessing and unblinding."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from workstation.app.widgets.dialogs import FormDialog, tell
from workstation.app.widgets.inputs import DateField, optional_choice
from workstation.app.widgets.parts import Choice, field, label, row
from workstation.clinic.folder import Clinic
from workstation.clinic.studies import enrolment
from workstation.clinic.studies.status import require_enrolled
from workstation.clinic.studies.study import studies_of
from workstation.clinic.trial.blinding import known_arm, unblind
from workstation.clinic.trial.outcomes import readings_of
from workstation.clinic.trial.randomisation import allocate
from workstation.errors import InvalidField
from workstation.protocol.design import Arm
from workstation.reports.text.study_wording import arm_sentence, result_words
from workstation.store.records import Patient
from workstation.store.study import Withdrawal, WithdrawalCause


def enrolment_form(parent: QWidget, clinic: Clinic, patient: Patient) -> FormDialog:
    """Make the form that enrols a patient in one of the open studies."""
    dialog = FormDialog(parent, f"Enrol {patient.code}")
    study = Choice([(each.name, each) for each in studies_of(clinic) if not each.is_closed])
    about = "The patient then follows its protocol. Until they take part, this can be struck out."
    dialog.lay_out(
        dialog.labelled("study", "Study", study),
        label(about, "muted"),
        submit=lambda: enrolment.enrol(clinic, patient, study.value),
        yes="Enrol",
    )
    return dialog


def allocation_form(parent: QWidget, clinic: Clinic, patient: Patient) -> FormDialog:
    """Make the form that asks for a patient's strata, and randomises them to an arm."""
    dialog = FormDialog(parent, f"Allocate {patient.code}")
    strata = require_enrolled(clinic, patient).protocol.strata
    choices = {
        s.key: Choice([("Choose…", ""), *((each, each) for each in s.levels)]) for s in strata
    }
    known = [f"{r.scale.title}: {result_words(r)}" for r in readings_of(clinic, patient)]

    def submit() -> None:
        allocate(clinic, patient, {key: choice.value for key, choice in choices.items()})

    def allocated() -> None:
        arm = known_arm(clinic, require_enrolled(clinic, patient))
        tell(parent, f"{patient.code} is allocated", arm_sentence(arm))

    dialog.lay_out(
        label("The arm is drawn once. Neither it nor the groups chosen here can be changed."),
        *([label("\n".join(known), "muted")] if known and strata else []),
        *(dialog.labelled(each.key, each.title, choices[each.key]) for each in strata),
        submit=submit,
        yes="Allocate",
    )
    dialog.accepted.connect(allocated)
    return dialog


def withdrawal_form(parent: QWidget, clinic: Clinic, patient: Patient) -> FormDialog:
    """Make the form that withdraws a patient from their study, or changes or undoes that."""
    dialog = FormDialog(parent, f"Withdraw {patient.code}")
    old = require_enrolled(clinic, patient).enrolment.withdrawal
    day = DateField("day", old.day if old else clinic.today)
    note = QLineEdit(old.note if old else "")
    no_cause = "Not withdrawn" if old else "Choose…"
    cause = optional_choice(WithdrawalCause, old.cause if old else None, no_cause)
    stays = QCheckBox("The patient will still come for the assessments")
    stays.setChecked(bool(old and old.is_still_assessed))

    def submit() -> None:
        if cause.value is None and old is None:
            raise InvalidField("cause", "Choose why the patient is withdrawn.")
        withdrawal = None
        if cause.value is not None:
            withdrawal = Withdrawal(
                day=day.required,
                cause=cause.value,
                note=note.text().strip(),
                is_still_assessed=stays.isChecked(),
            )
        enrolment.withdraw(clinic, patient, withdrawal, dialog.reason.text())

    dialog.setMinimumWidth(600)
    dialog.lay_out(
        label("Log any last session first. What was recorded stays, and is analysed in its arm."),
        row((dialog.labelled("day", "Date", day), 1), (dialog.labelled("cause", "Why", cause), 1)),
        dialog.labelled("note", "Details", note),
        stays,
        *dialog.reason_if(old),
        submit=submit,
        yes="Save" if old else "Withdraw",
    )
    return dialog


def _guess_form(
    dialog: FormDialog,
    arms: Sequence[Arm],
    before: str | None,
    question: str,
    record: Callable[[str, str], None],
) -> FormDialog:
    """Lay out a guess of the arm. `record` takes the arm's key, and the reason for a change."""
    named = [(arm.title, arm.key) for arm in arms]
    options: list[tuple[str, str | None]] = [("Choose…", None), *named, ("Cannot say", "")]
    guess = Choice(options, before)

    def submit() -> None:
        if guess.value is None:
            raise InvalidField("guess", "Choose the answer.")
        record(guess.value, dialog.reason.text())

    asked = dialog.labelled("guess", question, guess)
    dialog.lay_out(asked, *dialog.reason_if(before is not None), submit=submit, yes="Save")
    return dialog


def guess_form(parent: QWidget, clinic: Clinic, patient: Patient) -> FormDialog:
    """Make the form that records which arm a patient believes they were in, to test blinding."""
    status = require_enrolled(clinic, patient)
    return _guess_form(
        FormDialog(parent, f"The guess of {patient.code}"),
        enrolment.arms_to_guess(clinic, status),
        status.enrolment.guess,
        "Ask: “Which group do you think you were in?”",
        partial(enrolment.record_guess, clinic, patient),
    )


def therapist_guess_form(parent: QWidget, clinic: Clinic, patient: Patient) -> FormDialog:
    """Make the form that records which arm the treating therapist believes a patient was in."""
    status = require_enrolled(clinic, patient)
    return _guess_form(
        FormDialog(parent, f"The therapist's guess for {patient.code}"),
        enrolment.arms_to_guess(clinic, status),
        status.enrolment.therapist_guess,
        "Which group does the treating therapist think the patient was in?",
        partial(enrolment.record_therapist_guess, clinic, patient),
    )


def unblinding_form(parent: QWidget, clinic: Clinic, patient: Patient) -> FormDialog:
    """Make the form for emergency unblinding, which takes a reason and then shows the arm."""
    dialog = FormDialog(parent, f"Unblind {patient.code}?")
    about = (
        "Only if the patient's care depends on it. You alone are shown the arm. Your name and "
        "your reason go into the audit trail and the trial report, as a major deviation."
    )
    shown: list[str] = []
    dialog.lay_out(
        label(about),
        field("Reason", dialog.reason),
        submit=lambda: shown.append(unblind(clinic, patient, dialog.reason.text()).title),
        yes="Unblind",
    )
    dialog.accepted.connect(lambda: tell(parent, f"The arm of {patient.code}", shown[0]))
    return dialog


def void_enrolment_form(parent: QWidget, clinic: Clinic, patient: Patient) -> FormDialog:
    """Make the form that strikes out an enrolment made by mistake."""
    dialog = FormDialog(parent, "Strike out this enrolment?")
    dialog.lay_out(
        label("Only for a mistake. Someone who was considered and is not taken in is excluded."),
        field("Reason", dialog.reason),
        submit=lambda: enrolment.void_enrolment(clinic, patient, dialog.reason.text()),
        yes="Strike out",
    )
    return dialog
