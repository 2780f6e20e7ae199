"""A patient's sessions so far, and the runs that count."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from workstation.acquisition.source import Origin
from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic, local_date
from workstation.devices.setup import DeviceSetup
from workstation.protocol.loader import parse_protocol
from workstation.protocol.schema import PlannedSession, Protocol
from workstation.protocol.steps.base import Trait
from workstation.store.fes import FesDose
from workstation.store.records import Patient, ProtocolText, Run, RunStatus, Session

ONE_SITTING = timedelta(hours=4)
"""Runs further apart than this are not taken to share a cap and a state of mind."""


def _best(attempts: Sequence[Run]) -> Run | None:
    """The attempt that counts: the last complete one, or else the longest with a result."""
    usable = [run for run in attempts if run.has_result]
    complete = [run for run in usable if run.status is RunStatus.COMPLETE]
    return complete[-1] if complete else max(usable, key=lambda run: run.duration_s, default=None)


@dataclass(frozen=True)
class SessionRecord:
    """A session with its runs, and the protocol as it stood then."""

    session: Session
    protocol: Protocol
    runs: list[Run]
    dose: FesDose | None = None
    """The dose of its stimulation, with the check of skin and pain; None if none is recorded."""

    @property
    def planned(self) -> PlannedSession:
        """The session's place in its protocol's schedule."""
        return self.protocol.planned(self.session.plan_key, self.session.number)

    @property
    def steps(self) -> tuple[str, ...]:
        """The keys of the planned steps, in order."""
        return self.planned.plan.steps

    @property
    def day(self) -> date:
        """The local date on which the session began."""
        return local_date(self.session.started_at)

    @property
    def is_open(self) -> bool:
        """Whether the session was begun and has not been ended."""
        return self.session.ended_at is None

    @property
    def attended(self) -> bool:
        """Whether the session counts as held: it was logged, or some run has a result.

        A few trials that calibrate nothing do not use up a calibration session.
        """
        return bool(self.session.minutes) or any(map(self._has_served, self.runs))

    def _has_served(self, run: Run) -> bool:
        if run.trials and Trait.FEEDBACK not in self.traits(run.step_key):
            return run.calibration is not None
        return run.attempts.appraisal is not None if run.attempts else run.has_result

    @property
    def status(self) -> str:
        """One of "not finished", "complete", "partly done" and "no result"."""
        if self.is_open:
            return "not finished"
        if planned := self.planned.plan.minutes:
            return "complete" if (self.session.minutes or 0) >= planned else "partly done"
        whole = [run.started_at for key in self.steps if (run := self._whole(key))]
        if len(whole) == len(self.steps) and max(whole) - min(whole) <= ONE_SITTING:
            return "complete"
        return "partly done" if self.attended else "no result"

    @property
    def origins(self) -> set[Origin]:
        """The kinds of source that the session's EEG came from."""
        return {run.source.origin for run in self.runs if run.source}

    def traits(self, step_key: str) -> Trait:
        """What one of the session's steps does."""
        return self.protocol.steps[step_key].traits

    def attempts(self, step_key: str) -> list[Run]:
        """Every run of a step, skipped and broken-off ones too, oldest first."""
        return [run for run in self.runs if run.step_key == step_key]

    def counted(self, step_key: str) -> Run | None:
        """The run that stands for a step: the last kept of a motor step, or else the best."""
        if Trait.MOTOR in self.traits(step_key):
            return next(reversed(self.kept(step_key)), None)
        return _best(self.attempts(step_key))

    def kept(self, step_key: str) -> list[Run]:
        """The attempts at a cued step whose trials count.

        A whole attempt supersedes those before it; broken-off ones add up. Every therapy run
        counts, since its movements were made; so does every run of attempted movements, whose bad
        trials the therapist drops one by one.
        """
        runs = [run for run in self.attempts(step_key) if run.cued and run.has_result]
        if self.traits(step_key) & (Trait.THERAPY | Trait.INTENTION):
            return runs
        first = after_whole = 0
        for place, run in enumerate(runs):
            if run.is_whole:
                # One that ended early had enough only with the broken-off ones just before it.
                first = after_whole if run.status is RunStatus.ENOUGH else place
                after_whole = place + 1
        return runs[first:]

    def cued_runs(self, traits: Trait = Trait.CUED) -> list[Run]:
        """The runs whose trials count, of the steps with all these traits, in time order."""
        keys = [key for key in self.steps if traits in self.traits(key)]
        kept = {run.id for key in keys for run in self.kept(key)}
        return [run for run in self.runs if run.id in kept]

    @property
    def devices(self) -> list[DeviceSetup]:
        """The devices that the session's runs were set up with, in the order of first use."""
        return list(dict.fromkeys(r.cued.device for r in self.runs if r.cued and r.cued.device))

    @property
    def stimulated_runs(self) -> list[Run]:
        """The runs with a stimulator, however they ended."""
        return [r for r in self.runs if r.cued and r.cued.device and r.cued.device.is_stimulator]

    @property
    def lacks_dose(self) -> bool:
        """Whether a stimulator was used, and its dose or the check after it is not all recorded."""
        return bool(self.stimulated_runs) and not (self.dose and self.dose.is_complete)

    def pulses(self, device: DeviceSetup) -> int:
        """The pulses that count against a device's limit: all real devices', or the knob's."""
        driven = [(run.cued.device, run.pulses) for run in self.runs if run.cued]
        return sum(n for used, n in driven if used and used.is_physical == device.is_physical)

    def _whole(self, step_key: str) -> Run | None:
        """The last attempt at a step that needs no repeating."""
        attempts = reversed(self.attempts(step_key))
        whole = (run for run in attempts if run.is_whole)
        return next((r for r in whole if r.has_result or r.status is RunStatus.ENOUGH), None)

    @property
    def next_step(self) -> str | None:
        """Where an open session goes on; None if only its summary is left."""
        for key in reversed(self.steps):
            if attempts := self.attempts(key):
                settled = attempts[-1].status is RunStatus.SKIPPED or bool(self._whole(key))
                return next(iter(self.steps[self.steps.index(key) + 1 :]), None) if settled else key
        return self.steps[0]

    @property
    def _game_place(self) -> int:
        """The game's place among the steps; past the last one if there is no game."""
        is_game = [Trait.GAME in self.traits(key) for key in self.steps]
        return [*is_game, True].index(True)

    @property
    def is_training(self) -> bool:
        """Whether the session's plan has a neurofeedback game."""
        return self._game_place < len(self.steps)

    def is_screening(self, run: Run) -> bool:
        """Whether a run's rest gives advice. The daily baselines of a course do not."""
        return self.protocol.gives_advice(self.planned.plan, run.step_key)

    @property
    def game(self) -> Run | None:
        """The run of the game that counts, if there is one."""
        return self.counted(self.steps[self._game_place]) if self.is_training else None

    def _rest(self, keys: Sequence[str], runs: Sequence[Run], near: datetime | None) -> Run | None:
        """The counting attempt, among `runs` of one sitting, of the first of `keys` to have one."""
        runs = [run for run in runs if run.screening]
        runs = [run for run in runs if near is None or abs(run.started_at - near) <= ONE_SITTING]
        best = (_best([run for run in runs if run.step_key == key]) for key in keys)
        return next(filter(None, best), None)

    def baseline_rest(self, now: datetime | None) -> Run | None:
        """The rest that a game starting `now` is set by."""
        return self._rest(self.steps[: self._game_place], self.runs, now)

    @property
    def rest_before(self) -> Run | None:
        """The rest that counts before the game; one that was repeated after it does not."""
        if (game := self.game) is None:
            return self.baseline_rest(None)
        earlier = self.runs[: self.runs.index(game)]
        return self._rest(self.steps[: self._game_place], earlier, game.started_at)

    @property
    def rest_after(self) -> Run | None:
        """The rest that counts after the game, in the same sitting."""
        if (game := self.game) is None:
            return None
        later = self.runs[self.runs.index(game) :]
        return self._rest(self.steps[: self._game_place : -1], later, game.started_at)

    def is_used(self, run: Run) -> bool:
        """Whether a run enters the patient's results."""
        if run.cued:
            return run in self.kept(run.step_key)
        if self.is_training:
            return run in (self.rest_before, self.game, self.rest_after)
        return run == self.counted(run.step_key)


def session_record(clinic: Clinic, session: Session) -> SessionRecord:
    """Read a session's runs, and the protocol that it ran under."""
    clinic.require(Permission.SEE_SESSIONS)
    protocol = parse_protocol(clinic.store.get(ProtocolText, session.protocol_id).text)
    record = SessionRecord(session, protocol, clinic.store.find(Run, session_id=session.id))
    if record.stimulated_runs:
        return replace(record, dose=clinic.store.first(FesDose, session_id=session.id))
    return record


def history(clinic: Clinic, patient: Patient, voided: bool = False) -> list[SessionRecord]:
    """Read a patient's sessions, each with its runs and their results.

    Args:
        clinic: The open data folder.
        patient: Whose sessions to read.
        voided: Whether to give the sessions that were struck out, in place of the others. They
            count for nothing.

    Returns:
        One `SessionRecord` a session, in time order: its `session` row, the `protocol` as it stood
        then, and its `runs`.

    Raises:
        NotAllowed: Nobody is signed in, or the user is a blinded assessor.
    """
    clinic.require(Permission.SEE_SESSIONS)
    sessions = sorted(clinic.store.find(Session, patient_id=patient.id), key=lambda s: s.started_at)
    return [session_record(clinic, s) for s in sessions if bool(s.voided) == voided]
