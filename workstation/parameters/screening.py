"""The settings of the resting screening and of the game's score."""

from enum import StrEnum
from typing import Self

from pydantic import Field, model_validator

from workstation.parameters.base import FRAME_S, Band, Count, FrameSeconds, Number, Parameters


class SsdParameters(Parameters):
    band_hz: Band = (8.0, 13.0)
    flank_edges_hz: Band = (6.0, 15.0)
    components: Count = Field(default=2, ge=1, le=8)

    @model_validator(mode="after")
    def _flanks_enclose_band(self) -> Self:
        low, high = self.flank_edges_hz
        if self.band_hz[0] - low < 1 or high - self.band_hz[1] < 1:
            raise ValueError("flank_edges_hz should lie at least 1 Hz outside band_hz on each side")
        return self


class ScreeningParameters(SsdParameters):
    remove_blinks: bool = True
    settle_s: Number = Field(default=1.0, ge=0, le=4)
    min_clean_s: Number = Field(default=20.0, ge=5, le=600)
    alpha_hz: Band = (8.0, 13.0)
    broadband_hz: Band = (4.0, 30.0)
    advice_ratio: Number = Field(default=1.5, ge=1, le=10)
    attention_weight: Number = Field(default=0.16, ge=0, le=1)
    attention_limit_uv: Number = Field(default=220.0, gt=0)

    @model_validator(mode="after")
    def _broadband_holds_alpha(self) -> Self:
        if self.alpha_hz[0] < self.broadband_hz[0] or self.alpha_hz[1] > self.broadband_hz[1]:
            raise ValueError("alpha_hz should lie inside broadband_hz")
        return self


class ScoreKind(StrEnum):
    CLASSIC = "classic"
    RESPONSIVE = "responsive"


class TargetKind(StrEnum):
    STRONGEST = "strongest"
    SENSORIMOTOR = "sensorimotor"


class FeedbackParameters(SsdParameters):
    band_hz: Band = (8.0, 12.0)
    score: ScoreKind = ScoreKind.CLASSIC
    target: TargetKind = TargetKind.STRONGEST
    percentile: Number = Field(default=85.0, ge=50, le=100)
    baseline_window_s: FrameSeconds = 2.0
    window_s: FrameSeconds = 4.0
    step_s: FrameSeconds = 0.2
    average_of: Count = Field(default=10, ge=1, le=100)
    responsive_filter_s: Number = Field(default=1.0, ge=0.25, le=2)
    responsive_delay_s: Number = Field(default=0.125, ge=0, le=0.25)
    responsive_smoothing_s: FrameSeconds = 0.15
    responsive_percentile: Number = Field(default=95.0, ge=50, le=100)
    blink_limit: Number = Field(default=5.0, ge=2, le=100)
    muscle_limit: Number = Field(default=3.0, ge=1.5, le=100)
    movement_limit: Number = Field(default=8.0, ge=3, le=100)

    @property
    def tick_s(self) -> float:
        """The time from one score to the next."""
        return self.step_s if self.score is ScoreKind.CLASSIC else FRAME_S

    @property
    def warm_up_s(self) -> float:
        """The time that the score needs to fill its window."""
        return self.window_s if self.score is ScoreKind.CLASSIC else self.responsive_filter_s
