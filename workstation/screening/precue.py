"""Predictors read from the seconds before cues (Bamdadian 2014, sections 3.3, 4.6.3 and 4.8)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workstation.dsp.arrays import Floats
from workstation.dsp.electrodes import local_signal
from workstation.dsp.epochs import CuedEeg
from workstation.dsp.filters import band_pass, zero_phase
from workstation.parameters.screening import ScreeningParameters
from workstation.screening.ssd import (
    BETA_HZ,
    THETA_HZ,
    Predictor,
    ssd_predictor,
    three_band_predictor,
)

_SITES = (
    (THETA_HZ, ("F3", "Fz", "F4")),
    ((8.0, 13.0), ("P7", "P3", "Pz", "P4", "P8")),
    (BETA_HZ, ("Cz", "CPz")),
)
_ATTENTION_S, _SSD_S = 2.0, 1.0
_MARGIN_S = 0.5
_FEWEST_TRIALS = 8


@dataclass(frozen=True)
class PreCue:
    """The predictors from before cues: the attention coefficient, and the SSD predictors."""

    attention: float | None = None
    attention_unweighted: float | None = None
    ssd: Predictor | None = None
    three_band: Predictor | None = None
    remark: str = ""
    """Why a figure is missing."""


def steady_attention(weight: float) -> float:
    """The attention coefficient, at λ = `weight`, of EEG that the cue does not change."""
    theta, alpha, beta = (len(sites) for _, sites in _SITES)
    return theta / (weight * alpha + (1 - weight) * beta)


def _shares(trials: Floats, channels: Sequence[str], rate_hz: float) -> list[float]:
    """For each band, the sum over its sites of power before the cue over power throughout."""
    margin, before = round(_MARGIN_S * rate_hz), round(_ATTENTION_S * rate_hz)
    sums = []
    for band, sites in _SITES:
        local = np.array([local_signal(name, channels) for name in sites if name in channels])
        power = zero_phase(band_pass(band, rate_hz), local @ trials)[..., margin:-margin] ** 2
        shares = power[..., :before].mean(axis=(0, 2)) / power.mean(axis=(0, 2))
        sums.append(float(len(sites) * shares.mean()))  # a missing site counts as the others' mean
    return sums


def precue_measures(
    runs: Sequence[CuedEeg], cue_s: float, parameters: ScreeningParameters
) -> PreCue:
    """Compute the attention coefficient and SSD predictors from the EEG before each cue.

    The coefficient is frontal theta over a weighted sum of parietal alpha and central beta, in the
    2 s before the cue. The SSD predictors take the last second.

    Args:
        runs: Cued runs that share their channels and rate.
        cue_s: How long a cue lasts. Power before it is taken as a share of that up to its end.
        parameters: The SSD's bands, the coefficient's weight, and the limit of amplitude.

    Returns:
        The figures, all ratios. Where trials or electrodes are too few, they are None and `remark`
            says why.
    """
    channels, rate_hz = runs[0].channels, runs[0].rate_hz
    wide = band_pass((THETA_HZ[0], BETA_HZ[1]), rate_hz)
    calm = [
        trial
        for run in runs
        for trial in run.epochs(-_ATTENTION_S - _MARGIN_S, cue_s + _MARGIN_S)
        if np.abs(zero_phase(wide, trial)).max() <= parameters.attention_limit_uv
    ]
    if len(calm) < _FEWEST_TRIALS:
        return PreCue(
            remark=f"No measures from before the cue: only {len(calm)} trials are whole and stay "
            f"under {parameters.attention_limit_uv:g} µV."
        )
    start = round((_ATTENTION_S - _SSD_S) * rate_hz)
    lead = [trial[:, start : start + round((_SSD_S + 2 * _MARGIN_S) * rate_hz)] for trial in calm]
    alpha = ssd_predictor(lead, rate_hz, parameters, margin_s=_MARGIN_S)
    three = three_band_predictor(alpha, lead, rate_hz, parameters.components, margin_s=_MARGIN_S)
    if lacking := [sites for _, sites in _SITES if not set(sites) & set(channels)]:
        needs = "; and one of ".join(", ".join(sites) for sites in lacking)
        return PreCue(None, None, alpha, three, f"The attention coefficient needs one of {needs}.")
    theta, parietal, central = _shares(np.array(calm), channels, rate_hz)
    weight = parameters.attention_weight
    weighted = theta / (weight * parietal + (1 - weight) * central)  # eq. 3.4
    return PreCue(weighted, theta / (parietal + central), alpha, three)
