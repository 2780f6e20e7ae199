"""The settings of the resting screening and of the game's score."""

from enum import StrEnum
from typing import ClassVar, Self

from pydantic import Field, model_validator

from workstation.parameters.base import FRAME_S, Band, Count, FrameSeconds, Number, Parameters


class SsdParameters(Parameters):
    """The bands of a spatio-spectral decomposition (SSD), and how many components are used.

    The flanks reach from the edges of `band_hz` out to `flank_edges_hz`.
    """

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
    """The settings of the resting screening, and of the measures taken before cues.

    Bands are (low, high), within 1 to 45 Hz.

    Attributes:
        band_hz: The signal band of the spatio-spectral decomposition (SSD).
        flank_edges_hz: The outer edges of its flanks, at least 1 Hz outside the band.
        components: How many of the strongest components the SSD predictor averages.
        remove_blinks: Whether the blink pattern is projected out.
        settle_s: The time that is left out after each cue to open or close the eyes.
        min_clean_s: The least clean EEG with eyes open that gives a result.
        alpha_hz: The band in the numerator of relative alpha.
        broadband_hz: The band in its denominator, which must hold `alpha_hz`.
        advice_ratio: The advice's threshold, as a multiple of the predictor's noise floor.
        attention_weight: λ of the attention coefficient: the weight of alpha against beta.
        attention_limit_uv: The amplitude that leaves a trial out of the measures before cues.

    Raises:
        pydantic.ValidationError: A name is unknown, or a value is out of range.
    """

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
    """The neurofeedback score: band power over seconds as published, or the band's envelope."""

    CLASSIC = "classic"
    RESPONSIVE = "responsive"


class TargetKind(StrEnum):
    """What is trained: the strongest SSD components, those over the motor strip, or mu alone."""

    STRONGEST = "strongest"
    SENSORIMOTOR = "sensorimotor"
    MU = "mu"


class FeedbackParameters(SsdParameters):
    """The settings of the neurofeedback score, 0 to 100, and of its artefact gate.

    Windows, steps and smoothing are multiples of 0.05 s.

    Attributes:
        band_hz: The trained band, (low, high), which is also the signal band of the SSD.
        flank_edges_hz: The outer edges of the SSD's flanks, at least 1 Hz outside the band.
        components: How many SSD components are trained, at most.
        score: `classic` or `responsive`.
        target: The `strongest` components, the strongest `sensorimotor` ones, or the `mu` rhythm
            of the hand areas, on which closing the eyes earns nothing.
        percentile: The percentile of resting power, eyes open, that scores 100 (classic).
        baseline_window_s: The window in which that resting power is taken (classic).
        window_s: The window in which live power is taken (classic).
        step_s: The time from one score to the next (classic).
        average_of: How many of the latest values a score averages (classic).
        responsive_filter_s: The length of the FIR filter that gives the envelope.
        responsive_delay_s: The delay that this filter is fitted for.
        responsive_smoothing_s: The time over which the responsive score is averaged.
        responsive_percentile: The percentile of the resting envelope that scores 100.
        blink_limit: The multiple of the resting level at the eyes that holds the score.
        muscle_limit: The same for muscle, at 26 to 40 Hz.
        movement_limit: The same for movement, at 1 to 5 Hz.
        hold_closed_eyes: Whether the avatar waits while the eyes seem closed.

    Raises:
        pydantic.ValidationError: A name is unknown, or a value is out of range.
    """

    format_2_defaults: ClassVar = {"target": TargetKind.MU.value, "hold_closed_eyes": True}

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
    hold_closed_eyes: bool = False

    @property
    def tick_s(self) -> float:
        """The time from one score to the next."""
        return self.step_s if self.score is ScoreKind.CLASSIC else FRAME_S

    @property
    def warm_up_s(self) -> float:
        """The time that the score needs to fill its window."""
        return self.window_s if self.score is ScoreKind.CLASSIC else self.responsive_filter_s
