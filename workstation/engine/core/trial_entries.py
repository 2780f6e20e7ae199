"""The journal entries of trials and attempts, and their counts for the therapist.

Trials count from 0. `sample` and `onset` count samples from the start of the run.
"""

from dataclasses import dataclass
from enum import StrEnum

BAR_STEP_S = 0.1
"""The time from one `Bar` to the next. Sham curves are made at the same pace."""


class TrialVerdict(StrEnum):
    """The outcome of a cued trial: the decoder's decision, or why there was none.

    A trial is `WARM_UP` while no decoder is ready to give feedback, and `WITHHELD` if its signal
    was too faulty to decide.
    """

    RECORDED = "recorded"
    """No feedback was due."""
    WARM_UP = "warm-up"
    WITHHELD = "withheld"
    DETECTED = "detected"
    """The decoder chose label 1, whatever the cue was."""
    UNDETECTED = "undetected"

    @property
    def is_scored(self) -> bool:
        """Whether the trial counts towards online accuracy. A withheld one does."""
        return self not in (TrialVerdict.RECORDED, TrialVerdict.WARM_UP)


@dataclass(frozen=True)
class Bar:
    """The entry for one update of the feedback bar, between a cue and its decision."""

    sample: int
    trial: int
    value: float | None
    """The value shown for the window that ends here; None if it is withheld."""


@dataclass(frozen=True)
class Decided:
    """The entry for a cued trial whose window was recorded whole, with its verdict.

    `onset` is the sample of the cue, and `label` the class that was cued: 1 for the hand, or the
    right hand. `value` is the decoder's output as the patient was shown it, positive for label 1.
    """

    sample: int
    trial: int
    onset: int
    label: int
    verdict: TrialVerdict
    value: float | None = None
    own: float | None = None
    """Under sham, the value that the patient's own EEG gave."""
    has_muscle: bool = False
    """Whether muscle activity is why it was withheld."""


@dataclass(frozen=True)
class Voided:
    """The entry for a trial that was broken off before its decision, and will be given again."""

    sample: int
    trial: int


@dataclass(frozen=True)
class Adapted:
    """The entry for a refitted model taking effect, which has seen `trials` of this run's trials.

    `left_out` names the electrodes that it does without.
    """

    sample: int
    trials: int
    left_out: tuple[str, ...]
    may_drive: bool = True
    """False where the model, without those electrodes, is at chance."""


@dataclass(frozen=True)
class PulseWanted:
    """The entry for a step's request to move the device; `Commanded` says what came of it.

    `target` is that of the clock exercise, 1 to 8, or else 0.
    """

    sample: int
    trial: int
    pulse_s: float
    target: int


@dataclass(frozen=True)
class Attempted:
    """The entry for a cued attempt at movement that was recorded whole, from `onset` on."""

    sample: int
    trial: int
    onset: int


@dataclass(frozen=True)
class Watched:
    """The entry for one window that the intention detector has read.

    `value` is the detector's output less its threshold; None if the window is withheld.
    """

    sample: int
    value: float | None


@dataclass(frozen=True)
class Triggered:
    """The entry for a detected intention, or its sham, which earns the patient a movement."""

    sample: int


TrialEntry = Bar | Decided | Voided | Adapted | PulseWanted | Attempted | Watched | Triggered


@dataclass(frozen=True, kw_only=True)
class TrialCounts:
    """A run's trials so far, for the therapist's panel. They are not journalled.

    In intention therapy, `correct` counts the triggers.
    """

    done: int
    planned: int
    repeated: int
    scored: int = 0
    correct: int = 0
    withheld: int = 0
    muscle: int = 0
    """The trials that were withheld for muscle activity."""
    was_tense: bool = False
    """Whether the latest trial was one of those."""
    hits: tuple[int, int] = (0, 0)
    """How many scored trials of label 1 were detected, and how many there were."""
    false_triggers: tuple[int, int] = (0, 0)
    """The same for label 0."""
    is_warming_up: bool = False
    left_out: tuple[str, ...] = ()
    estimate: float | None = None
    """A calibration's estimated accuracy so far, from 0 to 1."""
    is_enough: bool = False
    problem: str = ""
