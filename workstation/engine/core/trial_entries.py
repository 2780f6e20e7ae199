"""What a cued run adds to the journal, and what it tells the therapist. Trials count from 0."""

from dataclasses import dataclass
from enum import StrEnum

BAR_STEP_S = 0.1
"""The time from one `Bar` to the next. Sham curves are made at the same pace."""


class TrialVerdict(StrEnum):
    RECORDED = "recorded"
    """No feedback was due."""
    WARM_UP = "warm-up"
    WITHHELD = "withheld"
    DETECTED = "detected"
    """Label 1, whatever the cue was."""
    UNDETECTED = "undetected"

    @property
    def is_scored(self) -> bool:
        return self not in (TrialVerdict.RECORDED, TrialVerdict.WARM_UP)


@dataclass(frozen=True)
class Bar:
    sample: int
    trial: int
    value: float | None
    """Of the window that ends here; None if it is withheld."""


@dataclass(frozen=True)
class Decided:
    """A trial whose window was recorded whole."""

    sample: int
    trial: int
    onset: int
    label: int
    verdict: TrialVerdict
    value: float | None = None
    own: float | None = None
    """Under sham, the value that the patient's own EEG gave."""


@dataclass(frozen=True)
class Voided:
    """A trial was broken off before its decision, and will be given again."""

    sample: int
    trial: int


@dataclass(frozen=True)
class Adapted:
    """The model that has seen so many of this run's trials takes effect."""

    sample: int
    trials: int
    left_out: tuple[str, ...]
    may_drive: bool = True
    """False where the model, without those electrodes, is at chance."""


@dataclass(frozen=True)
class PulseWanted:
    sample: int
    trial: int
    pulse_s: float
    target: int


@dataclass(frozen=True)
class Attempted:
    """A cued attempt was recorded whole."""

    sample: int
    trial: int
    onset: int


@dataclass(frozen=True)
class Watched:
    """The intention detector's value, less its threshold; None if the window is withheld."""

    sample: int
    value: float | None


@dataclass(frozen=True)
class Triggered:
    sample: int


TrialEntry = Bar | Decided | Voided | Adapted | PulseWanted | Attempted | Watched | Triggered


@dataclass(frozen=True, kw_only=True)
class TrialCounts:
    done: int
    planned: int
    repeated: int
    scored: int = 0
    correct: int = 0
    withheld: int = 0
    is_warming_up: bool = False
    left_out: tuple[str, ...] = ()
    estimate: float | None = None
    """A calibration's accuracy so far."""
    is_enough: bool = False
    problem: str = ""
