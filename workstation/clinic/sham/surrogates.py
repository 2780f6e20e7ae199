"""Made-up feedback with the level and the tempo of a patient's own, for want of a donor."""

import numpy as np
import scipy

from workstation.dsp.arrays import Floats
from workstation.engine.core.yoke import Curve

_SPREAD = 0.8
"""Of a trial's value about its class's mean. The judge scales a clear trial to about 1."""


def phase_randomised(series: Floats, count: int, random: np.random.Generator) -> Floats:
    """A series of any length with the values and the spectrum of this one, and random phases."""
    ranks = scipy.stats.rankdata(series) / (len(series) + 1)
    spectrum = np.abs(np.fft.rfft(scipy.stats.norm.ppf(ranks) * np.hanning(len(series))))
    size = max(count, len(series))
    shape = np.interp(np.fft.rfftfreq(size), np.fft.rfftfreq(len(series)), spectrum)
    noise = np.fft.irfft(shape * np.fft.rfft(random.standard_normal(size)), size)
    return np.quantile(series, scipy.stats.rankdata(noise) / (size + 1))[:count]


def bar_curve(
    label: int, accuracy: float, start: int, points: int, random: np.random.Generator
) -> Curve:
    """A sliding window's value, which ends on the side of `label` with the chance `accuracy`.

    It sets out from the mean of rest (`start` is -1), or from between two hands (0).
    """
    mean = _SPREAD * float(scipy.stats.norm.ppf(np.clip(accuracy, 0.5, 0.95)))
    width = max(round(0.8 * points), 1)
    noise = np.convolve(random.standard_normal(points + width - 1), np.ones(width), "valid")
    trend = np.linspace(start * mean, (2 * label - 1) * mean, points)
    return tuple(np.round(trend + _SPREAD * noise / np.sqrt(width), 3).tolist())


def waits_s(
    intervals_s: Floats, deaf_s: float, hit_rate: float, count: int, random: np.random.Generator
) -> list[float]:
    """Listening times, for someone who moves at these intervals and is sometimes missed."""
    tries = random.geometric(float(np.clip(hit_rate, 0.2, 1.0)), count)
    return [round(max(float(random.choice(intervals_s, n).sum()) - deaf_s, 0.5), 2) for n in tries]
