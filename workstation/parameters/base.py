"""The kinds of value that settings are made of."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from pydantic_core import core_schema

FRAME_S = 0.05
"""The live score and its artefact checks advance in frames of this length."""


def _ascending(band: tuple[float, float]) -> tuple[float, float]:
    if not 1 <= band[0] < band[1] <= 45:
        raise ValueError("a band is [low, high] with low below high, between 1 and 45 Hz")
    return band


def _whole_frames(seconds: float) -> float:
    if abs(seconds / FRAME_S - round(seconds / FRAME_S)) > 1e-6:
        raise ValueError(f"it should be a multiple of {FRAME_S} s")
    return seconds


Number = Annotated[float, Field(strict=True)]
Count = Annotated[int, Field(strict=True)]
Band = Annotated[tuple[Number, Number], AfterValidator(_ascending)]
FrameSeconds = Annotated[Number, Field(ge=FRAME_S, le=10), AfterValidator(_whole_frames)]


class Parameters(BaseModel):
    """The base of every model of settings.

    It is immutable, and a misspelt name is an error instead of a silent default.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    format_2_defaults: ClassVar[Mapping[str, Any]] = {}
    """The defaults that differ in a protocol of format 2. A field's own is that of format 1."""


class OneOf:
    """Marks a setting whose value is a key of `table`, as the table stands when it is read."""

    def __init__(self, table: Mapping[str, object]) -> None:
        self.table = table

    def _key(self, given: object) -> str:
        for key in self.table:
            if key == given:
                return key
        *others, last = (f"'{key}'" for key in self.table)
        raise ValueError(f"Input should be {', '.join(others)} or {last}")

    def __get_pydantic_core_schema__(self, *_: object) -> core_schema.CoreSchema:
        return core_schema.no_info_after_validator_function(self._key, core_schema.any_schema())
