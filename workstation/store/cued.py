"""What a run's row holds of cued trials."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from workstation.decoding.calibration import Calibration
from workstation.decoding.evidence import Evidence
from workstation.decoding.validation.scoring import Performance, performance
from workstation.devices.setup import DeviceSetup
from workstation.dsp.ersp import ErdMap
from workstation.parameters.decoding import DecodingParameters
from workstation.protocol.steps.base import Contrast, Hand, Task
from workstation.screening.precue import PreCue


@dataclass(frozen=True, kw_only=True)
class CuedSetup:
    """What was chosen before a cued run: the task, hand, device and model."""

    task: Task
    contrast: Contrast
    hand: Hand
    device: DeviceSetup | None = None
    decoding: DecodingParameters | None = None
    """A feedback run's settings: the protocol's, or what the patient was switched to."""
    model_version: int | None = None
    calibration_run: str | None = None
    """The last run of the calibration that the model rests on."""
    basis: str = ""
    """A fingerprint of whatever bears on how far the model can be trusted."""
    override: str = ""
    """Why the device was driven in spite of `doubt`."""
    doubt: str = ""
    """What stood against driving the device, if that was overridden. Release 0.1.0 stored none."""
    false_rate: float | None = None
    """The share of resting trials that a therapy run's threshold was set to let through."""

    @property
    def override_sentence(self) -> str:
        """What was overridden, and the therapist's reason; empty without an override."""
        if not (self.override and self.device):
            return ""
        doubt = self.doubt or "The model does no better than chance."
        reason = self.override if self.override[-1] in ".!?" else f"{self.override}."
        return f"{doubt} {self.device.name} was allowed by override: {reason}"

    def is_like(self, other: "CuedSetup | None") -> bool:
        """Whether the two runs' trials are of the same kind, and so can be pooled."""
        if other is None or (self.task, self.contrast) != (other.task, other.contrast):
            return False
        return self.hand is other.hand


@dataclass(frozen=True, kw_only=True)
class TrialSummary:
    """The labels and decisions of a cued run's trials, and its counts of faults and pulses."""

    labels: list[int]
    detected: list[bool | None]
    """Whether label 1 was decided; None for a trial without feedback. Withheld is False."""
    withheld: int
    repeated: int
    movements: int
    """Pulses that reached the device."""
    refused: int
    """Pulses that a limit or a fault kept from it."""
    left_out: list[str]
    """Electrodes that failed during the run."""
    before_cue: int
    """Scored trials in which label 1 was already detected as the cue appeared."""
    kappa_course: list[tuple[float, float]]
    """Kappa of the window that ends so many seconds after the cue."""
    has_catch_trials: bool = False
    """Whether this is a therapy run in which label 0 marks resting catch trials."""
    muscle: list[int] = field(default_factory=list)
    """The trials, from 0, that were withheld for muscle activity."""
    ran_away: bool = False
    """Whether the device came to wait because too many catch trials triggered."""
    decided_with_muscle: int = 0
    """The trials with muscle activity, where the protocol does not withhold them."""
    other_source: Evidence | None = None
    """What an evaluation run's classes differ by, if its verdict is `not-motor`."""
    unanswered: int = 0
    """Pulses that were sent but not acknowledged. They are in neither `movements` nor `refused`."""

    @property
    def scored(self) -> list[tuple[int, bool]]:
        """The label and decision of each trial that had feedback."""
        pairs = zip(self.labels, self.detected, strict=True)
        return [(label, detected) for label, detected in pairs if detected is not None]

    @property
    def detections(self) -> tuple[int, int]:
        """How many scored trials of label 1 were detected, and how many there were."""
        task = [detected for label, detected in self.scored if label]
        return sum(task), len(task)

    @property
    def at_rest(self) -> list[bool]:
        """Whether each scored trial of label 0 triggered, in time order."""
        return [detected for label, detected in self.scored if not label]

    @property
    def false_triggers(self) -> tuple[int, int]:
        """How many scored trials of label 0 triggered, and how many there were."""
        return sum(self.at_rest), len(self.at_rest)


def pooled_counts(counts: Iterable[tuple[int, int]]) -> tuple[int, int]:
    """Add up pairs such as `TrialSummary.detections`."""
    pairs = list(counts)
    return sum(found for found, _ in pairs), sum(trials for _, trials in pairs)


def pooled_performance(summaries: Iterable[TrialSummary]) -> Performance | None:
    """Accuracy, kappa and chance band over the scored trials of several runs.

    None unless both classes were scored. Therapy runs have hits and false triggers instead.
    """
    runs = (summary for summary in summaries if not summary.has_catch_trials)
    scored = np.array([pair for summary in runs for pair in summary.scored]).reshape(-1, 2)
    return performance(*scored.T) if len(set(scored[:, 0])) == 2 else None


@dataclass(frozen=True, kw_only=True)
class CalibrationResult:
    """The calibration from this run together with the session's earlier runs of its kind."""

    run_ids: list[str]
    decoding: Calibration
    maps: list[ErdMap]
    precue: PreCue
    model_version: int | None
    """None for a screening, which makes no model."""
