"""The steps of cued trials: BCI screening, calibration, evaluation and therapy."""

from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from workstation.parameters.base import Count, Number
from workstation.parameters.decoders import DECODERS, DecoderKind
from workstation.parameters.decoding import DecoderName, DecodingParameters
from workstation.protocol.places import Place, SettingConflict
from workstation.protocol.steps.base import TASKS, Contrast, Methods, MotorStep, Step, Task, Trait


class CuedStep(MotorStep):
    """A run of trials: preparation, cue, rest."""

    traits = Trait.MOTOR | Trait.CUED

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
        """The numbers of trials of label 0 and of label 1."""
        raise NotImplementedError

    @property
    def duration_s(self) -> float:
        return self.ready_s + sum(self.counts) * (self.prepare_s + self.cue_s + self.relax_s)

    @property
    def may_drive_device(self) -> bool:
        return self.is_passive

    @property
    def shows_feedback(self) -> bool:
        """Whether the patient is shown the decoder's decisions."""
        return Trait.FEEDBACK in self.traits

    @property
    def is_passive(self) -> bool:
        return self.task is Task.PASSIVE

    @property
    def pulses(self) -> tuple[int, float]:
        return self.counts[1], self.cue_s

    def between_pulses_s(self, pulse_s: float, methods: Methods) -> float:
        return self.prepare_s + self.cue_s + self.relax_s - pulse_s

    @property
    def adapts_model_to_sitting(self) -> bool:
        return self.contrast is Contrast.HAND_IDLE and min(self.counts) > 0

    def method(self) -> str:
        one_hand = self.contrast is Contrast.HAND_IDLE
        classes = "the hand and of idle" if one_hand else "the left and the right hand"
        trials = f"each of {classes}" if self.counts[0] else "of the hand alone"
        if Trait.THERAPY in self.traits and self.counts[0]:
            trials = f"of the hand and {self.counts[0]} of rest as catch trials"
        clock = ", clock exercise" if self.exercise == "clock" else ""
        feedback = ", with feedback" if self.shows_feedback else ""
        return (
            f"{self.counts[1]} trials {trials} ({TASKS[self.task].lower()}{clock}){feedback}; "
            f"{self.prepare_s:g} s preparation, {self.cue_s:g} s cue, {self.relax_s:g} s rest"
        )

    def check(self, place: Place, methods: Methods) -> None:
        decoding = self.decoding(methods.decoding)
        if self.cue_s < (end_s := decoding.window_s[1]) + 0.1:
            raise SettingConflict(
                (*place, "cue_s"),
                f"is {self.cue_s:g}, but the cue must outlast decoding.window_s, which ends at "
                f"{end_s:g} s",
            )
        if not (self.decides_one_hand or DECODERS[decoding.decoder].tells_hands_apart):
            words = f"is left against right, which {decoding.decoder} cannot decide"
            raise SettingConflict((*place, "contrast"), words)

    @property
    def longest_window_s(self) -> float:
        """The latest time after the cue at which a decoder's window suits this step."""
        return self.cue_s - 0.5

    @property
    def decides_one_hand(self) -> bool:
        """Whether the decoder tells one hand from rest, and not left from right."""
        return self.contrast is Contrast.HAND_IDLE or Trait.BCI_SCREENING in self.traits


class _TwoClasses(CuedStep):
    trials_per_class: Count = Field(default=20, ge=1, le=200)

    @property
    def counts(self) -> tuple[int, int]:
        return self.trials_per_class, self.trials_per_class


class CalibrationStep(_TwoClasses):
    """Trials without feedback, to which a decoder is fitted."""

    traits = CuedStep.traits | Trait.CALIBRATION

    trials_per_class: Count = Field(default=40, ge=1, le=200)


class BciScreeningStep(_TwoClasses):
    """A test of aptitude for a brain-computer interface (BCI).

    Both hands are cued, and the affected one is told from the rest before its own cues (Ang et
    al. 2011).
    """

    traits = CuedStep.traits | Trait.BCI_SCREENING

    contrast: Literal[Contrast.LEFT_RIGHT] = Contrast.LEFT_RIGHT
    decoder: DecoderName = DecoderKind.FBCSP

    def decoding(self, usual: DecodingParameters) -> DecodingParameters:
        return usual.choosing(self.decoder)

    @property
    def longest_window_s(self) -> float:
        before_cue_s = min(self.ready_s, self.relax_s) + self.prepare_s
        return min(super().longest_window_s, before_cue_s - 0.5)

    def check(self, place: Place, methods: Methods) -> None:
        super().check(place, methods)
        end_s = methods.decoding.window_s[1]
        if min(self.ready_s, self.relax_s) + self.prepare_s < end_s + 0.5:
            raise SettingConflict(
                place,
                f"takes its rest from the {end_s:g} s before each cue, so ready_s and relax_s, "
                f"each with prepare_s, should come to {end_s + 0.5:g} s",
            )


class FeedbackStep(CuedStep):
    """Trials that are decided as they happen. A detection earns a movement."""

    traits = CuedStep.traits | Trait.FEEDBACK
    feedback_method = "A bar follows the decoder; a right decision earns a smile and a movement."

    task: Literal[Task.IMAGERY, Task.TAPPING] = Task.IMAGERY
    pulse_s: Number = Field(default=3.0, ge=0.05, le=10)
    """The length of the movement that a detection earns, on the screen and by the device."""
    device: Annotated[bool, Field(strict=True)] = True
    calibration: Literal["passive", "imagery"] | None = None
    """Which of the patient's calibrations is offered for this run, whichever was used last."""

    @property
    def may_drive_device(self) -> bool:
        return self.device and self.shows_feedback and self.contrast is Contrast.HAND_IDLE

    @property
    def pulses(self) -> tuple[int, float]:
        return self.counts[1], self.pulse_s

    @property
    def longest_window_s(self) -> float:
        return min(super().longest_window_s, self.cue_s + self.relax_s - self.pulse_s)

    def check(self, place: Place, methods: Methods) -> None:
        super().check(place, methods)
        end_s = methods.decoding.window_s[1]
        if end_s + self.pulse_s > self.cue_s + self.relax_s:
            raise SettingConflict(
                (*place, "pulse_s"),
                f"is {self.pulse_s:g}, but the movement must end with the trial, "
                f"{self.cue_s + self.relax_s - end_s:g} s after the decision",
            )


class EvaluationStep(FeedbackStep):
    """Feedback trials of both classes, which measure accuracy and adapt the model."""

    traits = FeedbackStep.traits | Trait.EVALUATION

    trials_per_class: Count = Field(default=20, ge=1, le=200)
    feedback: Annotated[bool, Field(strict=True)] = True
    """False decides and scores the trials, but shows the patient nothing."""

    @property
    def shows_feedback(self) -> bool:
        return self.feedback

    @property
    def counts(self) -> tuple[int, int]:
        return self.trials_per_class, self.trials_per_class


class TherapyStep(FeedbackStep):
    """Feedback trials of the affected hand, among which resting catch trials may stand."""

    traits = FeedbackStep.traits | Trait.THERAPY

    format_2_defaults: ClassVar = {"catch_every": 6}

    contrast: Literal[Contrast.HAND_IDLE] = Contrast.HAND_IDLE
    trials: Count = Field(default=30, ge=1, le=400)
    catch_every: Count = Field(default=0, ge=0, le=20)
    """One trial in so many is a resting catch trial, on top of `trials`; 0 for none."""

    @property
    def counts(self) -> tuple[int, int]:
        catches = max(round(self.trials / (self.catch_every - 1)), 1) if self.catch_every else 0
        return catches, self.trials

    @field_validator("catch_every")
    @classmethod
    def _leaves_room_for_the_hand(cls, every: int) -> int:
        if every == 1:
            raise ValueError("it should be 0 for no catch trials, or from 2 to 20")
        return every

    @property
    def adapts_model_to_sitting(self) -> bool:
        return False

    def order_problem(self, before: Sequence[Step], after: Sequence[Step]) -> str:
        if any(step.adapts_model_to_sitting for step in before):
            return ""
        return (
            "needs an evaluation or a calibration of hand against idle before its therapy runs, "
            "which teach nothing and cannot set the model to the day"
        )
