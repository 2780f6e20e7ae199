"""The interface between a run and the kind of step it carries out."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from workstation.acquisition.source import Cue
from workstation.decoding.intention.detector import Detector
from workstation.decoding.thresholds import TriggerLevel
from workstation.devices.setup import DeviceSetup
from workstation.display.scenes import Scene
from workstation.dsp.arrays import Floats
from workstation.engine.core.refitters import ImmediateRefitter, Refitter
from workstation.engine.core.trial_entries import TrialCounts, TrialEntry
from workstation.engine.core.yoke import Yoke
from workstation.parameters.decoding import DecodingParameters
from workstation.parameters.intention import IntentionParameters
from workstation.protocol.steps.base import Hand, Task
from workstation.protocol.steps.table import AnyStep
from workstation.protocol.texts import PatientTexts
from workstation.screening.baseline import Baseline
from workstation.screening.score import Tick

NEVER = 10**9
"""A number of samples that stands for "not due at all"."""


@dataclass(frozen=True)
class ModelReference:
    """The stored model that a run decodes with, and the checksum that its file must have."""

    version: int
    path: str
    """The model's file, relative to the run's folder."""
    checksum: str


@dataclass(frozen=True, kw_only=True)
class MotorSpec:
    """The settings of any run that is about a hand: which hand, electrodes and device."""

    hand: Hand
    channels: tuple[str, ...]
    device: DeviceSetup | None = None
    is_overridden: bool = False
    """The model may drive the device even if it is at chance."""
    pulses_before: int = 0
    """The pulses that the device has already given in this session."""


@dataclass(frozen=True, kw_only=True)
class IntentionSpec(MotorSpec):
    """The settings of a run of attempted movements, with the detector if one is fitted."""

    parameters: IntentionParameters
    detector: Detector | None = None


@dataclass(frozen=True)
class CatchGuard:
    """What a therapy run needs in order to hold the device once false triggers run away."""

    false_rate: float
    earlier: tuple[bool, ...]
    """Whether each catch trial since the sitting's last evaluation run triggered."""


@dataclass(frozen=True, kw_only=True)
class CuedSpec(MotorSpec):
    """The settings of a run of cued trials that the therapist and the day add to its step."""

    decoding: DecodingParameters
    task: Task
    model: ModelReference | None = None
    sitting: int = 0
    """The number by which the model's trials know this sitting."""
    trigger: TriggerLevel | None = None
    """What a therapy run's threshold is set for; None for the midpoint between the classes."""
    guard: CatchGuard | None = None
    needs_evidence: bool = False
    """The device also waits if the loss of electrodes takes the motor evidence away."""


@dataclass(frozen=True)
class RunSpec:
    """Everything that a run is started with; it is stored at the head of the journal.

    With the samples and the therapist's actions, this decides everything that a run does.
    `baseline`, `journey_m` (the distance of earlier games) and `best_m` are for the game, `cued`
    and `intention` for runs about a hand, and `yoke` is set only under sham.
    """

    step: AnyStep
    texts: PatientTexts
    seed: int
    baseline: Baseline | None = None
    journey_m: float = 0.0
    best_m: float | None = None
    cued: CuedSpec | None = None
    intention: IntentionSpec | None = None
    yoke: Yoke | None = None

    @property
    def motor(self) -> MotorSpec | None:
        """The settings of the hand, for cued trials or attempts; None for other steps."""
        return self.cued or self.intention

    @property
    def device(self) -> DeviceSetup | None:
        """The device that the run may drive, if there is one."""
        return self.motor.device if self.motor else None


@dataclass(frozen=True)
class Refit:
    """The baseline or detector that a run goes on with after the electrodes `left_out` failed."""

    left_out: tuple[str, ...]
    baseline: Baseline | None = None
    intention: IntentionSpec | None = None


@dataclass(frozen=True)
class StepResources:
    """What a step needs that its journal cannot hold."""

    folder: Path = Path()
    refitter: Refitter = field(default_factory=ImmediateRefitter)


@dataclass(frozen=True)
class Phase:
    """A stretch of a step during which one cue holds."""

    cue: Cue
    duration_s: float


@dataclass(frozen=True)
class RunPosition:
    """Where a run stands: its cue, the seconds left, and its progress from 0 to 1."""

    cue: Cue
    phase_left_s: float
    left_s: float
    progress: float


StepEntry = Tick | TrialEntry


class StepLogic(ABC):
    """The base class for what one kind of step does, as `StepRunner` calls on it.

    A subclass lists its `phases`, gives a `scene`, and overrides what else it needs. Every
    `sample` counts the samples recorded so far.
    """

    phases: Sequence[Phase]
    acts_on_patient = False
    """Whether its cues and decisions may move a device."""
    ends_at: int | None = None
    """Ends the run early at this sample. It must be set at least a second ahead."""

    def enter(self, phase: int, sample: int) -> Sequence[StepEntry]:
        """Begin the phase with this index; return what goes into the journal."""
        return ()

    def feed(self, data: Floats, cue: Cue) -> Sequence[StepEntry]:
        """Take samples (channels, samples) under one cue; return what goes into the journal."""
        return ()

    def due_in(self) -> int:
        """The number of samples until its next score or decision."""
        return NEVER

    def gap(self) -> None:
        """Take note that samples were lost before the next ones."""
        return

    def refit(self, refit: Refit) -> None:
        """Go on without the electrodes that have failed."""
        return

    def mark(self) -> None:
        """Take note that the therapist has marked a movement's onset."""
        return

    def break_off(self, sample: int) -> tuple[int | None, Sequence[StepEntry]]:
        """Abandon the trial in hand, because of a pause, a gap or a request to repeat it.

        Returns the phase to begin anew, or None to go on where the run stands, and what goes into
        the journal.
        """
        return None, ()

    def tally(self) -> TrialCounts | None:
        """The counts of trials to show the therapist; None for a step without trials."""
        return None

    @abstractmethod
    def scene(self, position: RunPosition, signal_lost: bool) -> Scene:
        """What the patient's screen should show now."""
