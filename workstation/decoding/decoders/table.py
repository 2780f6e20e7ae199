"""The table of the decoders' code. Their names and settings are in `parameters.decoders`.

Each estimator is imported when it is first built, because scikit-learn takes over a second to load.
"""

import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from workstation.decoding.decoders import band_filters
from workstation.decoding.decoders.components import Contribution
from workstation.decoding.decoders.fbcsp_folds import fold_values
from workstation.decoding.decoders.fbcsp_selection import FeatureSelection
from workstation.decoding.trials import Trials
from workstation.dsp.arrays import Floats
from workstation.parameters.decoders import DecoderKind
from workstation.parameters.decoding import DecodingParameters

if TYPE_CHECKING:
    from workstation.decoding.decoders.estimator import Decoder


@dataclass(frozen=True)
class DecoderCode:
    """How a decoder is built, and the filters that it reads its bands through."""

    build: Callable[[DecodingParameters, Sequence[str]], "Decoder"]
    """Builds the unfitted estimator from the settings and the electrodes' names."""
    filters: Callable[[band_filters.BandsHz, float], list[Floats]] = band_filters.butterworth_bands
    fold_values: Callable[..., Iterator[Floats]] | None = None
    """A shortcut that decides many folds at once, as `fbcsp_folds.fold_values` does."""
    contributions: Callable[[Trials, DecodingParameters], list[Contribution]] | None = None
    """A shortcut to its components, which fits no estimator."""


def _riemann(p: DecodingParameters, channels: Sequence[str]) -> "Decoder":
    from workstation.decoding.decoders.riemann import Riemann

    return Riemann(channels, p.ridge)


def _motor(p: DecodingParameters, channels: Sequence[str]) -> "Decoder":
    from workstation.decoding.decoders.motor import Motor

    return Motor(channels, p.ridge, p.hemisphere)


def _fbcsp(p: DecodingParameters, channels: Sequence[str]) -> "Decoder":
    from workstation.decoding.decoders.fbcsp import Fbcsp

    return Fbcsp(p.csp_pairs, p.features, p.classifier)


def _csp_elm(p: DecodingParameters, channels: Sequence[str]) -> "Decoder":
    from workstation.decoding.decoders.elm import CspElm

    return CspElm(p.csp_pairs, p.elm_nodes)


def _band_power(p: DecodingParameters, channels: Sequence[str]) -> "Decoder":
    from workstation.decoding.decoders.band_power import BandPower

    return BandPower(channels, p.power_electrode or "C3", p.power_drop)


def _fbcsp_contributions(clean: Trials, p: DecodingParameters) -> list[Contribution]:
    chosen = FeatureSelection(clean.covariances, clean.labels, p.csp_pairs, p.features)
    return chosen.contributions()


DECODER_CODE: dict[str, DecoderCode] = {
    DecoderKind.RIEMANN: DecoderCode(_riemann, band_filters.gentle_bands),
    DecoderKind.MOTOR: DecoderCode(_motor, band_filters.gentle_bands),
    DecoderKind.FBCSP: DecoderCode(
        _fbcsp, band_filters.chebyshev_bands, fold_values, _fbcsp_contributions
    ),
    DecoderKind.CSP_ELM: DecoderCode(_csp_elm),
    DecoderKind.BAND_POWER: DecoderCode(_band_power),
}


def fit_decoder(trials: Trials, parameters: DecodingParameters) -> "Decoder":
    """Build the decoder that `parameters` name, and fit it to these trials, which must be clean."""
    decoder = DECODER_CODE[parameters.decoder].build(parameters, trials.channels)
    takes_sittings = "sittings" in inspect.signature(decoder.fit).parameters
    extra = {"sittings": trials.sittings} if takes_sittings else {}
    return decoder.fit(trials.covariances, trials.labels, **extra)
