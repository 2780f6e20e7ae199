"""The table of decoders."""

from collections.abc import Callable, Sequence

from sklearn.utils.validation import has_fit_parameter

from workstation.decoding.decoders.band_power import BandPower
from workstation.decoding.decoders.elm import CspElm
from workstation.decoding.decoders.estimator import Decoder
from workstation.decoding.decoders.fbcsp import Fbcsp
from workstation.decoding.decoders.riemann import Riemann
from workstation.decoding.trials import Trials
from workstation.parameters.decoding import DecoderKind, DecodingParameters

DECODERS: dict[DecoderKind, Callable[[DecodingParameters, Sequence[str]], Decoder]] = {
    DecoderKind.RIEMANN: lambda p, channels: Riemann(channels, p.ridge),
    DecoderKind.FBCSP: lambda p, _: Fbcsp(p.csp_pairs, p.features, p.classifier),
    DecoderKind.CSP_ELM: lambda p, _: CspElm(p.csp_pairs, p.elm_nodes),
    DecoderKind.BAND_POWER: lambda p, channels: BandPower(
        channels, p.power_electrode or "C3", p.power_drop
    ),
}


def fit_decoder(trials: Trials, parameters: DecodingParameters) -> Decoder:
    """The decoder that `parameters` name, fitted to clean trials."""
    decoder = DECODERS[parameters.decoder](parameters, trials.channels)
    extra = {"sittings": trials.sittings} if has_fit_parameter(decoder, "sittings") else {}
    return decoder.fit(trials.covariances, trials.labels, **extra)
