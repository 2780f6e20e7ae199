"""A patient's way through their study, stage by stage."""

from collections.abc import Callable

from PySide6.QtWidgets import QDialog, QPushButton, QWidget

from workstation.app.context import Context
from workstation.app.patient import study_dialogs
from workstation.app.patient.eligibility_dialog import EligibilityDialog
from workstation.app.widgets.dialogs import show_form
from workstation.app.widgets.parts import (
    STRETCH,
    button,
    card,
    clear,
    column,
    label,
    row,
    scrolling,
)
from workstation.clinic.folder import local_date
from workstation.clinic.studies.enrolment import arms_to_guess
from workstation.clinic.studies.status import EnrolmentStatus, status_of
from workstation.clinic.studies.study import studies_of
from workstation.clinic.trial.blinding import known_arm, unblindings_of
from workstation.clinic.trial.randomisation import still_needed
from workstation.reports.text.study_wording import arm_sentence, sentence, version_name
from workstation.reports.text.wording import day
from workstation.store.records import Patient


def _eligibility_lines(status: EnrolmentStatus) -> list[str]:
    enrolment, consent = status.enrolment, status.patient.consent_date
    form = f" (form {enrolment.consent_form})" if enrolment.consent_form else ""
    answered = sum(answer.holds is not None for answer in status.checklist)
    screening = " Screening passed." if enrolment.passed_screening else ""
    consented = f"Consent on {day(consent)}{form}." if consent else "No consent is recorded."
    lines = [f"{consented} {answered} of {len(status.checklist)} criteria answered.{screening}"]
    lines += [f"⚠ {reason}." for reason in status.failed]
    if status.study.is_closed:
        said = {None: "not answered", True: "yes", False: "no"}
        lines += [f"•  {each.criterion}: {said[each.holds]}" for each in status.checklist]
    if status.exclusion:
        lines.append(f"Excluded: {status.exclusion}.")
    return [*lines, enrolment.note]


class StudyTab(QWidget):
    """The tab with a card each for enrolment, eligibility, allocation, guess and withdrawal."""

    def __init__(self, context: Context, changed: Callable[[], object]) -> None:
        super().__init__()
        self._context, self._changed, self._cards = context, changed, column(spacing=8)
        self.setLayout(column(scrolling(self._cards)))

    def _button(self, words: str, form: Callable[..., QDialog], role: str = "") -> QPushButton:
        """A button that opens `form`. In a closed study, only unblinding stays enabled."""

        def show() -> None:
            show_form(form(self, self._context.clinic, self._patient), self._changed)

        made = button(words, show, role)
        made.setEnabled(not self._is_closed or form is study_dialogs.unblinding_form)
        return made

    def _add_card(self, title: str, lines: list[str], *actions: QPushButton) -> None:
        words = column(label(title, "heading"), *(label(each) for each in lines if each), spacing=3)
        self._cards.addWidget(card(row((words, 1), column(*actions, STRETCH)), margin=12))

    def refresh(self, patient: Patient) -> None:
        """Build the cards for the stages that this patient has reached."""
        clinic, self._patient = self._context.clinic, patient
        clear(self._cards)
        status = status_of(clinic, patient)
        self._is_closed = status is not None and status.study.is_closed
        if status is None:
            if any(not study.is_closed for study in studies_of(clinic)):
                why = "Enrol everyone who is considered, so that those who are excluded count too."
                enrol = self._button("Enrol…", study_dialogs.enrolment_form, "primary")
                self._add_card("In no study", [why], enrol)
            else:
                why = "No study is open. A coordinator makes one under Studies."
                self._add_card("In no study", [why])
            return
        about = f"Since {day(status.enrolment.day)}. In force: {version_name(status.amendment)}."
        if status.study.is_closed:
            about += " The study is closed."
        mistake = (
            []
            if status.allocated_on
            else [self._button("Strike out…", study_dialogs.void_enrolment_form)]
        )
        self._add_card(status.study.name, [about], *mistake)
        eligibility = self._button(
            "Eligibility…", lambda p, _, who: EligibilityDialog(p, self._context, who)
        )
        self._add_card("Consent and eligibility", _eligibility_lines(status), eligibility)
        if status.allocated_on:
            self._add_allocated(status)
        elif not status.exclusion:
            allocate = self._button("Allocate…", study_dialogs.allocation_form, "primary")
            needed = still_needed(clinic, status)
            allocate.setEnabled(not needed)
            state = f"It waits for {', '.join(needed.values())}." if needed else "All is ready."
            self._add_card("Allocation", [state], allocate)

    def _add_allocated(self, status: EnrolmentStatus) -> None:
        clinic, enrolment = self._context.clinic, status.enrolment
        arm, titles = known_arm(clinic, status), {a.key: a.title for a in status.protocol.arms}
        lines = [f"On {day(status.allocated_on)}. {arm_sentence(arm)}"]
        lines += [f"{each.title}: {status.stratum[each.key]}." for each in status.protocol.strata]
        lines += [
            f"⚠ Unblinded by {each.operator} on {day(local_date(each.at))}: {each.reason}"
            for each in unblindings_of(clinic, status.patient)
        ]
        unblind = (
            [] if arm else [self._button("Unblind in an emergency…", study_dialogs.unblinding_form)]
        )
        self._add_card("Allocation", lines, *unblind)
        if arms_to_guess(clinic, status):
            said: dict[str | None, str] = {None: "not yet recorded", "": "could not say"}
            said.update(titles.items())
            guesses = [
                f"The therapist: {said[enrolment.therapist_guess]}.",
                f"The patient: {said[enrolment.guess]}.",
            ]
            if None in (enrolment.therapist_guess, enrolment.guess):
                guesses.append("After the last session, the therapist guesses first, then asks.")
            self._add_card(
                "Guesses of the arm",
                guesses,
                self._button("Therapist's guess…", study_dialogs.therapist_guess_form),
                self._button("Record guess…", study_dialogs.guess_form),
            )
        lines = ["The patient is still in the study."]
        if left := enrolment.withdrawal:
            stays = " Assessments go on." if left.is_still_assessed else ""
            lines = [f"On {day(left.day)}. {sentence(left.cause)}.{stays}", left.note]
        withdraw = self._button("Change…" if left else "Withdraw…", study_dialogs.withdrawal_form)
        self._add_card("Withdrawal", lines, withdraw)
