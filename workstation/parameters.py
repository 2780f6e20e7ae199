"""The numbers of each method. A default is the published value, where there is one.

Protocol files embed these models and the methods read them, so each is declared once, below both.
"""

from enum import StrEnum
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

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

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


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


class DecoderKind(StrEnum):
    RIEMANN = "riemann"
    FBCSP = "fbcsp"
    CSP_ELM = "csp-elm"
    BAND_POWER = "band-power"


class ClassifierKind(StrEnum):
    LDA = "lda"
    PARZEN = "parzen"
    SVM = "svm"


class StrategyKind(StrEnum):
    RIEMANN_ADAPTIVE = "riemann-adaptive"
    FIXED = "fixed"
    FB_DSA = "fb-dsa"
    RETRAIN_ALL = "retrain-all"
    RETRAIN_RECENT = "retrain-recent"
    KL_WEIGHTED = "kl-weighted"
    A_ELM = "a-elm"
    BIAS = "bias"
    BAND_POWER = "band-power"


_TRAINED = (DecoderKind.FBCSP, DecoderKind.RIEMANN, DecoderKind.CSP_ELM)
DECODERS_OF: dict[StrategyKind, tuple[DecoderKind, ...]] = {
    StrategyKind.RIEMANN_ADAPTIVE: (DecoderKind.RIEMANN,),
    StrategyKind.BAND_POWER: (DecoderKind.BAND_POWER,),
    StrategyKind.FIXED: _TRAINED,
    StrategyKind.RETRAIN_ALL: _TRAINED,
    StrategyKind.RETRAIN_RECENT: _TRAINED,
    StrategyKind.FB_DSA: (DecoderKind.FBCSP,),
    StrategyKind.KL_WEIGHTED: (DecoderKind.FBCSP,),
    StrategyKind.BIAS: (DecoderKind.FBCSP,),
    StrategyKind.A_ELM: (DecoderKind.CSP_ELM,),
}
"""A strategy takes its first decoder by default, and a decoder the first strategy that lists it."""

Bands = Annotated[tuple[Band, ...], Field(min_length=1, max_length=20)]


class DecodingParameters(Parameters):
    strategy: StrategyKind = StrategyKind.RIEMANN_ADAPTIVE
    decoder: DecoderKind = DecoderKind.RIEMANN
    window_s: tuple[Number, Number] = (0.5, 2.5)
    electrodes: Literal["all", "sensorimotor"] = "all"
    artefact_limit: Number = Field(default=3.0, ge=1.5, le=100)
    calibration: Literal["latest", "passive", "imagery"] = "latest"
    folds: Count = Field(default=10, ge=2, le=20)
    repeats: Count = Field(default=10, ge=1, le=20)
    fewest_per_class: Count = Field(default=10, ge=5, le=200)
    enough_per_class: Count = Field(default=20, ge=5, le=1000)
    enough_accuracy: Number = Field(default=0.7, ge=0.5, le=1)
    warm_up_per_class: Count = Field(default=3, ge=2, le=20)

    riemann_bands_hz: Bands = ((8.0, 13.0), (13.0, 20.0), (20.0, 30.0))
    ridge: Number = Field(default=1.0, ge=0.001, le=1000)
    refit_every: Count = Field(default=6, ge=1, le=100)
    today_weight: Number = Field(default=2.0, ge=1, le=100)

    filter_bank_hz: Bands = tuple((4.0 * n, 4.0 * n + 4) for n in range(1, 10))
    csp_pairs: Count = Field(default=2, ge=1, le=8)
    features: Count = Field(default=4, ge=1, le=40)
    classifier: ClassifierKind = ClassifierKind.LDA
    dsa_per_class: Count = Field(default=10, ge=3, le=200)
    recent_trials: Count = Field(default=160, ge=20, le=5000)
    kl_batch: Count = Field(default=10, ge=2, le=200)
    kl_rounds: Count = Field(default=3, ge=1, le=10)
    bias_trials: Count = Field(default=20, ge=4, le=200)

    elm_band_hz: Band = (8.0, 30.0)
    elm_nodes: Count = Field(default=15, ge=2, le=500)
    elm_chunk: Count = Field(default=10, ge=2, le=100)
    elm_form: Literal["balanced", "unbalanced", "accumulated"] = "accumulated"
    elm_labels: Literal["cue", "own"] = "cue"

    power_electrode: Annotated[str, Field(max_length=20)] = ""
    power_band_hz: Band = (8.0, 13.0)
    power_drop: Number = Field(default=0.2, gt=0, lt=1)

    @model_validator(mode="before")
    @classmethod
    def _one_implies_the_other(cls, given: Any) -> Any:
        if isinstance(given, dict):
            for strategy, decoders in DECODERS_OF.items():
                if "decoder" not in given and given.get("strategy") == strategy:
                    return given | {"decoder": decoders[0]}
                if "strategy" not in given and given.get("decoder") in decoders:
                    return given | {"strategy": strategy}
        return given

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        if self.decoder not in DECODERS_OF[self.strategy]:
            raise ValueError(
                f"the strategy {self.strategy} works with the decoder "
                f"{' or '.join(DECODERS_OF[self.strategy])}, not with {self.decoder}"
            )
        if self.strategy is StrategyKind.BIAS and self.classifier is not ClassifierKind.LDA:
            raise ValueError("the strategy bias needs the classifier lda")
        start, end = self.window_s
        if start < 0 or not 0.5 <= end - start <= 10:
            raise ValueError("window_s is [start, end] after the cue, and 0.5 to 10 s long")
        return self

    def choosing(
        self, decoder: str | None = None, strategy: str | None = None
    ) -> "DecodingParameters":
        """The same numbers with another decoder or strategy; the one left out follows."""
        chosen = {k: v for k, v in (("decoder", decoder), ("strategy", strategy)) if v}
        if all(getattr(self, name) == value for name, value in chosen.items()):
            return self
        return self.model_validate(self.model_dump(exclude={"decoder", "strategy"}) | chosen)

    @property
    def bands_hz(self) -> tuple[tuple[float, float], ...]:
        """The bands that the decoder reads."""
        return {
            DecoderKind.RIEMANN: self.riemann_bands_hz,
            DecoderKind.FBCSP: self.filter_bank_hz,
            DecoderKind.CSP_ELM: (self.elm_band_hz,),
            DecoderKind.BAND_POWER: (self.power_band_hz,),
        }[self.decoder]

    @property
    def needs_calibration(self) -> bool:
        return self.decoder is not DecoderKind.BAND_POWER

    @property
    def learns_from_earlier_sessions(self) -> bool:
        kinds = StrategyKind
        return self.strategy in (kinds.RIEMANN_ADAPTIVE, kinds.RETRAIN_ALL, kinds.RETRAIN_RECENT)
