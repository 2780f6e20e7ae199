"""A patient's course in figures, for their page and their report."""

from dataclasses import dataclass

from workstation.acquisition.source import Origin
from workstation.clinic.analysis.bci_progress import FeedbackSession, feedback_sessions
from workstation.clinic.analysis.intention_progress import IntentionSession, intention_sessions
from workstation.clinic.analysis.trends import Trend, trend
from workstation.clinic.bci.calibrations import StoredCalibration, calibrations
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import SessionRecord, history
from workstation.clinic.sessions.schedule import attended_in_course, protocol_of
from workstation.clinic.studies.status import EnrolmentStatus, status_of
from workstation.clinic.trial.adverse_events import adverse_events_of
from workstation.clinic.trial.blinding import known_arm
from workstation.clinic.trial.compliance import ProtocolDeviation, protocol_deviations
from workstation.clinic.trial.outcomes import OutcomeReading, readings_of
from workstation.parameters.screening import FeedbackParameters
from workstation.protocol.design import Arm
from workstation.protocol.schema import Protocol
from workstation.protocol.steps.base import Trait
from workstation.screening.summary import GameSummary
from workstation.store.findings import AdverseEvent
from workstation.store.records import Patient, Run


@dataclass(frozen=True)
class Training:
    """One attended session with a game in its plan; `number` counts them in time order."""

    number: int
    record: SessionRecord
    game: GameSummary | None
    alpha_before: float | None
    alpha_after: float | None


@dataclass(frozen=True)
class PatientProgress:
    """One patient's sessions, outcomes and events, as far as this user may see them."""

    patient: Patient
    protocol: Protocol
    records: list[SessionRecord]
    trainings: list[Training]
    calibrations: list[StoredCalibration]
    """The calibrations and the BCI screenings, oldest first."""
    feedback: list[FeedbackSession]
    intention: list[IntentionSession]
    status: EnrolmentStatus | None
    arm: Arm | None
    """The patient's arm; None if they have none, or it is concealed from this user."""
    readings: list[OutcomeReading]
    adverse_events: list[AdverseEvent]
    deviations: list[ProtocolDeviation]

    @property
    def course(self) -> list[SessionRecord]:
        """The attended sessions that fill a place in the present schedule."""
        return attended_in_course(self.patient, self.status, self.records)

    @property
    def screening(self) -> tuple[SessionRecord, Run] | None:
        """The latest resting screening, with its session."""
        rests = [(record, run) for record in self.records if (run := record.rest_before)]
        return next(((r, run) for r, run in reversed(rests) if r.is_screening(run)), None)

    @property
    def origins(self) -> set[Origin]:
        """The kinds of source that the patient's EEG came from."""
        return {origin for record in self.records for origin in record.origins}

    @property
    def attended(self) -> int:
        """How many of the present protocol's sessions were attended."""
        return len({(record.session.plan_key, record.session.number) for record in self.course})

    @property
    def games(self) -> list[tuple[int, GameSummary]]:
        """Each game that counts, with the number of its training session."""
        return [(training.number, training.game) for training in self.trainings if training.game]

    @property
    def score_series(self) -> dict[FeedbackParameters, list[tuple[int, float]]]:
        """Mean scores, apart for each way of scoring. Games cut to under half are left out."""
        series: dict[FeedbackParameters, list[tuple[int, float]]] = {}
        for number, game in self.games:
            if game.played_s >= game.planned_s / 2:
                series.setdefault(game.parameters, []).append((number, game.mean_score))
        return series

    @property
    def scores(self) -> list[tuple[int, float]]:
        """The series that the latest score belongs to."""
        return max(self.score_series.values(), key=lambda points: points[-1][0], default=[])

    @property
    def score_trend(self) -> Trend | None:
        """The trend of the games' mean scores.

        None too where the score or the target changed: those scores are on different scales.
        """
        return trend(self.scores) if len(self.score_series) == 1 else None

    @property
    def alpha_before(self) -> list[tuple[int, float]]:
        """The relative alpha power at rest before the game, by training session."""
        return [(t.number, t.alpha_before) for t in self.trainings if t.alpha_before is not None]

    @property
    def alpha_trend(self) -> Trend | None:
        """The trend of the relative alpha power before the game."""
        return trend(self.alpha_before)

    @property
    def alpha_after(self) -> list[tuple[int, float]]:
        """The relative alpha power at rest after the game, by training session."""
        return [(t.number, t.alpha_after) for t in self.trainings if t.alpha_after is not None]


def resting_alpha(run: Run | None) -> float | None:
    """A rest's relative alpha power with eyes open; None without a run or a result."""
    return run.screening.relative_alpha if run and run.screening else None


def progress_of(clinic: Clinic, patient: Patient) -> PatientProgress:
    """Gather a patient's course from the database; no recording is read."""
    records, status = history(clinic, patient), status_of(clinic, patient)
    trainings = [
        Training(
            number=number,
            record=record,
            game=record.game.game if record.game else None,
            alpha_before=resting_alpha(record.rest_before),
            alpha_after=resting_alpha(record.rest_after),
        )
        for number, record in enumerate((r for r in records if r.is_training and r.attended), 1)
    ]
    return PatientProgress(
        patient,
        protocol_of(clinic, patient),
        records,
        trainings,
        calibrations(records, Trait.CUED),
        feedback_sessions(records),
        intention_sessions(records),
        status,
        known_arm(clinic, status) if status else None,
        readings_of(clinic, patient),
        adverse_events_of(clinic, patient),
        protocol_deviations(clinic, patient, records),
    )
