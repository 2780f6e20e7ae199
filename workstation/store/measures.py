"""What a run's row holds of the measures of progress: ERD and the brain symmetry index."""

from dataclasses import dataclass
from enum import StrEnum

from workstation.dsp.erd import PowerContrast
from workstation.dsp.symmetry import Symmetry
from workstation.protocol.steps.base import Hand, Task


class RestKind(StrEnum):
    """The part of a run that counts as rest."""

    EYES_OPEN = "rest with eyes open"
    IDLE = "idle trials"
    BEFORE_CUES = "rest before the cues"
    BEFORE_ATTEMPTS = "rest before the attempts"


@dataclass(frozen=True, kw_only=True)
class MeasureConditions:
    """How a run was measured. Only runs whose conditions are equal are pooled, or share a trend."""

    rest: RestKind
    cap: tuple[str, ...]
    task: Task | None = None
    hand: Hand | None = None
    window_s: tuple[float, float] | None = None
    """The task's window, from the cue or the movement's onset."""
    with_feedback: bool = False


@dataclass(frozen=True)
class RunMeasures:
    """A run's band powers at rest and in the task, and its symmetry at rest."""

    conditions: MeasureConditions
    contrasts: list[PowerContrast]
    symmetry: Symmetry | None
