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
from workstation.store.cued import TrialSummary, pooled_counts, pooled_performance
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
        """The online performance, pooled over the evaluation runs; None without both classes."""
        return pooled_performance(self.evaluation)

    @property
    def highest_kappa(self) -> float | None:
        """The highest Cohen's kappa at any time after the cue, in any one evaluation run."""
        return max((k for run in self.evaluation for _, k in run.kappa_course), default=None)

    @property
    def detections(self) -> tuple[int, int]:
        """The therapy runs' trials of the hand: how many were detected, and how many scored."""
        return pooled_counts(run.detections for run in self.therapy)

    @property
    def false_triggers(self) -> tuple[int, int]:
        """The therapy runs' catch trials: how many triggered, and how many were scored."""
        return pooled_counts(run.false_triggers for run in self.therapy)

    @property
    def _feedback_runs(self) -> list[Run]:
        record = self.record
        return [run for run in record.runs if Trait.CUED_FEEDBACK in record.traits(run.step_key)]

    def movements(self, physical: bool) -> int:
        """The movements that a real device assisted, or else those of the on-screen knob.

        Runs that were superseded count too.
        """
        return sum(
            run.trials.movements
            for run in self._feedback_runs
            if run.trials and run.cued and run.cued.device
            if run.cued.device.is_physical == physical
        )

    @property
    def model_versions(self) -> list[int]:
        """The versions of the patient's model that gave feedback, in ascending order."""
        setups = (run.cued for run in self._feedback_runs if run.cued)
        return sorted({setup.model_version for setup in setups if setup.model_version})


def feedback_sessions(records: Sequence[SessionRecord]) -> list[FeedbackSession]:
    """The sessions that have cued feedback runs with a result, numbered from 1."""

    def summaries(record: SessionRecord, traits: Trait) -> list[TrialSummary]:
        return [run.trials for run in record.cued_runs(traits) if run.trials]

    held = (record for record in records if record.cued_runs(Trait.CUED_FEEDBACK))
    return [
        FeedbackSession(n, r, summaries(r, Trait.EVALUATION), summaries(r, Trait.CUED_THERAPY))
        for n, r in enumerate(held, start=1)
    ]


@dataclass(frozen=True)
class PassiveVersusImagery:
    """The disparity between a calibration by passive movement and a session of motor imagery."""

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
    latest_first = reversed(calibrations(records))
    passive = next((each for each in latest_first if each.setup.task is Task.PASSIVE), None)
    if passive is None:
        return None
    wanted, protocol = replace(passive.setup, task=Task.IMAGERY), passive.record.protocol
    nearest = sorted(records, key=lambda r: abs(r.session.started_at - passive.run.started_at))
    for purpose in (Trait.CALIBRATION, Trait.EVALUATION):
        for record in nearest:
            runs = [r for r in record.cued_runs(Trait.CUED | purpose) if wanted.is_like(r.cued)]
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
