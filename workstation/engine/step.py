"""The seam between a run and the kind of step it carries out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from workstation.acquisition.source import Cue
from workstation.display.scenes import Scene
from workstation.dsp.arrays import Floats
from workstation.protocol.schema import PatientTexts, Step
from workstation.screening.baseline import Baseline
from workstation.screening.score import Tick


@dataclass(frozen=True)
class RunSpec:
    """With the samples and the therapist's actions, this decides everything that a run does."""

    step: Step
    texts: PatientTexts
    seed: int
    baseline: Baseline | None = None
    journey_m: float = 0.0
    best_m: float | None = None


@dataclass(frozen=True)
class Phase:
    cue: Cue
    duration_s: float


@dataclass(frozen=True)
class Moment:
    """Where a run stands."""

    cue: Cue
    phase_left_s: float
    left_s: float
    progress: float


class StepLogic(Protocol):
    @property
    def phases(self) -> Sequence[Phase]: ...

    def feed(self, data: Floats, cue: Cue) -> Sequence[Tick]:
        """Take samples that all fall under one cue; return the scores that count."""

    def gap(self) -> None:
        """Samples were lost before the next ones."""

    def scene(self, moment: Moment, signal_lost: bool) -> Scene: ...
