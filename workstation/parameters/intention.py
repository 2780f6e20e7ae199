"""The settings of the detector of movement intention."""

from enum import StrEnum
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from workstation.parameters.base import Band, Count, Number, Parameters

Span = tuple[Number, Number]


class Paradigm(StrEnum):
    """Whether the patient attempts each movement at will, or on a cue."""

    SELF_PACED = "self-paced"
    CUED = "cued"


class Scheme(StrEnum):
    """A recalibration scheme: which sessions' attempts train the detector.

    `CURRENT` takes today's, `PREVIOUS` the last session's, `ALL_PREVIOUS` those of all earlier
    sessions, and `ACCUMULATED` those of all earlier sessions and of today.
    """

    ACCUMULATED = "accumulated"
    CURRENT = "current"
    PREVIOUS = "previous"
    ALL_PREVIOUS = "all-previous"

    @property
    def uses_today(self) -> bool:
        """Whether the present session's attempts are among those that train."""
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
_MATCHED = {"slow_band_hz": (0.1, 3.0), "movement_s": (0.25, 0.25)}


def _is_matched(detector: object, paradigm: object, preset: object) -> bool:
    is_suited = paradigm != Paradigm.CUED and preset != "published"
    return detector == "matched-filter" or (detector == "auto" and is_suited)


class IntentionParameters(Parameters):
    """The settings of the detector of movement intention.

    A span gives the times, from the onset or cue, at which its first and last windows end.

    Attributes:
        paradigm: Self-paced or cued. It sets the defaults of the four spans.
        preset: `published` fills in the paper's values for the settings that are left out.
        scheme: Which sessions train the detector.
        onsets: What marks self-paced onsets; `auto` takes a sensor if there is one.
        key_delay_s: The reaction time that is taken off the therapist's key press.
        fewest_trials: The attempts without which a session calibrates nothing.
        window_s: The length of a window.
        train_step_s: The step between windows in training.
        step_s: The step between windows in testing and live.
        ar_order: The order of the autoregressive (AR) model.
        ar_rate_hz: About the rate that the EEG is thinned to for it.
        ar_band_hz: The first and last frequency of its power features.
        ar_bin_hz: The step between those frequencies.
        slow_band_hz: The band of the movement-related cortical potential (MRCP).
        slow_order: The order of that band's Butterworth filter.
        slow_rate_hz: The rate at which its values are taken as features.
        most_features: The most that sparse discriminant analysis may select.
        l2: The ridge penalty of its elastic net.
        folds: The folds, by trial, in which the threshold is chosen.
        threshold: Its criterion: the true rate less the weighted false rate, or the share of trials
            with a true detection and no false one.
        false_weight: The weight of the false rate, for `weighted` and the matched filter.
        most_false: The highest false rate that `weighted` accepts.
        rest_s: The span that trains rest.
        movement_s: The span that trains movement.
        true_s: The span in which a detection is true.
        false_s: The span in which a detection is false.
        artefact_limit: The multiple of the usual amplitude that withholds a window.
        recovery_s: The time after a device's pulse in which EEG is not read.
        settle_s: The time that the filters are given before the first window.
        detector: Sparse discriminant analysis (SDA), or the matched filter. `auto` takes the
            matched filter for self-paced attempts, unless the preset is `published`.
        false_per_minute: The most false triggers that the matched filter's threshold may give in a
            minute of rest.
    """

    format_2_defaults: ClassVar = {"detector": "auto"}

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

    detector: Literal["sda", "matched-filter", "auto"] = "sda"
    false_per_minute: Number = Field(default=1.0, ge=0.1, le=10)

    @model_validator(mode="before")
    @classmethod
    def _defaults_follow_preset_and_paradigm(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        published = _PUBLISHED if given.get("preset") == "published" else {}
        cued = _CUED if given.get("paradigm") == Paradigm.CUED else {}
        is_matched = _is_matched(*map(given.get, ("detector", "paradigm", "preset")))
        return (_MATCHED if is_matched else {}) | published | cued | given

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
        shortest_s = min(end - start for start, end in (self.true_s, self.false_s))
        if shortest_s < 2 * self.step_s:
            raise ValueError("true_s and false_s should each hold at least two steps")
        return self

    @property
    def is_matched(self) -> bool:
        """Whether the detector is the matched filter."""
        return _is_matched(self.detector, self.paradigm, self.preset)

    @property
    def deaf_s(self) -> float:
        """The time from the end of a pulse to the detector's next decision."""
        return self.recovery_s + self.settle_s + self.window_s

    def changed(self, **changes: Any) -> "IntentionParameters":
        """Copy the settings with changes, ignoring any that are None, zero or empty.

        With a new paradigm, preset or detector, the settings that follow from those are set anew.
        """
        changes = {name: v for name, v in changes.items() if v and v != getattr(self, name)}
        follow = {*_PUBLISHED, *_CUED} if changes.keys() & {"paradigm", "preset"} else set()
        follow |= {*_MATCHED} if "detector" in changes else set()
        return self.model_validate(self.model_dump(exclude=follow) | changes)
