"""The settings of the decoders of cued trials, and of their strategies."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from workstation.parameters.base import Band, Count, Number, OneOf, Parameters
from workstation.parameters.decoders import (
    DECODERS,
    STRATEGIES,
    ClassifierKind,
    DecoderKind,
    StrategyKind,
    decoders_of,
)

DecoderName = Annotated[str, OneOf(DECODERS)]
Bands = Annotated[tuple[Band, ...], Field(min_length=1, max_length=20)]


class DecodingParameters(Parameters):
    strategy: Annotated[str, OneOf(STRATEGIES)] = StrategyKind.RIEMANN_ADAPTIVE
    decoder: DecoderName = DecoderKind.RIEMANN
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
            for strategy in STRATEGIES:
                decoders = decoders_of(strategy)
                if "decoder" not in given and given.get("strategy") == strategy:
                    return given | {"decoder": decoders[0]}
                if "strategy" not in given and given.get("decoder") in decoders:
                    return given | {"strategy": strategy}
        return given

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        if self.decoder not in decoders_of(self.strategy):
            raise ValueError(
                f"the strategy {self.strategy} works with the decoder "
                f"{' or '.join(decoders_of(self.strategy))}, not with {self.decoder}"
            )
        if (needed := STRATEGIES[self.strategy].classifier) not in (None, self.classifier):
            raise ValueError(f"the strategy {self.strategy} needs the classifier {needed}")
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
        return DECODERS[self.decoder].bands_hz(self)

    @property
    def needs_calibration(self) -> bool:
        return DECODERS[self.decoder].needs_calibration

    @property
    def learns_from_earlier_sessions(self) -> bool:
        return STRATEGIES[self.strategy].learns_from_earlier_sessions
