"""Spatio-spectral decomposition (SSD), and the predictors from it (Bamdadian 2014, section 4.2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from workstation.dsp.arrays import Floats
from workstation.parameters.screening import SsdParameters

THETA_HZ, BETA_HZ = (4.0, 8.0), (16.0, 24.0)
_HIGHEST_HZ = 60.0
"""No band that can be set passes anything above this."""
_LONG = 20_000
"""Longer stretches give up less than 1% of their samples for a length that transforms quickly."""
_RANK_TOLERANCE = 1e-6
"""Directions with less than this share of the strongest one's power hold only rounding."""


@dataclass(frozen=True)
class Decomposition:
    """SSD components, strongest first. Filters and patterns are (components, channels)."""

    snr: Floats
    """Each component's power in the band over its power in the flanks, (components,)."""
    filters: Floats
    patterns: Floats


@lru_cache(maxsize=256)
def _gain(band_hz: tuple[float, float], rate_hz: float, length: int) -> Floats:
    """The gain at each cosine of a Butterworth band-pass of order 4 run forwards and backwards."""
    count = min(math.ceil(2 * length * _HIGHEST_HZ / rate_hz), length)
    warped = np.tan(np.pi * np.arange(1, count) / (2 * length))
    low, high = np.tan(np.pi * np.array(band_hz) / rate_hz)
    return np.r_[0.0, 1 / (1 + ((warped**2 - low * high) / (warped * (high - low))) ** 8)]


def band_covariances(
    stretches: Sequence[Floats], rate_hz: float, bands: SsdParameters, margin_s: float = 0.0
) -> tuple[Floats, Floats]:
    """Compute the covariances of the band and of its two flanks (eq. 4.1, 4.2).

    `stretches` are (channels, samples) in µV, and both results (channels, channels) in µV².

    Each stretch is filtered by itself. The filters are products with its cosine series, which
    mirrors it at both ends and has the same covariance as its samples. `margin_s` at each end only
    lets the filters settle.
    """
    margin = round(margin_s * rate_hz)
    (low, high), (lowest, highest) = bands.band_hz, bands.flank_edges_hz
    channels = len(stretches[0])
    signal, flanks = np.zeros((2, channels, channels))
    stretches = [
        part if part.shape[1] < _LONG else part[:, : scipy.fft.prev_fast_len(part.shape[1])]
        for part in stretches
    ]
    for part in stretches:
        length = part.shape[1]
        inside, below, above = (
            _gain(band, rate_hz, length) for band in ((low, high), (lowest, low), (high, highest))
        )
        cosines = scipy.fft.dct(part, norm="ortho")[:, : len(inside)]
        for total, gain in ((signal, inside), (flanks, below + above)):
            passed = cosines * gain
            if margin:
                passed = scipy.fft.idct(passed, n=length, norm="ortho")[:, margin:-margin]
            total += passed @ passed.T
    samples = sum(part.shape[1] - 2 * margin for part in stretches)
    return signal / samples, flanks / samples


def decompose(
    stretches: Sequence[Floats],
    rate_hz: float,
    bands: SsdParameters,
    projection: Floats | None = None,
    margin_s: float = 0.0,
) -> Decomposition:
    """Solve the SSD, `Cs w = λ Cn w` (eq. 4.4), in the data's rank and with `wᵀ Cn w = 1`.

    Args:
        stretches: Unbroken EEG, (channels, samples) each, in µV.
        rate_hz: The sampling rate.
        bands: The signal band and its flanks.
        projection: Blink removal, (channels, channels). It is folded into the filters, so they
            apply to raw EEG. Patterns show each component in the raw EEG: the projection would bend
            them towards the forehead.
        margin_s: The time at each end of a stretch that only lets the filters settle.

    Returns:
        As many components as the rank, with λ as their signal-to-noise ratio.
    """
    signal, flanks = band_covariances(stretches, rate_hz, bands, margin_s)
    if projection is None:
        projection = np.eye(len(signal))
    power, axes = np.linalg.eigh(projection @ flanks @ projection.T)
    kept = power > _RANK_TOLERANCE * power[-1]
    whitener = (axes[:, kept] / np.sqrt(power[kept])).T @ projection
    snr, rotation = scipy.linalg.eigh(whitener @ signal @ whitener.T)
    snr, filters = snr[::-1], rotation[:, ::-1].T @ whitener
    patterns = filters @ signal / snr[:, None]
    # The sign of an eigenvector is arbitrary; fixing it makes maps comparable from day to day.
    signs = np.sign(np.take_along_axis(patterns, np.abs(patterns).argmax(1)[:, None], axis=1))
    return Decomposition(snr, filters * signs, patterns * signs)


def noise_snr(
    rank: int, lengths_s: Sequence[float], bands: SsdParameters, margin_s: float = 0.0
) -> Floats:
    """Simulate the ratios, strongest first, that SSD finds in white noise of the same size.

    The noise has `rank` channels, in stretches of `lengths_s`. SSD picks the best of many
    directions, so it finds ratios above 1 in pure noise, and more so with many channels and little
    time. Only bandwidth and duration matter, not the sampling rate.
    """
    rate_hz = 128.0
    random = np.random.default_rng(0)
    draws = []
    for _ in range(5):
        noise = [random.standard_normal((rank, round(length * rate_hz))) for length in lengths_s]
        draws.append(decompose(noise, rate_hz, bands, margin_s=margin_s).snr)
    shortest = min(map(len, draws))
    return np.mean([draw[:shortest] for draw in draws], axis=0)


@dataclass(frozen=True)
class Predictor:
    """An SSD predictor, a signal-to-noise ratio, beside what white noise of the same size gives."""

    value: float
    noise_floor: float


def ssd_predictor(
    stretches: Sequence[Floats],
    rate_hz: float,
    bands: SsdParameters,
    projection: Floats | None = None,
    margin_s: float = 0.0,
) -> Predictor:
    """Compute the mean band power of the first SSD components (eq. 4.7), and its noise floor.

    The arguments are those of `decompose`. With `wᵀ Cn w = 1`, a component's band power is its
    eigenvalue.
    """
    snr = decompose(stretches, rate_hz, bands, projection, margin_s).snr
    noise = noise_snr(len(snr), [part.shape[1] / rate_hz for part in stretches], bands, margin_s)
    return Predictor(*(float(each[: bands.components].mean()) for each in (snr, noise)))


def three_band_predictor(
    alpha: Predictor,
    stretches: Sequence[Floats],
    rate_hz: float,
    components: int,
    projection: Floats | None = None,
    margin_s: float = 0.0,
) -> Predictor:
    """Average the SSD predictor `alpha` with those of theta and beta (section 4.8).

    These two take `components` components each, and flanks of 2 Hz. The other arguments are those
    of `decompose`.
    """
    each = [alpha]
    for low, high in (THETA_HZ, BETA_HZ):
        edges_hz = (low - 2, high + 2)
        bands = SsdParameters(band_hz=(low, high), flank_edges_hz=edges_hz, components=components)
        each.append(ssd_predictor(stretches, rate_hz, bands, projection, margin_s))
    return Predictor(sum(p.value for p in each) / 3, sum(p.noise_floor for p in each) / 3)
