"""From an item of the agenda to the form, or the wizard, that does it."""

from collections.abc import Callable

from PySide6.QtWidgets import QDialog, QWidget

from workstation.app.context import Context
from workstation.app.patient import study_dialogs
from workstation.app.patient.eligibility_dialog import EligibilityDialog
from workstation.app.patient.event_dialogs import AdverseEventDialog
from workstation.app.patient.log_dialog import LogDialog
from workstation.app.patient.outcome_dialog import OutcomeDialog
from workstation.app.widgets.dialogs import show_form
from workstation.clinic.folder import Clinic
from workstation.clinic.patients.agenda import AgendaItem, Job
from workstation.clinic.trial.outcomes import may_assess

JOB_NAMES = {
    Job.CONTINUE: "Continue session",
    Job.SESSION: "Start session",
    Job.LOG: "Log session…",
    Job.GRADE: "Grade…",
    Job.ASSESS: "Enter outcomes…",
    Job.ELIGIBILITY: "Eligibility…",
    Job.ALLOCATE: "Allocate…",
    Job.GUESS: "Record guess…",
    Job.THERAPIST_GUESS: "Therapist's guess…",
}


def may_do(clinic: Clinic, item: AgendaItem) -> bool:
    """Whether to offer this agenda item to the user; only entering outcomes is checked here."""
    return item.job is not Job.ASSESS or may_assess(clinic, item.patient)


def do_job(parent: QWidget, context: Context, item: AgendaItem, then: Callable[[], object]) -> None:
    """Open an agenda item's form and call `then` when it closes, or start the item's session."""
    clinic, patient = context.clinic, item.patient
    forms: dict[Job, Callable[[], QDialog]] = {
        Job.LOG: lambda: LogDialog(parent, clinic, patient),
        Job.GRADE: lambda: AdverseEventDialog(parent, clinic, patient, item.event),
        Job.ASSESS: lambda: OutcomeDialog(parent, clinic, patient, item.assessment),
        Job.ELIGIBILITY: lambda: EligibilityDialog(parent, context, patient),
        Job.ALLOCATE: lambda: study_dialogs.allocation_form(parent, clinic, patient),
        Job.GUESS: lambda: study_dialogs.guess_form(parent, clinic, patient),
        Job.THERAPIST_GUESS: lambda: study_dialogs.therapist_guess_form(parent, clinic, patient),
    }
    if item.job in forms:
        show_form(forms[item.job](), then)
    else:
        context.start_session.emit(patient)
