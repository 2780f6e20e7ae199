"""Virtual patients, who stand in for real ones in a practice folder."""

import math
import zlib
from dataclasses import replace
from datetime import timedelta

from workstation.acquisition.source import SourceInfo
from workstation.acquisition.virtual.patient import VirtualChoice
from workstation.clinic.folder import Clinic
from workstation.clinic.patients.registry import save_patient
from workstation.clinic.sessions.conduct import SessionNotes, begin_session, end_session
from workstation.clinic.sessions.history import session_record
from workstation.clinic.sessions.pending_run import PendingRun
from workstation.clinic.sessions.results import finish_run
from workstation.clinic.sessions.schedule import protocol_of
from workstation.clinic.sessions.step_table import STEP_PROCEDURES
from workstation.clinic.studies.protocols import TOUR
from workstation.engine.core.headless import record_run
from workstation.engine.process.messages import StartRun
from workstation.errors import Refusal
from workstation.protocol.schema import PlannedSession
from workstation.protocol.steps.base import Trait
from workstation.store.records import Patient, Run, Session

TOUR_CODE = "VIRTUAL-TOUR"
_OFFLINE_RATE_HZ = 128.0
"""Lower than the live virtual patient's, to keep the demo quick and small on disk."""
_DRIFT_RAD = 0.04
_DEMO_APTITUDES = (0.6, 0.15, 0.85, 0.4, 0.3, 0.7, 0.2, 0.5, 0.1, 0.35, 0.75)
_APTITUDES = {f"VIRTUAL-{n:02d}": aptitude for n, aptitude in enumerate(_DEMO_APTITUDES, start=1)}


def virtual_choice(clinic: Clinic, patient: Patient) -> VirtualChoice:
    """The virtual patient who stands in for this one: the same each time, and a day further on."""
    steps = protocol_of(clinic, patient).steps.values()
    choice = VirtualChoice(
        seed=zlib.crc32(patient.code.encode()),
        day=len(clinic.store.find(Session, patient_id=patient.id)),
        sensors=any(Trait.INTENTION in step.traits for step in steps),
    )
    choice = replace(choice, drift_rad=_DRIFT_RAD if choice.sensors else 0.0)
    return replace(choice, aptitude=_APTITUDES.get(patient.code, choice.aptitude))


def require_practice(clinic: Clinic) -> None:
    """Refuse unless this is a practice folder."""
    if not clinic.settings.is_practice:
        raise Refusal(
            f"{clinic.store.folder} holds a clinic's data, and practice data is kept apart from "
            "it. Choose another folder."
        )


def add_tour_patient(clinic: Clinic) -> None:
    """Add a patient to start with, so that the first session is one click away."""
    require_practice(clinic)
    if not clinic.store.find(Patient, code=TOUR_CODE):
        save_patient(clinic, Patient(code=TOUR_CODE, name="Virtual patient", protocol=TOUR))


def start_as_usual(
    clinic: Clinic, session: Session, key: str, source: SourceInfo, seed: int
) -> tuple[Run, StartRun]:
    """Start any step as a therapist would who changes nothing, and overrides nothing."""
    record, patient = session_record(clinic, session), clinic.store.get(Patient, session.patient_id)
    pending = PendingRun(patient, record.protocol, record, key, source)
    procedure = STEP_PROCEDURES[pending.step.kind]
    return procedure.start(clinic, pending, procedure.prepare(clinic, pending), seed)


def conduct_virtually(
    clinic: Clinic, patient: Patient, planned: PlannedSession, notes: SessionNotes
) -> None:
    """Run a whole session through the real engine, at full speed and without a window.

    It moves the clock of `clinic` on.
    """
    choice = replace(virtual_choice(clinic, patient), rate_hz=_OFFLINE_RATE_HZ, speed=math.inf)
    source = choice.open()
    now = clinic.now()
    clinic.now = lambda: now
    session = begin_session(clinic, patient, planned)
    for number, key in enumerate(planned.plan.steps):
        seed = choice.seed % 10_000 * 10_000 + 100 * choice.day + number
        run, command = start_as_usual(clinic, session, key, source.info, seed)
        record_run(command.spec, source, command.folder)
        now += timedelta(seconds=finish_run(clinic, run).duration_s + 60)
    end_session(clinic, session, notes)
