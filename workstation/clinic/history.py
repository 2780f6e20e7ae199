"""A patient's sessions so far, and the one that is due."""

from dataclasses import dataclass
from datetime import date, timedelta

from workstation.acquisition.source import Origin
from workstation.clinic.folder import Clinic, local_date
from workstation.clinic.protocols import protocol_named
from workstation.protocol.loader import parse_protocol
from workstation.protocol.schema import GameStep, PlannedSession, Protocol, RestStep
from workstation.store.records import Patient, ProtocolText, Run, RunStatus, Session


@dataclass(frozen=True)
class SessionRecord:
    """A session with its runs, and the protocol as it stood then."""

    session: Session
    protocol: Protocol
    runs: list[Run]

    @property
    def planned(self) -> PlannedSession:
        return self.protocol.planned(self.session.plan_key, self.session.number)

    @property
    def steps(self) -> tuple[str, ...]:
        return self.planned.plan.steps

    @property
    def day(self) -> date:
        return local_date(self.session.started_at)

    @property
    def is_open(self) -> bool:
        return self.session.ended_at is None

    @property
    def attended(self) -> bool:
        return any(run.has_result for run in self.runs)

    @property
    def status(self) -> str:
        if self.is_open:
            return "not finished"
        counted = [self.counted(key) for key in self.steps]
        if all(run and run.status is RunStatus.COMPLETE for run in counted):
            return "complete"
        return "partly done" if self.attended else "no result"

    @property
    def origins(self) -> set[Origin]:
        return {run.source.origin for run in self.runs if run.source}

    def attempts(self, step_key: str) -> list[Run]:
        return [run for run in self.runs if run.step_key == step_key]

    def counted(self, step_key: str) -> Run | None:
        """The attempt that counts: the last complete one, or else the longest with a result."""
        usable = [run for run in self.attempts(step_key) if run.has_result]
        complete = [run for run in usable if run.status is RunStatus.COMPLETE]
        return complete[-1] if complete else max(usable, key=lambda r: r.duration_s, default=None)

    @property
    def next_step(self) -> str | None:
        """Where an open session goes on; None if only its summary is left."""
        for key in reversed(self.steps):
            if attempts := self.attempts(key):
                settled = attempts[-1].status is RunStatus.SKIPPED or any(
                    run.status is RunStatus.COMPLETE and run.has_result for run in attempts
                )
                return next(iter(self.steps[self.steps.index(key) + settled :]), None)
        return self.steps[0]

    def _games(self) -> list[int]:
        return [
            n for n, key in enumerate(self.steps) if isinstance(self.protocol.steps[key], GameStep)
        ]

    def _first_rest(self, keys: tuple[str, ...]) -> Run | None:
        rests = (key for key in keys if isinstance(self.protocol.steps[key], RestStep))
        return next(filter(None, map(self.counted, rests)), None)

    @property
    def is_training(self) -> bool:
        return bool(self._games())

    def is_screening(self, run: Run) -> bool:
        """Whether a run's rest gives advice. The daily baselines of a course do not."""
        step = self.protocol.steps[run.step_key]
        return isinstance(step, RestStep) and (step.screening or not self.is_training)

    @property
    def rest_before(self) -> Run | None:
        return self._first_rest(self.steps[: min(self._games(), default=len(self.steps))])

    @property
    def game(self) -> Run | None:
        return next(filter(None, (self.counted(self.steps[n]) for n in self._games())), None)

    @property
    def rest_after(self) -> Run | None:
        return self._first_rest(self.steps[max(self._games(), default=len(self.steps)) :][::-1])


@dataclass(frozen=True)
class Due:
    """The next session. `open_record` is set where it was begun and not finished."""

    patient: Patient
    planned: PlannedSession
    day: date
    open_record: SessionRecord | None = None


def session_record(clinic: Clinic, session: Session) -> SessionRecord:
    protocol = parse_protocol(clinic.store.get(ProtocolText, session.protocol_id).text)
    return SessionRecord(session, protocol, clinic.store.find(Run, session_id=session.id))


def history(clinic: Clinic, patient: Patient) -> list[SessionRecord]:
    sessions = sorted(clinic.store.find(Session, patient_id=patient.id), key=lambda s: s.started_at)
    return [session_record(clinic, session) for session in sessions]


def next_due(clinic: Clinic, patient: Patient, records: list[SessionRecord]) -> Due | None:
    """An unfinished session, or the one after the furthest attended; None when all are done."""
    if unfinished := [record for record in records if record.is_open]:
        return Due(patient, unfinished[-1].planned, unfinished[-1].day, unfinished[-1])
    schedule = protocol_named(clinic, patient.protocol).schedule
    attended = [r for r in records if r.attended and r.protocol.name == patient.protocol]
    done = {(record.session.plan_key, record.session.number) for record in attended}
    reached = [
        n for n, planned in enumerate(schedule) if (planned.plan.key, planned.number) in done
    ]
    place = max(reached, default=-1) + 1
    if place == len(schedule):
        return None
    plan = schedule[place].plan
    days = [record.day for record in attended if record.session.plan_key == plan.key]
    day = days[-1] + timedelta(days=7 // plan.per_week) if days else clinic.today
    if len(days) >= plan.per_week:
        day = max(day, days[-plan.per_week] + timedelta(days=7))
    return Due(patient, schedule[place], day)


def agenda(clinic: Clinic, patients: list[Patient]) -> list[Due]:
    """Each patient's next session: unfinished ones first, then by date."""
    dues = [next_due(clinic, patient, history(clinic, patient)) for patient in patients]
    return sorted(filter(None, dues), key=lambda due: (due.open_record is None, due.day))
