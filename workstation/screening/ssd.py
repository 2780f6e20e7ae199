"""Spatio-spectral decomposition (Bamdadian 2014, section 4.2)."""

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
    """Components, strongest first. Filters and patterns are (components, channels)."""

    snr: Floats
    filters: Floats
    patterns: Floats


@lru_cache(maxsize=256)
def _gain(band_hz: tuple[float, float], rate_hz: float, length: int) -> Floats:
    """Of a Butterworth band-pass of order 4 run forwards and backwards, at each cosine."""
    count = min(math.ceil(2 * length * _HIGHEST_HZ / rate_hz), length)
    warped = np.tan(np.pi * np.arange(1, count) / (2 * length))
    low, high = np.tan(np.pi * np.array(band_hz) / rate_hz)
    return np.r_[0.0, 1 / (1 + ((warped**2 - low * high) / (warped * (high - low))) ** 8)]


def band_covariances(
    stretches: Sequence[Floats], rate_hz: float, bands: SsdParameters, margin_s: float = 0.0
) -> tuple[Floats, Floats]:
    """Covariances of the band and of its two flanks (eq. 4.1, 4.2), filtered stretch by stretch.

    The filters are products with a stretch's cosine series, which mirrors it at both ends and has
    the same covariance as its samples. `margin_s` at each end only lets the filters settle.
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
    """Solve `Cs w = λ Cn w` (eq. 4.4) in the data's rank, with `wᵀ Cn w = 1`.

    `projection` (blink removal) is folded into the filters, so they apply to raw EEG. Patterns
    show each component in the raw EEG: the projection would bend them towards the forehead.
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
    """The ratios that white noise of the same size gives, strongest first.

    SSD picks the best of many directions, so it finds ratios above 1 in pure noise, and more so
    with many channels and little time. Only bandwidth and duration matter, not the sampling rate.
    """
    rate_hz = 128.0
    random = np.random.default_rng(0)
    draws = [
        decompose(
            [random.standard_normal((rank, round(length * rate_hz))) for length in lengths_s],
            rate_hz,
            bands,
            margin_s=margin_s,
        ).snr
        for _ in range(5)
    ]
    shortest = min(map(len, draws))
    return np.mean([draw[:shortest] for draw in draws], axis=0)


@dataclass(frozen=True)
class Predictor:
    value: float
    noise_floor: float


def ssd_predictor(
    stretches: Sequence[Floats],
    rate_hz: float,
    bands: SsdParameters,
    projection: Floats | None = None,
    margin_s: float = 0.0,
) -> Predictor:
    """Eq. 4.7. With wᵀ Cn w = 1, a component's band power is its eigenvalue."""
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
    """The mean of the alpha predictor and its like in theta and beta (section 4.8)."""
    others = (
        SsdParameters(
            band_hz=(low, high), flank_edges_hz=(low - 2, high + 2), components=components
        )
        for low, high in (THETA_HZ, BETA_HZ)
    )
    each = [alpha, *(ssd_predictor(stretches, rate_hz, b, projection, margin_s) for b in others)]
    return Predictor(sum(p.value for p in each) / 3, sum(p.noise_floor for p in each) / 3)
