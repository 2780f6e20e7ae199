"""The kinds of value that settings are made of."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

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
    """Immutable, and a misspelt name is an error instead of a silent default."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
