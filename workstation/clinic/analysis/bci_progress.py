"""A patient's calibrations and feedback sessions in figures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

from workstation.clinic.bci.calibrations import StoredCalibration, calibrations
from workstation.clinic.bci.cued_logs import eeg_of
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import SessionRecord
from workstation.decoding.disparity import Disparity, disparity
from workstation.decoding.validation.scoring import Performance
from workstation.protocol.steps.base import Task, Trait
from workstation.protocol.steps.cued import CuedStep
from workstation.store.cued import TrialSummary, pooled_performance
from workstation.store.records import Run


@dataclass(frozen=True)
class FeedbackSession:
    """One session with evaluation or therapy runs; `number` counts them in time order."""

    number: int
    record: SessionRecord
    evaluation: list[TrialSummary]
    therapy: list[TrialSummary]

    @cached_property
    def performance(self) -> Performance | None:
        return pooled_performance(self.evaluation)

    @property
    def highest_kappa(self) -> float | None:
        """Over the time after the cue, in any one evaluation run."""
        return max((k for run in self.evaluation for _, k in run.kappa_course), default=None)

    @property
    def detections(self) -> tuple[int, int]:
        """In the therapy runs: the trials detected, and all trials."""
        return sum(r.detections[0] for r in self.therapy), sum(
            r.detections[1] for r in self.therapy
        )

    @property
    def _attempts(self) -> list[Run]:
        record = self.record
        return [run for run in record.runs if Trait.CUED_FEEDBACK in record.traits(run.step_key)]

    def movements(self, physical: bool) -> int:
        """Of every attempt: those that a real device assisted, or those of the on-screen knob."""
        return sum(
            run.trials.movements
            for run in self._attempts
            if run.trials and run.cued and run.cued.device
            if run.cued.device.is_physical == physical
        )

    @property
    def model_versions(self) -> list[int]:
        return sorted(
            {r.cued.model_version for r in self._attempts if r.cued and r.cued.model_version}
        )


def feedback_sessions(records: Sequence[SessionRecord]) -> list[FeedbackSession]:
    def summaries(record: SessionRecord, traits: Trait) -> list[TrialSummary]:
        return [run.trials for run in record.cued_runs(traits) if run.trials]

    held = (record for record in records if record.cued_runs(Trait.CUED_FEEDBACK))
    return [
        FeedbackSession(
            n,
            record,
            summaries(record, Trait.EVALUATION),
            summaries(record, Trait.CUED_THERAPY),
        )
        for n, record in enumerate(held, start=1)
    ]


@dataclass(frozen=True)
class PassiveVersusImagery:
    passive: StoredCalibration
    imagery: SessionRecord
    disparity: Disparity


def passive_against_imagery(
    clinic: Clinic, records: Sequence[SessionRecord]
) -> PassiveVersusImagery | None:
    """The latest passive calibration, against the imagery of that hand that lies nearest in time.

    An imagery calibration is preferred. In an evaluation run the maps end with the decision,
    since the device moves the hand after it.
    """
    passive = next(
        (c for c in reversed(calibrations(records)) if c.setup.task is Task.PASSIVE), None
    )
    if passive is None:
        return None
    wanted, protocol = replace(passive.setup, task=Task.IMAGERY), passive.record.protocol
    nearest = sorted(records, key=lambda r: abs(r.session.started_at - passive.run.started_at))
    for purpose in (Trait.CALIBRATION, Trait.EVALUATION):
        for record in nearest:
            runs = [
                run for run in record.cued_runs(Trait.CUED | purpose) if wanted.is_like(run.cued)
            ]
            if sum(len(run.trials.labels) for run in runs if run.trials) < 16:
                continue
            steps = [record.protocol.steps[runs[0].step_key], protocol.steps[passive.run.step_key]]
            until_s = min(cast(CuedStep, step).cue_s for step in steps)
            if purpose is Trait.EVALUATION:
                until_s = min(until_s, record.protocol.decoding.window_s[1])
            moved, imagined = ([eeg_of(clinic, r) for r in each] for each in (passive.runs, runs))
            electrode = passive.setup.hand.electrode
            found = disparity(moved, imagined, electrode, until_s, protocol.decoding)
            return PassiveVersusImagery(passive, record, found)
    return None
