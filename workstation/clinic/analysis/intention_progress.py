"""A patient's sessions of attempted movement in figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from workstation.clinic.sessions.history import SessionRecord
from workstation.decoding.intention.evaluation import IntentionEvaluation
from workstation.decoding.intention.triggers import TriggerScore, pooled_score
from workstation.protocol.steps.base import Trait
from workstation.store.records import Run
from workstation.store.study import SealedRun


@dataclass(frozen=True)
class IntentionSession:
    """One session with runs of attempted movement; `number` counts them in time order."""

    number: int
    record: SessionRecord
    calibration: list[Run]
    therapy: list[Run]

    @property
    def evaluation(self) -> IntentionEvaluation | None:
        """The detector's latest evaluation among the calibration runs."""
        results = (run.attempts.appraisal for run in reversed(self.calibration) if run.attempts)
        return next(filter(None, results), None)

    @property
    def triggers(self) -> int:
        """How often the detector triggered in the therapy runs."""
        return sum(len(run.stimulation.triggers_s) for run in self.therapy if run.stimulation)

    @property
    def score(self) -> TriggerScore | None:
        """The self-paced triggers against the sensor; None without one, or where it is sealed."""
        return pooled_score(run.stimulation.score for run in self.therapy if run.stimulation)

    @property
    def is_sealed(self) -> bool:
        """Whether the score is kept back, to conceal the arm."""
        return any(run.stimulation.is_sealed for run in self.therapy if run.stimulation)

    def movements(self, physical: bool) -> int:
        """The movements that a real device assisted, or else those of the on-screen knob."""
        return sum(
            run.stimulation.movements
            for run in self.therapy
            if run.stimulation and run.cued and run.cued.device
            if run.cued.device.is_physical == physical
        )


def intention_sessions(records: Sequence[SessionRecord]) -> list[IntentionSession]:
    """The sessions that have runs of attempted movement with a result, numbered from 1."""
    held = (record for record in records if record.cued_runs(Trait.INTENTION))
    sessions = []
    for number, record in enumerate(held, start=1):
        calibration = record.cued_runs(Trait.INTENTION_CALIBRATION)
        therapy = record.cued_runs(Trait.INTENTION_THERAPY)
        sessions.append(IntentionSession(number, record, calibration, therapy))
    return sessions


@dataclass(frozen=True)
class TriggerFigures:
    """A session's triggers, unblinded: in the replay of its calibration, and in its therapy."""

    calibration: TriggerScore | None = None
    therapy: TriggerScore | None = None
    triggers: int | None = None
    """All triggers in therapy, scored or not; None without such a run."""


def trigger_figures(record: SessionRecord, sealed: Mapping[str, SealedRun]) -> TriggerFigures:
    """Gather a session's scores, those in `sealed`, the sealed rows by run id, included."""
    for session in intention_sessions([record]):
        therapy = pooled_score(
            sealed[run.id].triggers if run.id in sealed else run.stimulation.score
            for run in session.therapy
            if run.stimulation
        )
        calibration = session.evaluation.detections.replay if session.evaluation else None
        return TriggerFigures(calibration, therapy, session.triggers if session.therapy else None)
    return TriggerFigures()
