"""Surrogate feedback, with the level and the tempo of a patient's own, for want of a donor."""

import numpy as np
import scipy

from workstation.dsp.arrays import Floats
from workstation.engine.core.yoke import Curve

_SPREAD = 0.8
"""The SD of a trial's value about its class's mean. The decoder scales a clear trial to about 1."""


def phase_randomised(series: Floats, count: int, random: np.random.Generator) -> Floats:
    """An amplitude-adjusted, phase-randomised surrogate of a series, of any length.

    It has the distribution of the series and roughly its spectrum.

    Args:
        series: The patient's own values, evenly spaced in time, shape (n,).
        count: How many values to make.
        random: The source of the noise.

    Returns:
        Values in the unit of `series`, shape (count,).
    """
    ranks = scipy.stats.rankdata(series) / (len(series) + 1)
    spectrum = np.abs(np.fft.rfft(scipy.stats.norm.ppf(ranks) * np.hanning(len(series))))
    size = max(count, len(series))
    shape = np.interp(np.fft.rfftfreq(size), np.fft.rfftfreq(len(series)), spectrum)
    noise = np.fft.irfft(shape * np.fft.rfft(random.standard_normal(size)), size)
    return np.quantile(series, scipy.stats.rankdata(noise) / (size + 1))[:count]


def bar_curve(
    label: int, accuracy: float, start: int, points: int, random: np.random.Generator
) -> Curve:
    """One trial's surrogate bar: a sliding window's value, as a trend plus smoothed noise.

    Args:
        label: The trial's class, 0 or 1. A positive last value decides for 1.
        accuracy: The chance that it ends on the side of `label`; held to 0.05–0.95.
        start: -1 to set out from the mean of rest, or 0 from between two hands.
        points: How many values to make.
        random: The source of the noise.

    Returns:
        `points` values on the decoder's scale, where a clear trial is about ±1.
    """
    mean = _SPREAD * float(scipy.stats.norm.ppf(np.clip(accuracy, 0.05, 0.95)))
    width = max(round(0.8 * points), 1)
    noise = np.convolve(random.standard_normal(points + width - 1), np.ones(width), "valid")
    trend = np.linspace(start * abs(mean), (2 * label - 1) * mean, points)
    return tuple(np.round(trend + _SPREAD * noise / np.sqrt(width), 3).tolist())


def hit_rate(accuracy: float, false_rate: float) -> float:
    """The hits at a false rate, for two normal classes with this accuracy at their midpoint."""
    separation = 2 * scipy.special.ndtri(min(accuracy, 0.95))
    return float(scipy.special.ndtr(separation + scipy.special.ndtri(false_rate)))


def threshold_shift(given_rate: float, wanted_rate: float) -> float:
    """How far bars rise when a threshold set for one false rate is set for another."""
    return _SPREAD * float(scipy.special.ndtri(wanted_rate) - scipy.special.ndtri(given_rate))


def waits_s(
    intervals_s: Floats, deaf_s: float, hit_rate: float, count: int, random: np.random.Generator
) -> list[float]:
    """Surrogate listening times before each trigger, for a self-paced run.

    Args:
        intervals_s: The seconds between the patient's own attempts, shape (n,).
        deaf_s: The seconds after a trigger in which the detector does not listen.
        hit_rate: The chance that an attempt is detected; held to 0.2–1.
        count: How many times to make.
        random: The source of the draws.

    Returns:
        `count` times in seconds, none under 0.5.
    """
    tries = random.geometric(float(np.clip(hit_rate, 0.2, 1.0)), count)
    return [round(max(float(random.choice(intervals_s, n).sum()) - deaf_s, 0.5), 2) for n in tries]
