"""What is to be done: sessions, assessments, enrolments to finish, and events to grade."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from enum import Enum, auto

from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import history
from workstation.clinic.sessions.schedule import next_due
from workstation.clinic.studies.enrolment import arms_to_guess
from workstation.clinic.studies.status import EnrolmentStatus, Stage, status_of
from workstation.clinic.trial.adverse_events import adverse_events_of
from workstation.clinic.trial.outcomes import measurements_of, outstanding, window_of
from workstation.clinic.trial.randomisation import Prerequisite, still_needed
from workstation.store.findings import AdverseEvent
from workstation.store.records import Patient

_NOTICE = timedelta(days=7)


class Job(Enum):
    """The kind of work that an item of the agenda asks for."""

    CONTINUE = auto()
    GRADE = auto()
    SESSION = auto()
    LOG = auto()
    ASSESS = auto()
    ELIGIBILITY = auto()
    ALLOCATE = auto()
    GUESS = auto()
    THERAPIST_GUESS = auto()


@dataclass(frozen=True)
class AgendaItem:
    """One piece of work that is due for a patient, on `day`."""

    patient: Patient
    job: Job
    title: str
    day: date
    until: date | None = None
    """An assessment is due from `day` until this one."""
    assessment: str = ""
    event: AdverseEvent | None = None

    @property
    def last_day(self) -> date:
        """The last day on which the item is not overdue."""
        return self.until or self.day


def _assessments(clinic: Clinic, patient: Patient, status: EnrolmentStatus) -> Iterator[AgendaItem]:
    planned = len(status.protocol.scales)
    for assessment, left in outstanding(status, measurements_of(clinic, patient)).items():
        baseline = status.allocated_on or clinic.today
        first, _, last = window_of(status, assessment) or (baseline,) * 3
        if status.is_assessed and first <= clinic.today + _NOTICE:
            begun = f" ({planned - len(left)} of {planned} entered)" if len(left) < planned else ""
            title = f"Assessment: {assessment.title}{begun}"
            yield AgendaItem(patient, Job.ASSESS, title, first, last, assessment.key)


def _treatment(
    clinic: Clinic, patient: Patient, status: EnrolmentStatus | None
) -> Iterator[AgendaItem]:
    records, today = history(clinic, patient), clinic.today
    for event in adverse_events_of(clinic, patient):
        if event.kind is None:
            title = f"{'⚠ Serious adverse' if event.is_serious else 'Adverse'} event to grade"
            yield AgendaItem(patient, Job.GRADE, title, event.day, event=event)
    if due := next_due(clinic, patient, records):
        job = Job.LOG if due.planned.plan.minutes else Job.SESSION
        yield AgendaItem(
            patient, Job.CONTINUE if due.open_record else job, due.planned.title, due.day
        )
    if status is None or status.study.is_closed:
        return
    if status.stage is Stage.SCREENING:
        needed = still_needed(clinic, status)
        asked = [each for each in needed if each is not Prerequisite.BASELINE]
        if not needed:
            yield AgendaItem(patient, Job.ALLOCATE, f"Allocation in {status.study.name}", today)
        elif asked and not (due and asked == [Prerequisite.SCREENING]):
            words = ", ".join(needed[each] for each in asked)
            yield AgendaItem(patient, Job.ELIGIBILITY, f"To record: {words}", today)
    has_finished = status.stage is Stage.ALLOCATED and not due
    if has_finished and arms_to_guess(clinic, status):
        if status.enrolment.therapist_guess is None:
            yield AgendaItem(
                patient, Job.THERAPIST_GUESS, "The therapist's guess of the arm", today
            )
        if status.enrolment.guess is None:
            yield AgendaItem(patient, Job.GUESS, "The patient's guess of the arm", today)


def items_of(clinic: Clinic, patient: Patient) -> list[AgendaItem]:
    """What is due for one patient. An assessor gets the assessments alone."""
    status = status_of(clinic, patient)
    items = list(_treatment(clinic, patient, status)) if clinic.may(Permission.SEE_SESSIONS) else []
    return items + (list(_assessments(clinic, patient, status)) if status else [])


def by_urgency(items: Iterable[AgendaItem]) -> list[AgendaItem]:
    """Sort items: serious adverse events (SAE) first, then unfinished sessions, then by date."""

    def urgency(item: AgendaItem) -> tuple[bool, bool, date]:
        return not (item.event and item.event.is_serious), item.job is not Job.CONTINUE, item.day

    return sorted(sorted(items, key=lambda item: item.patient.code.casefold()), key=urgency)


def agenda(clinic: Clinic, patients: list[Patient]) -> list[AgendaItem]:
    """What is due for these patients, the most urgent first."""
    return by_urgency(item for patient in patients for item in items_of(clinic, patient))
