"""The steps of attempted movements, which the intention detector reads."""

from typing import Self

from pydantic import Field, model_validator

from workstation.parameters.base import Count, Number
from workstation.parameters.intention import Paradigm
from workstation.protocol.places import Place, SettingConflict
from workstation.protocol.steps.base import Methods, MotorStep, Trait


class IntentionStep(MotorStep):
    """Attempted movements. The protocol's paradigm says whether they are cued."""

    traits = Trait.MOTOR | Trait.INTENTION

    trials: Count = Field(default=35, ge=1, le=400)
    pace_s: Number = Field(default=12.0, ge=6, le=60)
    """The time allowed for each attempt, if they are self-paced."""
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

    def between_pulses_s(self, pulse_s: float, methods: Methods) -> float:
        return methods.intention.deaf_s

    def method(self) -> str:
        return f"time for {self.trials} attempted movements"

    def check(self, place: Place, methods: Methods) -> None:
        p = methods.intention
        rest_s, move_s = p.window_s - p.false_s[0], max(p.true_s[1], p.movement_s[1])
        if p.paradigm is Paradigm.CUED and (self.rest_s[0] < rest_s or self.move_s < move_s):
            raise SettingConflict(
                place,
                f"needs rest_s of at least {rest_s:g} and move_s of at least {move_s:g}, to hold "
                "the detector's windows",
            )


class IntentionCalibrationStep(IntentionStep):
    """Attempts without feedback, to which the detector is fitted."""

    traits = IntentionStep.traits | Trait.CALIBRATION


class IntentionTherapyStep(IntentionStep):
    """Attempts whose detection triggers a robot or functional electrical stimulation (FES)."""

    traits = IntentionStep.traits | Trait.FEEDBACK | Trait.THERAPY
    feedback_method = "A detection earns a smile and a movement at once."

    trials: Count = Field(default=40, ge=1, le=400)
    rest_s: tuple[Number, Number] = (6.0, 9.0)
    pulse_s: Number = Field(default=2.0, ge=0.05, le=10)

    @property
    def may_drive_device(self) -> bool:
        return True

    @property
    def pulses(self) -> tuple[int, float]:
        return self.trials, self.pulse_s

    def method(self) -> str:
        return f"{super().method()}, each earning {self.pulse_s:g} s of movement"

    def check(self, place: Place, methods: Methods) -> None:
        super().check(place, methods)
        if self.closing_s < self.pulse_s:
            words = "should be at least pulse_s, so that the last pulse fits"
            raise SettingConflict((*place, "closing_s"), words)
