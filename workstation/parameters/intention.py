"""The settings of the detector of movement intention."""

from enum import StrEnum
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from workstation.parameters.base import Band, Count, Number, Parameters

Span = tuple[Number, Number]


class Paradigm(StrEnum):
    SELF_PACED = "self-paced"
    CUED = "cued"


class Scheme(StrEnum):
    ACCUMULATED = "accumulated"
    CURRENT = "current"
    PREVIOUS = "previous"
    ALL_PREVIOUS = "all-previous"

    @property
    def uses_today(self) -> bool:
        return self in (Scheme.ACCUMULATED, Scheme.CURRENT)


_PUBLISHED = {
    "ar_rate_hz": 256.0,
    "ar_bin_hz": 1.0,
    "slow_order": 2,
    "slow_rate_hz": 64.0,
    "l2": 0.5,
    "settle_s": 3.0,
    "slow_band_hz": (0.1, 1.0),
    "threshold": "clean-trials",
    "rest_s": (-3.0, -2.0),
    "movement_s": (0.5, 0.5),
}
_CUED = {
    "rest_s": (-3.0, -1.0),
    "movement_s": (1.0, 3.0),
    "true_s": (0.0, 3.0),
    "false_s": (-3.0, 0.0),
}


class IntentionParameters(Parameters):
    """A span gives the times, from the onset or cue, at which its first and last windows end."""

    paradigm: Paradigm = Paradigm.SELF_PACED
    preset: Literal["default", "published"] = "default"
    scheme: Scheme = Scheme.ACCUMULATED
    onsets: Literal["auto", "gyroscope", "emg", "key"] = "auto"
    key_delay_s: Number = Field(default=0.25, ge=0, le=1)
    fewest_trials: Count = Field(default=8, ge=5, le=200)

    window_s: Number = Field(default=1.0, ge=0.5, le=2)
    train_step_s: Number = Field(default=0.25, ge=0.02, le=1)
    step_s: Number = Field(default=0.0625, ge=0.02, le=0.5)
    ar_order: Count = Field(default=16, ge=2, le=30)
    ar_rate_hz: Number = Field(default=128.0, ge=100, le=512)
    ar_band_hz: Band = (7.0, 30.0)
    ar_bin_hz: Number = Field(default=2.0, ge=0.5, le=10)
    slow_band_hz: Span = (0.2, 1.0)
    slow_order: Count = Field(default=1, ge=1, le=4)
    slow_rate_hz: Number = Field(default=8.0, ge=2, le=64)

    most_features: Count = Field(default=30, ge=1, le=200)
    l2: Number = Field(default=0.2, ge=1e-4, le=100)
    folds: Count = Field(default=10, ge=2, le=20)
    threshold: Literal["weighted", "clean-trials"] = "weighted"
    false_weight: Number = Field(default=0.5, ge=0.1, le=10)
    most_false: Number = Field(default=0.25, gt=0, le=1)
    rest_s: Span = (-4.0, -1.0)
    movement_s: Span = (0.25, 0.5)
    true_s: Span = (-0.5, 0.5)
    false_s: Span = (-3.0, -0.5)

    artefact_limit: Number = Field(default=4.0, ge=1.5, le=100)
    recovery_s: Number = Field(default=1.5, ge=0.5, le=10)
    settle_s: Number = Field(default=1.0, ge=0, le=10)

    @model_validator(mode="before")
    @classmethod
    def _defaults_follow_preset_and_paradigm(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        published = _PUBLISHED if given.get("preset") == "published" else {}
        return published | (_CUED if given.get("paradigm") == Paradigm.CUED else {}) | given

    @model_validator(mode="after")
    def _spans_make_sense(self) -> Self:
        if not 0.01 <= self.slow_band_hz[0] < self.slow_band_hz[1] <= 10:
            raise ValueError("slow_band_hz is [low, high], between 0.01 and 10 Hz")
        for early, late in (("rest_s", "movement_s"), ("false_s", "true_s")):
            (a, b), (c, d) = getattr(self, early), getattr(self, late)
            if not (-10 <= a <= b <= c <= d <= 10):
                raise ValueError(
                    f"{early} should end before {late} begins, within 10 s of the onset"
                )
        if (
            min(self.true_s[1] - self.true_s[0], self.false_s[1] - self.false_s[0])
            < 2 * self.step_s
        ):
            raise ValueError("true_s and false_s should each hold at least two steps")
        return self

    def changed(self, **changes: Any) -> "IntentionParameters":
        """With a new paradigm or preset, the settings that follow from those are set anew."""
        changes = {name: v for name, v in changes.items() if v and v != getattr(self, name)}
        follow = {*_PUBLISHED, *_CUED} if changes.keys() & {"paradigm", "preset"} else set()
        return self.model_validate(self.model_dump(exclude=follow) | changes)
