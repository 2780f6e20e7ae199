"""A patient's sessions of attempted movement in figures."""

from collections.abc import Sequence
from dataclasses import dataclass

from workstation.clinic.sessions.history import SessionRecord
from workstation.decoding.intention.evaluation import IntentionEvaluation
from workstation.protocol.steps.base import Trait
from workstation.store.records import Run


@dataclass(frozen=True)
class IntentionSession:
    number: int
    record: SessionRecord
    calibration: list[Run]
    therapy: list[Run]

    @property
    def appraisal(self) -> IntentionEvaluation | None:
        results = (run.attempts.appraisal for run in reversed(self.calibration) if run.attempts)
        return next(filter(None, results), None)

    @property
    def triggers(self) -> int:
        return sum(len(run.stimulation.triggers_s) for run in self.therapy if run.stimulation)

    def movements(self, physical: bool) -> int:
        return sum(
            run.stimulation.movements
            for run in self.therapy
            if run.stimulation and run.cued and run.cued.device
            if run.cued.device.is_physical == physical
        )


def intention_sessions(records: Sequence[SessionRecord]) -> list[IntentionSession]:
    held = (record for record in records if record.cued_runs(Trait.INTENTION))
    return [
        IntentionSession(
            n,
            r,
            r.cued_runs(Trait.INTENTION_CALIBRATION),
            r.cued_runs(Trait.INTENTION_THERAPY),
        )
        for n, r in enumerate(held, start=1)
    ]
