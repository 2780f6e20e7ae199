"""The settings of the decoders of cued trials, and of their strategies."""

from typing import Annotated, Any, ClassVar, Literal, Self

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

ALL_ELECTRODES = {"electrodes": "all", "hemisphere": "both"}
"""The settings under which the whole cap is read."""


class DecodingParameters(Parameters):
    """The settings of a decoder of cued trials, of its adaptation, and of its calibration.

    Give `strategy` or `decoder`, and the other follows. Bands are (low, high), within 1 to 45 Hz.
    The decoder `motor` has defaults of its own for the window, the bands, muscle and the threshold.

    Attributes:
        strategy: How the decoder adapts; a key of `STRATEGIES`.
        decoder: The decoder; a key of `DECODERS`.
        window_s: The start and end of the decoded window, after the cue.
        electrodes: Whether to decode from all electrodes, or from the motor strip only.
        artefact_limit: The multiple of an electrode's usual amplitude that withholds a trial.
        withhold_muscle: Whether a trial with muscle activity is withheld.
        muscle_limit: The multiple of the relaxed amplitude above 30 Hz that counts as muscle.
        hemisphere: Whose electrodes are decoded. A session finds the lesioned one in the
            patient's record.
        threshold: What a decision value must exceed in therapy: the midpoint between the classes,
            or the level that the sitting's resting trials exceed at `false_rate`.
        false_rate: The share of resting trials that may trigger, for the threshold `false-rate`.
        false_rate_bounds: The lowest and highest such share that the therapist may choose.
        calibration: Which of a patient's calibrations is offered first.
        folds: The folds of the cross-validation.
        repeats: How often the cross-validation is repeated, with other folds.
        fewest_per_class: The trials of each class without which a calibration has no result.
        enough_per_class: The trials of each class with which a calibration may end early.
        enough_accuracy: The accuracy, as a share, that it also needs to end early.
        warm_up_per_class: A sitting's clean trials of each class before feedback starts.
        riemann_bands_hz: The bands of `riemann` and `motor`.
        ridge: The penalty of their ridge regression.
        refit_every: The trials from one refit of `riemann-adaptive` to the next.
        today_weight: How many times a trial of the present sitting counts in that refit.
        filter_bank_hz: The bands of `fbcsp`.
        csp_pairs: The pairs of CSP filters in each band, for `fbcsp` and `csp-elm`.
        features: The features that `fbcsp` selects, before their partners are added.
        classifier: The classifier of `fbcsp`.
        dsa_per_class: The latest trials of each class that `fb-dsa` adapts to.
        recent_trials: The latest trials that `retrain-recent` is fitted to.
        kl_batch: The trials in a batch of `kl-weighted`.
        kl_rounds: Its rounds of self-labelling for each batch, at most.
        bias_trials: The trials at the start of a run from which `bias` sets the bias.
        elm_band_hz: The band of `csp-elm`.
        elm_nodes: The hidden nodes of its extreme learning machine.
        elm_chunk: The trials from one update of `a-elm` to the next.
        elm_form: Whether an update takes as many trials of each class, the chunk as it came, or all
            of the sitting's trials so far.
        elm_labels: Whether `a-elm` learns from the cues or from its own decisions.
        power_electrode: The electrode that `band-power` reads. If blank, a session takes the one
            over the hand's area; otherwise it is C3.
        power_band_hz: The band of `band-power`.
        power_drop: The share by which power must fall below rest to count as the task.

    Raises:
        pydantic.ValidationError: A name is unknown, a value is out of range, or strategy, decoder
            and classifier do not go together.
    """

    format_2_defaults: ClassVar = {
        "withhold_muscle": True,
        "threshold": "false-rate",
        "elm_labels": "own",
    }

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

    withhold_muscle: Annotated[bool, Field(strict=True)] = False
    muscle_limit: Number = Field(default=2.5, ge=1.5, le=100)
    threshold: Literal["midpoint", "false-rate"] = "midpoint"
    false_rate: Number = Field(default=0.1, ge=0.01, le=0.5)
    false_rate_bounds: tuple[Number, Number] = (0.05, 0.2)
    hemisphere: Literal["both", "lesioned", "left", "right"] = "both"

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

    @model_validator(mode="before")
    @classmethod
    def _defaults_follow_decoder(cls, given: Any) -> Any:
        entry = DECODERS.get(str(given.get("decoder"))) if isinstance(given, dict) else None
        return {**entry.defaults, **given} if entry else given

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
        lowest, highest = self.false_rate_bounds
        if not 0.01 <= lowest <= highest <= 0.5:
            raise ValueError("false_rate_bounds is [lowest, highest], between 0.01 and 0.5")
        return self

    def choosing(
        self, decoder: str | None = None, strategy: str | None = None
    ) -> "DecodingParameters":
        """Give the same settings with another decoder or strategy; the one left out follows."""
        chosen = {k: v for k, v in (("decoder", decoder), ("strategy", strategy)) if v}
        if all(getattr(self, name) == value for name, value in chosen.items()):
            return self
        kept = self.model_dump(exclude={"decoder", "strategy"}, exclude_unset=True)
        return self.model_validate(kept | chosen)

    @property
    def bands_hz(self) -> tuple[tuple[float, float], ...]:
        """The bands that the decoder reads."""
        return DECODERS[self.decoder].bands_hz(self)

    @property
    def measured_bands(self) -> int:
        """The number of bands in which a window is measured: the decoder's, and that of muscle."""
        return len(self.bands_hz) + (1 if self.withhold_muscle else 0)

    @property
    def false_rate_choices(self) -> list[float]:
        """The false rates that the therapist may choose from, ascending; none at the midpoint."""
        if self.threshold == "midpoint":
            return []
        lowest, highest = self.false_rate_bounds
        return sorted(
            {min(lowest, self.false_rate), self.false_rate, max(highest, self.false_rate)}
        )

    @property
    def needs_calibration(self) -> bool:
        """Whether the decoder must be fitted to a calibration before it gives feedback."""
        return DECODERS[self.decoder].needs_calibration

    @property
    def learns_from_earlier_sessions(self) -> bool:
        """Whether the strategy also trains on the evaluation runs of earlier sessions."""
        return STRATEGIES[self.strategy].learns_from_earlier_sessions
