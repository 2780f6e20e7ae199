"""What a run's row holds of attempted movements."""

from dataclasses import dataclass

from workstation.decoding.intention.detector import Detections
from workstation.decoding.intention.evaluation import ChosenFeature, IntentionEvaluation
from workstation.parameters.intention import Scheme


@dataclass(frozen=True)
class Onset:
    sample: int
    is_kept: bool = True


@dataclass(frozen=True, kw_only=True)
class AttemptsResult:
    """Of a calibration run."""

    onsets: list[Onset]
    found_by: str
    """gyroscope, EMG, key or cue"""
    is_corrected: bool = False
    appraisal: IntentionEvaluation | None = None
    """Of this run together with the session's other calibration runs."""

    @property
    def kept(self) -> list[int]:
        return [onset.sample for onset in self.onsets if onset.is_kept]


@dataclass(frozen=True, kw_only=True)
class StimulationResult:
    """Of a therapy run."""

    scheme: Scheme
    triggers_s: list[float]
    movements: int
    refused: int
    withheld_share: float
    cued: Detections | None
    """Only a cue says when the patient meant to move; stimulation moves EMG and gyroscope too."""
    features: list[ChosenFeature]
