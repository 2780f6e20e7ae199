"""What a run's row holds of cued trials."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from workstation.decoding.calibration import Calibration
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
    """Why a model at chance was allowed to drive the device."""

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


def pooled_performance(summaries: Iterable[TrialSummary]) -> Performance | None:
    """Accuracy, kappa and chance band over the scored trials of several runs.

    None unless both classes were scored: one class has a detection rate, but no accuracy.
    """
    scored = np.array([pair for summary in summaries for pair in summary.scored]).reshape(-1, 2)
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
