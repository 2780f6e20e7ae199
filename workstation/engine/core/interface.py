"""The seam between a run and the kind of step it carries out."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from workstation.acquisition.source import Cue
from workstation.decoding.intention.detector import Detector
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
"""As a number of samples."""


@dataclass(frozen=True)
class ModelReference:
    version: int
    path: str
    """From the run's folder."""
    checksum: str


@dataclass(frozen=True, kw_only=True)
class MotorSpec:
    hand: Hand
    channels: tuple[str, ...]
    device: DeviceSetup | None = None
    is_overridden: bool = False
    """The model may drive the device even if it is at chance."""
    pulses_before: int = 0
    """In this session."""


@dataclass(frozen=True, kw_only=True)
class IntentionSpec(MotorSpec):
    parameters: IntentionParameters
    detector: Detector | None = None


@dataclass(frozen=True, kw_only=True)
class CuedSpec(MotorSpec):
    """What the therapist and the day add to a cued step."""

    decoding: DecodingParameters
    task: Task
    model: ModelReference | None = None
    sitting: int = 0
    """The number by which the model's trials know this sitting."""


@dataclass(frozen=True)
class RunSpec:
    """With the samples and the therapist's actions, this decides everything that a run does."""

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
        return self.cued or self.intention

    @property
    def device(self) -> DeviceSetup | None:
        return self.motor.device if self.motor else None


@dataclass(frozen=True)
class Refit:
    """What a run goes on with after these electrodes have failed."""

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
    cue: Cue
    duration_s: float


@dataclass(frozen=True)
class RunPosition:
    """Where a run stands."""

    cue: Cue
    phase_left_s: float
    left_s: float
    progress: float


StepEntry = Tick | TrialEntry


class StepLogic(ABC):
    """A `sample` counts the samples recorded so far."""

    phases: Sequence[Phase]
    acts_on_patient = False
    """Its cues and decisions may move a device."""
    ends_at: int | None = None
    """Ends the run early at this sample. It must be set at least a second ahead."""

    def enter(self, phase: int, sample: int) -> Sequence[StepEntry]:
        """A phase begins."""
        return ()

    def feed(self, data: Floats, cue: Cue) -> Sequence[StepEntry]:
        """Take samples that all fall under one cue; return what goes into the journal."""
        return ()

    def due_in(self) -> int:
        """The samples until it next has something to say."""
        return NEVER

    def gap(self) -> None:
        """Samples were lost before the next ones."""
        return

    def refit(self, refit: Refit) -> None:
        return

    def mark(self) -> None:
        """The therapist has marked a movement's onset."""
        return

    def break_off(self, sample: int) -> tuple[int | None, Sequence[StepEntry]]:
        """The run is halted. Gives the phase to begin anew, or None to go on where it stands."""
        return None, ()

    def tally(self) -> TrialCounts | None:
        return None

    @abstractmethod
    def scene(self, moment: RunPosition, signal_lost: bool) -> Scene: ...
