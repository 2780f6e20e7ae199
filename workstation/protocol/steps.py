"""The kinds of step that a session is made of."""

from enum import StrEnum
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from workstation.parameters.base import Count, Number, Parameters
from workstation.parameters.decoding import DecoderKind
from workstation.parameters.intention import Paradigm
from workstation.protocol.texts import Line, Paragraph


class BaseStep(Parameters):
    title: Line
    script: Paragraph = ""
    """Words for the therapist to read to the patient."""
    ready_s: Number = Field(default=5.0, ge=1, le=60)


class RestStep(BaseStep):
    kind: Literal["rest"]
    screening: bool = False
    """Gives the screening's advice even though its session holds a game."""
    open_blocks: Count = Field(default=10, ge=1, le=60)
    closed_blocks: Count = Field(default=10, ge=0, le=60)
    block_s: Number = Field(default=15.0, ge=6, le=600)

    @property
    def duration_s(self) -> float:
        return self.ready_s + (self.open_blocks + self.closed_blocks) * self.block_s


class GameStep(BaseStep):
    kind: Literal["game"]
    rounds: Count = Field(default=4, ge=1, le=20)
    round_s: Number = Field(default=300.0, ge=5, le=3600)
    break_s: Number = Field(default=30.0, ge=1, le=600)
    milestone_m: Number = Field(default=100.0, ge=10, le=5000)

    @property
    def play_s(self) -> float:
        return self.rounds * self.round_s

    @property
    def duration_s(self) -> float:
        return self.play_s + self.rounds * self.ready_s + (self.rounds - 1) * self.break_s


class Task(StrEnum):
    IMAGERY = "imagery"
    TAPPING = "tapping"
    PASSIVE = "passive"
    ATTEMPT = "attempt"


class Hand(StrEnum):
    LEFT = "left"
    RIGHT = "right"

    @property
    def electrode(self) -> str:
        """Over this hand's motor area."""
        return "C4" if self is Hand.LEFT else "C3"


class Contrast(StrEnum):
    """The two classes of a run. Label 1 is the hand, or the right hand."""

    HAND_IDLE = "hand-idle"
    LEFT_RIGHT = "left-right"


class MotorStep(BaseStep):
    """A step that is about a hand, and may drive a device."""

    break_s: Number = Field(default=120.0, ge=0, le=1800)
    """Suggested before the next such run."""

    @property
    def may_drive_device(self) -> bool:
        return False

    @property
    def is_passive(self) -> bool:
        return False

    @property
    def pulses(self) -> tuple[int, float]:
        """How many the run may ask for, and their length."""
        return 0, 0.0


class CuedStep(MotorStep):
    """A run of trials: preparation, cue, rest."""

    task: Literal[Task.IMAGERY, Task.TAPPING, Task.PASSIVE] = Task.IMAGERY
    contrast: Contrast = Contrast.HAND_IDLE
    exercise: Literal["hand", "clock"] = "hand"
    prepare_s: Number = Field(default=2.0, ge=1, le=30)
    cue_s: Number = Field(default=4.0, ge=1, le=30)
    relax_s: Number = Field(default=6.0, ge=1, le=60)

    @model_validator(mode="after")
    def _can_be_shown(self) -> Self:
        if self.contrast is Contrast.LEFT_RIGHT and self.task is Task.PASSIVE:
            raise ValueError('passive movement is of one hand, so its contrast is "hand-idle"')
        if self.exercise == "clock" and self.contrast is Contrast.LEFT_RIGHT:
            raise ValueError('the clock exercise is for one arm, so its contrast is "hand-idle"')
        return self

    @property
    def counts(self) -> tuple[int, int]:
        """The trials of label 0 and of label 1."""
        raise NotImplementedError

    @property
    def duration_s(self) -> float:
        return self.ready_s + sum(self.counts) * (self.prepare_s + self.cue_s + self.relax_s)

    @property
    def may_drive_device(self) -> bool:
        return self.is_passive

    @property
    def is_passive(self) -> bool:
        return self.task is Task.PASSIVE

    @property
    def pulses(self) -> tuple[int, float]:
        return self.counts[1], self.cue_s


class _TwoClasses(CuedStep):
    trials_per_class: Count = Field(default=20, ge=1, le=200)

    @property
    def counts(self) -> tuple[int, int]:
        return self.trials_per_class, self.trials_per_class


class CalibrationStep(_TwoClasses):
    kind: Literal["calibration"]
    trials_per_class: Count = Field(default=40, ge=1, le=200)


class BciScreeningStep(_TwoClasses):
    """Both hands are cued; the affected one is told from the rest before its own cues."""

    kind: Literal["bci-screening"]
    contrast: Literal[Contrast.LEFT_RIGHT] = Contrast.LEFT_RIGHT
    decoder: DecoderKind = DecoderKind.FBCSP


class FeedbackStep(CuedStep):
    task: Literal[Task.IMAGERY, Task.TAPPING] = Task.IMAGERY
    pulse_s: Number = Field(default=3.0, ge=0.05, le=10)
    """Of the movement that a detection earns, on the screen and by the device."""
    device: Annotated[bool, Field(strict=True)] = True

    @property
    def may_drive_device(self) -> bool:
        return self.device and self.contrast is Contrast.HAND_IDLE

    @property
    def pulses(self) -> tuple[int, float]:
        return self.counts[1], self.pulse_s


class EvaluationStep(FeedbackStep):
    kind: Literal["evaluation"]
    trials_per_class: Count = Field(default=20, ge=1, le=200)

    @property
    def counts(self) -> tuple[int, int]:
        return self.trials_per_class, self.trials_per_class


class TherapyStep(FeedbackStep):
    kind: Literal["therapy"]
    contrast: Literal[Contrast.HAND_IDLE] = Contrast.HAND_IDLE
    trials: Count = Field(default=30, ge=1, le=400)

    @property
    def counts(self) -> tuple[int, int]:
        return 0, self.trials


class IntentionStep(MotorStep):
    """Attempted movements. The protocol's paradigm says whether they are cued."""

    trials: Count = Field(default=35, ge=1, le=400)
    pace_s: Number = Field(default=12.0, ge=6, le=60)
    """Self-paced: the time allowed for each."""
    rest_s: tuple[Number, Number] = (4.0, 7.0)
    move_s: Number = Field(default=3.0, ge=1, le=20)
    closing_s: Number = Field(default=3.0, ge=1, le=60)

    @model_validator(mode="after")
    def _rest_is_a_range(self) -> Self:
        if not 2 <= self.rest_s[0] <= self.rest_s[1] <= 60:
            raise ValueError("rest_s is [shortest, longest], between 2 and 60 s")
        return self

    def length_s(self, paradigm: Paradigm) -> float:
        each_s = sum(self.rest_s) / 2 + self.move_s if paradigm is Paradigm.CUED else self.pace_s
        return self.ready_s + self.trials * each_s + self.closing_s


class IntentionCalibrationStep(IntentionStep):
    kind: Literal["intention-calibration"]


class IntentionTherapyStep(IntentionStep):
    kind: Literal["intention-therapy"]
    trials: Count = Field(default=40, ge=1, le=400)
    rest_s: tuple[Number, Number] = (6.0, 9.0)
    pulse_s: Number = Field(default=2.0, ge=0.05, le=10)

    @property
    def may_drive_device(self) -> bool:
        return True

    @property
    def pulses(self) -> tuple[int, float]:
        return self.trials, self.pulse_s


Step = Annotated[
    RestStep
    | GameStep
    | CalibrationStep
    | BciScreeningStep
    | EvaluationStep
    | TherapyStep
    | IntentionCalibrationStep
    | IntentionTherapyStep,
    Field(discriminator="kind"),
]


def gives_feedback(step: Step) -> bool:
    return isinstance(step, GameStep | FeedbackStep | IntentionTherapyStep)
