"""Outcome scales: the built-in ones, and those that a protocol defines."""

from dataclasses import dataclass
from typing import Self

from pydantic import Field, model_validator

from workstation.parameters.base import Number, Parameters
from workstation.protocol.texts import Key, Line

FUGL_MEYER = "fma-ue"
FUGL_MEYER_ITEMS = {
    "Arm": (
        *("Flexor reflex", "Extensor reflex"),
        *(
            f"Flexor synergy: {movement}"
            for movement in (
                *("retraction", "elevation", "abduction"),
                *("outward rotation", "elbow flexion", "supination"),
            )
        ),
        *(f"Extensor synergy: {m}" for m in ("adduction", "elbow extension", "pronation")),
        *("Hand to lumbar spine", "Shoulder flexion to 90°", "Forearm rotation, elbow bent"),
        *("Abduction to 90°", "Shoulder flexion past 90°", "Forearm rotation, elbow straight"),
        "Normal reflexes",
    ),
    "Wrist": (
        *("Stability, elbow bent", "Up and down, elbow bent"),
        *("Stability, elbow straight", "Up and down, elbow straight", "Circumduction"),
    ),
    "Hand": (
        *("Mass flexion", "Mass extension", "Hook grasp", "Thumb adduction"),
        *("Pincer grasp", "Cylinder grasp", "Sphere grasp"),
    ),
    "Coordination": ("Tremor", "Dysmetria", "Speed"),
}
"""The items of the Fugl-Meyer upper extremity scale, by section. Each is scored 0, 1 or 2."""


@dataclass(frozen=True, kw_only=True)
class Scale:
    """A clinical outcome measure, and the scores that it allows.

    These are either numbers in a range, or `levels`: ordered labels, on which no arithmetic is
    done. `important_difference` is the minimal clinically important difference (MCID).
    """

    key: str
    title: str
    minimum: float = 0.0
    maximum: float = 0.0
    whole: bool = True
    unit: str = "points"
    levels: tuple[str, ...] = ()
    higher_is_better: bool = True
    important_difference: float | None = None

    @property
    def allowed(self) -> str:
        """The valid scores in words, such as "a whole number from 0 to 66"."""
        if self.levels:
            return f"one of {', '.join(self.levels)}"
        number = "whole number" if self.whole else "number"
        return f"a {number} from {self.minimum:g} to {self.maximum:g}"

    def gain(self, change: float) -> float:
        """A change of score, signed so that an improvement is positive."""
        return change if self.higher_is_better else -change

    def is_important(self, change: float) -> bool:
        """Whether a change, in either direction, reaches the MCID; False without one."""
        least = self.important_difference
        return least is not None and abs(change) >= least - 1e-9


SCALES = {
    scale.key: scale
    for scale in (
        Scale(key=FUGL_MEYER, title="Fugl-Meyer, upper extremity", maximum=66),
        Scale(key="arat", title="Action Research Arm Test", maximum=57),
        Scale(key="box-and-block", title="Box and Block", maximum=150, unit="blocks"),
        Scale(
            key="ashworth",
            title="Modified Ashworth",
            levels=("0", "1", "1+", "2", "3", "4"),
            higher_is_better=False,
        ),
        Scale(key="asia", title="ASIA grade", levels=tuple("ABCDE")),
    )
}


class OutcomePlan(Parameters):
    """An outcome as a protocol gives it: the key of a built-in scale, or a scale of its own."""

    key: Key
    title: Line | None = None
    important_difference: Number | None = Field(default=None, gt=0)
    minimum: Number | None = None
    maximum: Number | None = None
    whole: bool = True
    unit: Line = "points"
    levels: tuple[Line, ...] = Field(default=(), max_length=30)
    higher_is_better: bool = True

    @model_validator(mode="after")
    def _is_a_scale(self) -> Self:
        has_range = self.minimum is not None or self.maximum is not None
        if self.key in SCALES:
            if own := sorted(self.model_fields_set - {"key", "title", "important_difference"}):
                raise ValueError(f"{own[0]} cannot be set, because {self.key} is a built-in scale")
        elif self.title is None or has_range == bool(self.levels):
            raise ValueError(
                "a scale needs a title, and either minimum and maximum or levels, unless its key "
                f"is a built-in one ({', '.join(SCALES)})"
            )
        elif self.levels:
            if len({level.casefold() for level in self.levels}) < max(len(self.levels), 2):
                raise ValueError("levels should be two or more different labels")
        elif self.minimum is None or self.maximum is None or self.minimum >= self.maximum:
            raise ValueError("maximum should lie above minimum")
        if self.scale.levels and self.important_difference:
            raise ValueError("important_difference is a number, and this scale has only labels")
        return self

    @property
    def scale(self) -> Scale:
        """The scale that it stands for: any built-in one, with the protocol's settings."""
        given = self.model_dump(exclude_unset=True, exclude_none=True)
        return Scale(**(vars(SCALES[self.key]) if self.key in SCALES else {}) | given)
