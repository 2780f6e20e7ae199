"""Conducting a session: beginning it, starting or skipping its steps, and closing it."""

import secrets
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import cast

from workstation.acquisition.recorder import SPARE_BYTES
from workstation.acquisition.source import SourceInfo
from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic, local_date, local_noon
from workstation.clinic.patients.registry import check_day
from workstation.clinic.sessions.history import SessionRecord, history, session_record
from workstation.clinic.sessions.neurofeedback import rest_of
from workstation.clinic.sessions.schedule import protocol_of
from workstation.clinic.sham.assignment import feedback_for
from workstation.clinic.sham.yokes import Ability
from workstation.clinic.studies.protocols import keep_protocol, patient_text
from workstation.clinic.studies.status import require_study_open, require_treatable, status_of
from workstation.clinic.trial.concealed_methods import without_method
from workstation.dsp.layout import Layout
from workstation.engine.core.interface import RunSpec
from workstation.engine.core.journal import read_run
from workstation.engine.process.messages import StartRun
from workstation.errors import InvalidField, Refusal, required
from workstation.parameters.screening import FeedbackParameters
from workstation.protocol.schema import PlannedSession
from workstation.protocol.steps.neurofeedback import GameStep
from workstation.screening.baseline import Baseline, fit_baseline
from workstation.screening.rest import clean_rest
from workstation.store.cued import CuedSetup
from workstation.store.records import Patient, Run, RunStatus, Session

NO_REST = (
    "The game is set by the rest before it, and this session has no usable one. "
    "Go back and record the rest."
)


@dataclass(frozen=True)
class SessionNotes:
    """What the therapist writes down about a session."""

    notes: str = ""
    fatigue: int | None = None
    """0 (none) to 10 (exhausted), as the patient rates it."""
    strategy: str = ""
    adverse_events: str = ""


def _new_session(clinic: Clinic, patient: Patient, planned: PlannedSession) -> Session:
    status = require_treatable(clinic, patient)
    if planned not in protocol_of(clinic, patient).schedule:
        raise Refusal(f"“{planned.title}” is not among the sessions of {patient.code}.")
    if status:
        protocol_id = status.amendment.protocol_id
    else:
        protocol_id = keep_protocol(clinic, patient_text(clinic, patient)).id
    return Session(
        patient_id=patient.id,
        protocol_id=protocol_id,
        amendment_id=status.amendment.id if status else None,
        plan_key=planned.plan.key,
        number=planned.number,
        started_at=clinic.now(),
        operator=clinic.operator,
    )


def begin_session(clinic: Clinic, patient: Patient, planned: PlannedSession) -> Session:
    """Open a session with EEG, under the version of the protocol that is in force now."""
    session = _new_session(clinic, patient, planned)
    if not planned.plan.steps:
        raise Refusal(f"“{planned.title}” has no EEG. Log it instead.")
    clinic.save(session)
    return session


def log_session(
    clinic: Clinic,
    patient: Patient,
    planned: PlannedSession,
    day: date,
    minutes: int,
    notes: SessionNotes,
) -> Session:
    """Enter a session without EEG, which may have been held on an earlier day."""
    session = _new_session(clinic, patient, planned)
    if planned.plan.steps:
        raise Refusal(f"“{planned.title}” is recorded with EEG, and cannot be logged.")
    place = {"plan_key": planned.plan.key, "number": planned.number, "voided": ""}
    for other in clinic.store.find(Session, patient_id=patient.id, **place):
        is_of_this_course = bool(other.amendment_id) == bool(session.amendment_id)
        if is_of_this_course and session_record(clinic, other).protocol.name == patient.protocol:
            raise Refusal(
                f"“{planned.title}” was logged for {local_date(other.started_at)}. To correct it, "
                "strike it out first."
            )
    check_day(clinic, patient, day)
    status = status_of(clinic, patient)
    if status and day < (first := status.allocated_on or patient.consent_date or day):
        raise InvalidField("day", f"This session cannot lie before {first}.")
    if not 1 <= minutes <= 600:
        raise InvalidField("minutes", "The length is a number of minutes from 1 to 600.")
    _check_notes(notes)
    at = session.started_at if day == clinic.today else local_noon(day)
    session = replace(session, started_at=at, ended_at=at, minutes=minutes, **vars(notes))
    clinic.save(session)
    return session


def void_session(clinic: Clinic, session: Session, reason: str) -> None:
    """Strike out a session that was entered by mistake. Its recordings are kept."""
    clinic.require(Permission.CONDUCT)
    require_study_open(clinic, clinic.store.get(Patient, session.patient_id))
    voided = required(reason, "Say why the session is struck out.")
    clinic.save(replace(clinic.store.get(Session, session.id), voided=voided), voided)


def todays_baseline(
    clinic: Clinic,
    session: Session,
    feedback: FeedbackParameters,
    source: SourceInfo,
    leave_out: Sequence[str] = (),
) -> Baseline:
    """Fit the game to this session's first rest. `leave_out` names electrodes that have failed."""
    record = session_record(clinic, session)
    run = record.baseline_rest(clinic.now())
    if run is None:
        stale = (
            "The rest was recorded more than four hours ago, so it no longer fits the cap as it "
            "sits now. Go back and repeat the rest."
        )
        raise Refusal(stale if record.baseline_rest(None) else NO_REST)
    if run.source != source:
        raise Refusal(
            "The rest was recorded from another source than the one now connected, or with other "
            "channels or another rate. Go back and repeat the rest."
        )
    screening = record.protocol.screening
    rest = rest_of(read_run(clinic.store.run_folder(run.id)), screening)
    return fit_baseline(clean_rest(rest, screening, leave_out), feedback)


def personal_best_m(
    records: Sequence[SessionRecord], planned_s: float, feedback: FeedbackParameters
) -> float | None:
    """The longest distance, in metres, of the whole games that were as long and scored alike."""
    distances = [
        run.game.distance_m
        for record in records
        for run in record.runs
        if run.game and run.status is RunStatus.COMPLETE
        if (run.game.planned_s, run.game.parameters) == (planned_s, feedback)
    ]
    return max(distances, default=None)


def start_run(
    clinic: Clinic,
    session: Session,
    step_key: str,
    source: SourceInfo,
    baseline: Baseline | None = None,
    seed: int | None = None,
) -> tuple[Run, StartRun]:
    """Enter a rest or, given a `baseline`, a game; return its row and the engine's command."""
    clinic.require(Permission.CONDUCT)
    reason = ""
    protocol = session_record(clinic, session).protocol
    step = protocol.steps[step_key]
    spec = RunSpec(step, protocol.texts, secrets.randbits(32) if seed is None else seed)
    if baseline is not None:
        records = history(clinic, clinic.store.get(Patient, session.patient_id))
        spec = replace(
            spec,
            baseline=baseline,
            journey_m=sum(run.game.distance_m for r in records for run in r.runs if run.game),
            best_m=personal_best_m(records, cast(GameStep, step).play_s, baseline.parameters),
        )
        if baseline.parameters != protocol.feedback:
            chosen = baseline.parameters
            reason = f"Not the protocol's feedback: {chosen.score} score, {chosen.target} target."
    return enter_run(clinic, session, step_key, source, spec, reason)


def require_room(clinic: Clinic, layout: Layout, duration_s: float) -> None:
    """Refuse unless the disk can hold a recording twice over, for pauses and the journal."""
    needed = 2 * 4 * len(layout.channels) * layout.rate_hz * duration_s + 2 * SPARE_BYTES
    if (free := shutil.disk_usage(clinic.store.folder).free) < needed:
        raise Refusal(
            f"The disk has {free / 1e6:.0f} MB free, and this needs {needed / 1e6:.0f} MB. "
            "Make room on the disk that holds the data folder, then try again."
        )


def enter_run(
    clinic: Clinic,
    session: Session,
    step_key: str,
    source: SourceInfo,
    spec: RunSpec,
    reason: str,
    cued: CuedSetup | None = None,
    ability: Ability | None = None,
) -> tuple[Run, StartRun]:
    """Store a run's row, settle whether it is sham, and return the row and the engine's command.

    The row is written before the engine is told, so that no recording is ever without one.
    """
    require_treatable(clinic, clinic.store.get(Patient, session.patient_id))
    record = session_record(clinic, session)
    require_room(clinic, source.layout, record.protocol.length_s(spec.step))
    run = Run(
        session_id=session.id,
        step_key=step_key,
        status=RunStatus.RECORDING,
        started_at=clinic.now(),
        source=source,
        cued=cued,
    )
    run = without_method(record, run)
    yoke, sealed = feedback_for(clinic, record, run, spec, ability)
    with clinic.store.transaction():
        clinic.save(run, reason)
        if sealed:
            clinic.save(sealed)
    folder, is_enforced = clinic.store.run_folder(run.id), record.protocol.enforces_safeguards
    return run, StartRun(replace(spec, yoke=yoke), folder, is_enforced)


def skip_step(
    clinic: Clinic,
    session: Session,
    step_key: str,
    reason: str,
    status: RunStatus = RunStatus.SKIPPED,
) -> None:
    """Enter a step as left out, with the reason as its run's remark."""
    clinic.require(Permission.CONDUCT)
    run = Run(
        session_id=session.id,
        step_key=step_key,
        status=status,
        started_at=clinic.now(),
        remark=required(reason, "Say why the step is skipped."),
    )
    clinic.save(run)


def notes_of(session: Session) -> SessionNotes:
    """The notes that a session's row holds."""
    return SessionNotes(session.notes, session.fatigue, session.strategy, session.adverse_events)


def _check_notes(notes: SessionNotes) -> None:
    if notes.fatigue is not None and not 0 <= notes.fatigue <= 10:
        raise InvalidField("fatigue", "Fatigue is rated from 0 to 10.")


def save_notes(clinic: Clinic, session: Session, notes: SessionNotes, reason: str = "") -> Session:
    """Store a session's notes.

    Until the session has ended, they are a draft that changes without a reason.
    """
    clinic.require(Permission.CONDUCT)
    _check_notes(notes)
    session = replace(clinic.store.get(Session, session.id), **vars(notes))
    if session.ended_at:
        require_study_open(clinic, clinic.store.get(Patient, session.patient_id))
    clinic.correct(session, reason, exempt=() if session.ended_at else vars(notes))
    return session


def end_session(clinic: Clinic, session: Session, notes: SessionNotes) -> Session:
    """Store the notes and close the session. One that has ended keeps its time."""
    session = save_notes(clinic, session, notes)
    session = replace(session, ended_at=session.ended_at or clinic.now())
    clinic.save(session)
    return session
