"""What a protocol says of a study: who may join, the arms, and when outcomes are assessed."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from workstation.parameters.base import Count, Parameters
from workstation.protocol.texts import Key, Line

Criterion = Annotated[str, Field(min_length=1, max_length=300)]


class Criteria(Parameters):
    inclusion: tuple[Criterion, ...] = Field(default=(), max_length=50)
    exclusion: tuple[Criterion, ...] = Field(default=(), max_length=50)


class Arm(Parameters):
    key: Key
    title: Line
    ratio: Count = Field(default=1, ge=1, le=10)
    sessions: tuple[Key, ...] | None = None
    """Those after allocation; all of them if left out."""
    sham: tuple[Key, ...] = ()
    """The sessions whose feedback is yoked."""


class Stratum(Parameters):
    """A factor that allocation is balanced within."""

    key: Key
    title: Line
    levels: tuple[Line, ...] = Field(min_length=2, max_length=20)

    @model_validator(mode="after")
    def _levels_differ(self) -> Self:
        if len(set(self.levels)) < len(self.levels):
            raise ValueError("levels names one level twice")
        return self


class Assessment(Parameters):
    """The first is the baseline, which comes before allocation."""

    key: Key
    title: Line
    day: Count = Field(default=0, ge=0, le=3660)
    """After allocation. It never hangs on the sessions, which would tell an assessor the arm."""
    window_days: Count = Field(default=7, ge=0, le=365)
    primary: bool = False
