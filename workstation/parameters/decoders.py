"""The tables of decoders and adaptation strategies: their names, and what each needs.

The protocol schema, the editor and the command line take their choices from here. It imports
nothing heavy, so `--help` answers at once. The code of each lies in `decoding`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any


class DecoderKind(StrEnum):
    """The names of the built-in decoders of cued trials, which are keys of `DECODERS`."""

    RIEMANN = "riemann"
    MOTOR = "motor"
    FBCSP = "fbcsp"
    CSP_ELM = "csp-elm"
    BAND_POWER = "band-power"


class ClassifierKind(StrEnum):
    """FBCSP's classifier: linear discriminant, naive Bayes Parzen window, or linear SVM."""

    LDA = "lda"
    PARZEN = "parzen"
    SVM = "svm"


class StrategyKind(StrEnum):
    """The names of the built-in adaptation strategies, which are keys of `STRATEGIES`."""

    RIEMANN_ADAPTIVE = "riemann-adaptive"
    FIXED = "fixed"
    FB_DSA = "fb-dsa"
    RETRAIN_ALL = "retrain-all"
    RETRAIN_RECENT = "retrain-recent"
    KL_WEIGHTED = "kl-weighted"
    A_ELM = "a-elm"
    BIAS = "bias"
    BAND_POWER = "band-power"


@dataclass(frozen=True)
class DecoderEntry:
    """What settings and reports need to know of a decoder."""

    bands_hz: Callable[[Any], tuple[tuple[float, float], ...]]
    """Gives, from `DecodingParameters`, the bands that the decoder reads."""
    method: str
    """A clause for reports. It may name any setting, and `bands`, `band_count` and `electrode`."""
    needs_calibration: bool = True
    tells_hands_apart: bool = True
    defaults: Mapping[str, Any] = field(default_factory=dict)
    """The settings whose defaults differ with this decoder."""


@dataclass(frozen=True)
class StrategyEntry:
    """What settings and reports need to know of an adaptation strategy."""

    method: str
    """A clause for reports, which may name any setting."""
    decoders: tuple[str, ...] = ()
    """The decoders that it works with, its default first. Empty for any that is calibrated."""
    classifier: ClassifierKind | None = None
    """The classifier that it needs, if any."""
    learns_from_earlier_sessions: bool = False


DECODERS: dict[str, DecoderEntry] = {
    DecoderKind.RIEMANN: DecoderEntry(
        lambda p: p.riemann_bands_hz,
        "covariances at {bands}, recentred for each sitting, in the tangent space, with ridge "
        "regression",
    ),
    DecoderKind.MOTOR: DecoderEntry(
        lambda p: p.riemann_bands_hz,
        "covariances of the sensorimotor cortex at {bands}, freed of the amplifier's gain and "
        "recentred for each sitting, in the tangent space, with ridge regression",
        defaults={
            "window_s": (0.5, 3.5),
            "riemann_bands_hz": ((8, 11), (11, 14), (14, 19), (19, 25), (25, 30)),
            "withhold_muscle": True,
            "threshold": "false-rate",
        },
    ),
    DecoderKind.FBCSP: DecoderEntry(
        lambda p: p.filter_bank_hz,
        "{band_count} bands, {csp_pairs} CSP pairs a band, the {features} most informative "
        "features with their partners, classifier {classifier}",
    ),
    DecoderKind.CSP_ELM: DecoderEntry(
        lambda p: (p.elm_band_hz,),
        "{bands}, {csp_pairs} CSP pairs, an extreme learning machine with {elm_nodes} nodes",
    ),
    DecoderKind.BAND_POWER: DecoderEntry(
        lambda p: (p.power_band_hz,),
        "a drop of {power_drop:.0%} below rest at {bands} at {electrode}",
        needs_calibration=False,
        tells_hands_apart=False,
    ),
}
STRATEGIES: dict[str, StrategyEntry] = {
    StrategyKind.RIEMANN_ADAPTIVE: StrategyEntry(
        "recentred and refitted every {refit_every} evaluation trials, those of the day counting "
        "{today_weight:g} times",
        (DecoderKind.RIEMANN, DecoderKind.MOTOR),
        learns_from_earlier_sessions=True,
    ),
    StrategyKind.FIXED: StrategyEntry("the calibration's model, unchanged"),
    StrategyKind.FB_DSA: StrategyEntry(
        "each band is mapped onto the calibration's, from the last {dsa_per_class} trials of each "
        "class",
        (DecoderKind.FBCSP,),
    ),
    StrategyKind.RETRAIN_ALL: StrategyEntry(
        "refitted before each session on all earlier two-class trials",
        learns_from_earlier_sessions=True,
    ),
    StrategyKind.RETRAIN_RECENT: StrategyEntry(
        "refitted before each session on the last {recent_trials} two-class trials",
        learns_from_earlier_sessions=True,
    ),
    StrategyKind.KL_WEIGHTED: StrategyEntry(
        "updated in self-labelled batches of {kl_batch}, weighted by their divergence from the "
        "calibration",
        (DecoderKind.FBCSP,),
    ),
    StrategyKind.A_ELM: StrategyEntry(
        "updated in {elm_form} chunks of {elm_chunk}, with {elm_labels} labels",
        (DecoderKind.CSP_ELM,),
    ),
    StrategyKind.BIAS: StrategyEntry(
        "the bias is set from a run's first {bias_trials} trials",
        (DecoderKind.FBCSP,),
        ClassifierKind.LDA,
    ),
    StrategyKind.BAND_POWER: StrategyEntry(
        "the resting level comes from the sitting's idle trials", (DecoderKind.BAND_POWER,)
    ),
}
"""A decoder's default strategy is the first that works with it."""


def decoders_of(strategy: str) -> tuple[str, ...]:
    """The decoders that a strategy works with, its default first."""
    calibrated = (name for name, entry in DECODERS.items() if entry.needs_calibration)
    return STRATEGIES[strategy].decoders or tuple(dict.fromkeys([DecoderKind.FBCSP, *calibrated]))


def tells_hands_apart(strategy: str) -> bool:
    """Whether a strategy's default decoder can decide left against right."""
    return DECODERS[decoders_of(strategy)[0]].tells_hands_apart
