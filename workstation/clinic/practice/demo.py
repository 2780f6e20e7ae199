"""The demo: a small two-arm study, and two patients outside it.

The EEG is simulated and goes through the real engine. Outcomes, guesses and adverse events are
invented without a look at the arm, so the study shows no effect but by chance.
"""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from random import Random

from workstation.clinic.access.accounts import practise_as
from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic
from workstation.clinic.patients.registry import save_patient
from workstation.clinic.practice.virtual import conduct_virtually, require_practice
from workstation.clinic.sessions.conduct import SessionNotes
from workstation.clinic.sessions.history import history
from workstation.clinic.sessions.schedule import next_due
from workstation.clinic.studies import enrolment, protocols
from workstation.clinic.studies.study import create_study
from workstation.clinic.trial.adverse_events import record_adverse_event
from workstation.clinic.trial.outcomes import record_outcome
from workstation.clinic.trial.randomisation import allocate
from workstation.protocol.scales import FUGL_MEYER
from workstation.store import findings
from workstation.store.access import Role
from workstation.store.findings import AdverseEventKind, Severity
from workstation.store.records import Condition, Patient, Sex, Side
from workstation.store.study import Exclusion, Study, Withdrawal, WithdrawalCause

STUDY = "Practice study"
_WITHDRAWN, _INELIGIBLE, _DECLINES, _WAITING = 11, 12, 13, 14
_OUTSIDE = {15: (protocols.PRACTICE_THERAPY, 3), 16: (protocols.PRACTICE_INTENTION, 3)}
"""The patients outside the study, by number: their protocol, and their sessions so far."""
_SEED = 1
"""The first seed that leaves five completers in each arm, the fewest that get a test."""
_STRATEGIES = ("Slow breathing", "Thinking of the sea", "Counting", "")


class _Past:
    """One demo patient's past days, acted out on a clock that cannot leak into anything else."""

    def __init__(self, clinic: Clinic, number: int) -> None:
        self.clinic, self.random = Clinic(clinic.store, clinic.settings), Random(number)
        self._number = number
        self.go_to(clinic.today - timedelta(days=6 if number >= _WAITING else 80 - 4 * number))
        self.act_as(Role.THERAPIST)

    def go_to(self, day: date) -> None:
        moment = datetime.combine(day, time(10)).astimezone(UTC)
        self.clinic.now = lambda: moment

    def act_as(self, role: Role) -> None:
        practise_as(self.clinic, role)

    def add_patient(self, protocol: str) -> Patient:
        random, today = self.random, self.clinic.today
        is_spinal = protocol == protocols.PRACTICE_INTENTION
        self.patient = Patient(
            code=_code(self._number),
            name=f"Virtual patient {chr(ord('A') + self._number - 1)}",
            protocol=protocol,
            birth_date=date(today.year - random.randint(45, 75), 1, 1),
            sex=random.choice([Sex.FEMALE, Sex.MALE]),
            handedness=Side.RIGHT,
            condition=Condition.SPINAL_CORD_INJURY if is_spinal else Condition.STROKE,
            onset_date=today - timedelta(days=random.randint(200, 700)),
            affected_side=random.choice([Side.LEFT, Side.RIGHT]),
            consent_date=None if self._number == _DECLINES else today,
            notes="Not a real person. The EEG comes from a model, and all else is invented.",
        )
        if not is_spinal:
            opposite = Side.RIGHT if self.patient.affected_side is Side.LEFT else Side.LEFT
            self.patient = replace(self.patient, lesion_side=opposite)
        return save_patient(self.clinic, self.patient)

    def hold_sessions(self, count: int) -> None:
        for _ in range(count):
            if due := next_due(self.clinic, self.patient, history(self.clinic, self.patient)):
                self.go_to(due.day)
                drawn = self.random.choice(_STRATEGIES)
                strategy = drawn if due.planned.plan.key == "training" else ""
                notes = SessionNotes(fatigue=self.random.randint(1, 6), strategy=strategy)
                conduct_virtually(self.clinic, self.patient, due.planned, notes)

    def assess(self, assessment: str, fugl_meyer: int) -> None:
        self.act_as(Role.ASSESSOR)
        patient_id, day = self.patient.id, self.clinic.today
        of = partial(findings.Measurement, patient_id=patient_id, assessment=assessment, day=day)
        for each in (
            of(scale=FUGL_MEYER, value=float(fugl_meyer)),
            of(scale="ashworth", level=self.random.choice(["1", "1+", "2"])),
            of(scale="fatigue", value=float(self.random.randint(2, 7))),
        ):
            record_outcome(self.clinic, each)
        self.act_as(Role.THERAPIST)

    def report_adverse_event(self, kind: AdverseEventKind, severity: Severity) -> None:
        event = findings.AdverseEvent(
            patient_id=self.patient.id,
            day=self.clinic.today,
            description=f"Invented: {kind} after the session.",
            kind=kind,
            severity=severity,
            relation=findings.Relation.POSSIBLE,
            resolved_on=self.clinic.today,
        )
        record_adverse_event(self.clinic, event)


def _code(number: int) -> str:
    return f"VIRTUAL-{number:02d}"


def _take_part(past: _Past, number: int, study: Study) -> None:
    clinic, random, patient = past.clinic, past.random, past.add_patient(protocols.PRACTICE_TRIAL)
    checklist = enrolment.enrol(clinic, patient, study).checklist
    answers = [replace(answer, holds=not answer.excludes) for answer in checklist]
    answers[-1] = replace(answers[-1], holds=number == _INELIGIBLE)
    found = enrolment.Eligibility(
        consent_date=patient.consent_date,
        answers=answers,
        excluded=Exclusion.DECLINED if number == _DECLINES else None,
    )
    if enrolment.record_eligibility(clinic, patient, found).exclusion:
        return
    past.hold_sessions(1)
    enrolment.record_eligibility(clinic, patient, replace(found, passed_screening=True))
    past.assess("baseline", baseline := random.randint(14, 44))
    if number == _WAITING:
        return
    past.go_to(allocated_on := clinic.today + timedelta(days=1))
    severity = "28 or less" if baseline <= 28 else "29 or more"
    allocate(clinic, patient, {"severity": severity}, Random(100 * _SEED + number))
    past.hold_sessions(1)
    if number == 2:
        past.report_adverse_event(AdverseEventKind.SKIN, Severity.MILD)
    elif number in (7, _WITHDRAWN):
        past.report_adverse_event(AdverseEventKind.HEADACHE, Severity.MODERATE)
    if number == _WITHDRAWN:
        left = Withdrawal(day=clinic.today, cause=WithdrawalCause.ADVERSE_EVENT)
        enrolment.withdraw(clinic, patient, left)
        return
    past.hold_sessions(4)
    enrolment.record_guess(clinic, patient, random.choice(["real", "real", "sham", ""]))
    enrolment.record_therapist_guess(clinic, patient, ["", "real", "sham"][number % 3])
    days_late = 6 if number == 4 else 0
    past.go_to(allocated_on + timedelta(days=random.randint(13, 16) + days_late))
    past.assess("end", baseline + round(random.gauss(4, 3)))


def fill_demo(clinic: Clinic, on_patient: Callable[[int, int], None]) -> list[Patient]:
    """Add the demo's patients and their past; those who are there already are left alone.

    `on_patient(done, total)` is called before each and may raise to cancel.
    """
    require_practice(clinic)
    clinic.require(Permission.MANAGE_STUDIES)
    if (study := clinic.store.first(Study, name=STUDY)) is None:
        first = _Past(clinic, 0)
        first.act_as(Role.COORDINATOR)
        planned = Study(name=STUDY, target=12, target_reason="Few enough for a quick demo.")
        study = create_study(first.clinic, planned, protocols.PRACTICE_TRIAL)
    numbers = range(1, max(_OUTSIDE) + 1)
    for number in numbers:
        if clinic.store.first(Patient, code=_code(number)):
            continue
        on_patient(number - 1, len(numbers))
        past = _Past(clinic, number)
        if number in _OUTSIDE:
            past.add_patient(_OUTSIDE[number][0])
            past.hold_sessions(_OUTSIDE[number][1])
        else:
            _take_part(past, number, study)
    return [each for number in numbers for each in clinic.store.find(Patient, code=_code(number))]
