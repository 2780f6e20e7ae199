"""Practice data, made by running virtual patients through the real engine."""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta

from workstation.acquisition.source import SourceInfo
from workstation.acquisition.virtual_patient import VirtualChoice
from workstation.clinic.cued_runs import ready_as_usual, start_cued_run
from workstation.clinic.folder import Clinic
from workstation.clinic.history import history, next_due, session_record
from workstation.clinic.occasion import Occasion
from workstation.clinic.patients import save_patient
from workstation.clinic.protocols import (
    PRACTICE_COURSE,
    PRACTICE_INTENTION,
    PRACTICE_THERAPY,
    TOUR,
    protocol_named,
)
from workstation.clinic.results import finish_run
from workstation.clinic.sessions import (
    SessionNotes,
    begin_session,
    end_session,
    start_run,
    todays_baseline,
)
from workstation.devices.setup import KNOB
from workstation.engine.messages import StartRun
from workstation.engine.offline import record_run
from workstation.errors import Refusal
from workstation.protocol.schema import PlannedSession
from workstation.protocol.steps import GameStep, IntentionStep, MotorStep
from workstation.store.records import Condition, Patient, Run, Session, Sex, Side

_DEMO_RATE_HZ = 160.0
"""Lower than the live virtual patient's, to keep the demo quick and small on disk."""
_DRIFT_RAD = 0.04


@dataclass(frozen=True)
class _Character:
    name: str
    aptitude: float
    sessions: int
    condition: Condition
    born: int
    sex: Sex
    protocol: str = PRACTICE_COURSE


_CAST = {
    "VIRTUAL-01": _Character("Virtual patient A", 0.6, 13, Condition.STROKE, 1959, Sex.FEMALE),
    "VIRTUAL-02": _Character("Virtual patient B", 0.15, 3, Condition.STROKE, 1952, Sex.MALE),
    "VIRTUAL-03": _Character("Virtual patient C", 0.85, 1, Condition.HEALTHY, 1988, Sex.FEMALE),
    "VIRTUAL-04": _Character(
        "Virtual patient D", 0.6, 4, Condition.STROKE, 1964, Sex.MALE, PRACTICE_THERAPY
    ),
    "VIRTUAL-05": _Character(
        "Virtual patient E",
        0.6,
        3,
        Condition.SPINAL_CORD_INJURY,
        1979,
        Sex.FEMALE,
        PRACTICE_INTENTION,
    ),
}
TOUR_CODE = "VIRTUAL-TOUR"


def virtual_choice(clinic: Clinic, patient: Patient) -> VirtualChoice:
    """The virtual patient who stands in for this one: the same each time, and a day further on."""
    steps = protocol_named(clinic, patient.protocol).steps.values()
    choice = VirtualChoice(
        seed=zlib.crc32(patient.code.encode()),
        day=len(clinic.store.find(Session, patient_id=patient.id)),
        sensors=any(isinstance(step, IntentionStep) for step in steps),
    )
    choice = replace(choice, drift_rad=_DRIFT_RAD * choice.sensors)
    character = _CAST.get(patient.code)
    return replace(choice, aptitude=character.aptitude) if character else choice


def _require_practice(clinic: Clinic) -> None:
    if not clinic.settings.is_practice:
        raise Refusal(
            f"{clinic.store.folder} holds a clinic's data, and practice data is kept apart from "
            "it. Choose another folder."
        )


def add_tour_patient(clinic: Clinic) -> None:
    """Someone to start with, so that the first session is one click away."""
    _require_practice(clinic)
    if not clinic.store.find(Patient, code=TOUR_CODE):
        save_patient(clinic, Patient(code=TOUR_CODE, name="Virtual patient", protocol=TOUR))


def fill_demo(clinic: Clinic, on_session: Callable[[int, int], None]) -> list[Patient]:
    """Add the demo's patients and their past sessions; what is there already is left alone.

    `on_session(done, total)` is called before each session and may raise to cancel.
    """
    _require_practice(clinic)
    # A clock of its own, so that the back-dating cannot leak into anything else.
    past = Clinic(clinic.store, clinic.settings)
    total, done = sum(character.sessions for character in _CAST.values()), 0
    patients = []
    for code, character in _CAST.items():
        days = _session_days(clinic.today, character.sessions)
        known = clinic.store.find(Patient, code=code)
        patient = known[0] if known else save_patient(clinic, _patient(code, character, days[0]))
        patients.append(patient)
        records = history(clinic, patient)
        for day in days[len(records) :]:
            due = next_due(clinic, patient, history(clinic, patient))
            if due is None or due.open_record:
                break
            on_session(done + days.index(day), total)
            _conduct(past, patient, due.planned, datetime.combine(day, time(10), UTC))
        done += character.sessions
    return patients


def _session_days(today: date, count: int) -> list[date]:
    """Three days a week, ending a few days ago."""
    back = (2 + 7 * (n // 3) + 2 * (n % 3) for n in range(count))
    return sorted(today - timedelta(days=days) for days in back)


def _patient(code: str, character: _Character, first_day: date) -> Patient:
    patient = Patient(
        code=code,
        name=character.name,
        protocol=character.protocol,
        birth_date=date(character.born, 1, 1),
        sex=character.sex,
        handedness=Side.RIGHT,
        condition=character.condition,
        consent_date=first_day - timedelta(days=3),
        notes="Not a real person. The EEG comes from a model, and its learning is scripted.",
    )
    if character.condition is Condition.HEALTHY:
        return patient
    onset = first_day - timedelta(days=240)
    return replace(patient, onset_date=onset, affected_side=Side.LEFT, lesion="None (virtual)")


def start_as_usual(
    clinic: Clinic, session: Session, key: str, source: SourceInfo, seed: int
) -> tuple[Run, StartRun]:
    """Start any step as a therapist would who changes nothing, and overrides nothing."""
    record = session_record(clinic, session)
    protocol, step = record.protocol, record.protocol.steps[key]
    if isinstance(step, MotorStep):
        patient = clinic.store.get(Patient, session.patient_id)
        occasion = Occasion(patient, protocol, record, key, source)
        readiness = ready_as_usual(clinic, occasion)
        device = KNOB if step.may_drive_device and not readiness.is_at_chance else None
        return start_cued_run(clinic, occasion, readiness, device, seed=seed)
    is_game = isinstance(step, GameStep)
    baseline = todays_baseline(clinic, session, protocol.feedback, source) if is_game else None
    return start_run(clinic, session, key, source, baseline, seed)


def _conduct(clinic: Clinic, patient: Patient, planned: PlannedSession, start: datetime) -> None:
    choice = replace(virtual_choice(clinic, patient), rate_hz=_DEMO_RATE_HZ, speed=math.inf)
    source = choice.open()
    now = start
    clinic.now = lambda: now
    session = begin_session(clinic, patient, planned)
    for number, key in enumerate(planned.plan.steps):
        run, command = start_as_usual(clinic, session, key, source.info, 100 * choice.day + number)
        record_run(command.spec, source, command.folder)
        now += timedelta(seconds=finish_run(clinic, run).duration_s + 60)
    notes = "Simulated session, run by the demo." if choice.day == 0 else ""
    end_session(clinic, session, SessionNotes(notes=notes))
