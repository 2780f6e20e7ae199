"""What a run's row holds of attempted movements."""

from dataclasses import dataclass

from workstation.decoding.intention.detector import Detections
from workstation.decoding.intention.evaluation import ChosenFeature, IntentionEvaluation
from workstation.decoding.intention.triggers import TriggerScore
from workstation.parameters.intention import Scheme


@dataclass(frozen=True)
class Onset:
    """The sample at which an attempted movement began, and whether that attempt is used."""

    sample: int
    is_kept: bool = True


@dataclass(frozen=True, kw_only=True)
class AttemptsResult:
    """The result of an intention calibration run: its onsets and the detector's evaluation."""

    onsets: list[Onset]
    found_by: str
    """Where the onsets came from: gyroscope, EMG, key or cue."""
    is_corrected: bool = False
    appraisal: IntentionEvaluation | None = None
    """The detector's evaluation on this run together with the session's other calibration runs."""

    @property
    def kept(self) -> list[int]:
        """The samples of the onsets that are used."""
        return [onset.sample for onset in self.onsets if onset.is_kept]


@dataclass(frozen=True, kw_only=True)
class StimulationResult:
    """The result of a run of intention therapy: its triggers, and the pulses given and refused."""

    scheme: Scheme | None
    """None where it goes with a concealed arm."""
    triggers_s: list[float]
    movements: int
    refused: int
    withheld_share: float
    cued: Detections | None
    """The detections against the cues; None if self-paced."""
    features: list[ChosenFeature]
    sensor: str = ""
    """The EMG or gyroscope that self-paced triggers were scored against; empty without one."""
    score: TriggerScore | None = None
    """None without a sensor, with a dead one, and where it is sealed."""
    is_sealed: bool = False
    """The score would give away a concealed arm, and is in the run's sealed row instead."""
    unanswered: int = 0
    """Pulses that were sent but not acknowledged. They are in neither `movements` nor `refused`."""
