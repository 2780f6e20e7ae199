"""Event-related spectral perturbation, and which of it is more than noise."""

from dataclasses import dataclass

import numpy as np
import scipy

from workstation.dsp.arrays import Floats, Mask
from workstation.dsp.spectra import decibels

WINDOW_S = 0.5
_STEP_S = 0.125
_FREQUENCIES_HZ = np.arange(4.0, 37.0)
_PERMUTATIONS = 1000
P_VALUE = 0.01


@dataclass(frozen=True)
class ErdMap:
    """Change of power in dB, (frequencies, times); None where it is not significant."""

    title: str
    times_s: list[float]
    frequencies_hz: list[float]
    change_db: list[list[float | None]]


@dataclass(frozen=True)
class Ersp:
    """Each trial's power in dB against its own time before the cue."""

    times_s: Floats
    change_db: Floats
    """(trials, frequencies, times)"""


def ersp(signals: Floats, rate_hz: float, before_s: float) -> Ersp:
    """`signals` are (trials, samples), and begin `before_s` ahead of the cue."""
    width = round(WINDOW_S * rate_hz)
    last_s = signals.shape[1] / rate_hz - WINDOW_S
    starts_s = np.arange(0, last_s + _STEP_S / 4, _STEP_S)
    starts = np.minimum(np.round(starts_s * rate_hz).astype(int), signals.shape[1] - width)
    windows = scipy.signal.detrend(signals[:, starts[:, None] + np.arange(width)])
    waves = np.exp(-2j * np.pi * np.outer(_FREQUENCIES_HZ, np.arange(width)) / rate_hz)
    power_db = decibels(np.abs((waves * np.hanning(width)) @ windows.mT) ** 2)
    baseline = power_db[..., starts_s + WINDOW_S <= before_s].mean(axis=-1, keepdims=True)
    return Ersp(starts_s + WINDOW_S / 2 - before_s, power_db - baseline)


def _beyond_chance(observed: Floats, weights: Floats, trials: Floats) -> Mask:
    """Two-tailed, point by point. Each row of `weights` makes one permuted statistic."""
    permuted = np.abs(np.tensordot(weights, trials, 1))
    return (1 + (permuted >= np.abs(observed)).sum(axis=0)) / (1 + len(weights)) < P_VALUE


def _masked(title: str, times_s: Floats, change_db: Floats, significant: Mask) -> ErdMap:
    rows = [
        [round(float(value), 1) if shown else None for value, shown in zip(*row, strict=True)]
        for row in zip(change_db, significant, strict=True)
    ]
    return ErdMap(title, times_s.round(3).tolist(), _FREQUENCIES_HZ.tolist(), rows)


def erd_map(title: str, trials: Ersp) -> ErdMap:
    """The mean change, tested by flipping each trial's sign."""
    count, mean = len(trials.change_db), trials.change_db.mean(axis=0)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_PERMUTATIONS, count)) / count
    return _masked(title, trials.times_s, mean, _beyond_chance(mean, signs, trials.change_db))


def difference_map(title: str, first: Ersp, second: Ersp) -> ErdMap:
    """The first mean less the second, tested by exchanging trials between the two."""
    counts = [len(first.change_db), len(second.change_db)]
    weights = np.repeat([1 / counts[0], -1 / counts[1]], counts)
    pooled = np.concatenate([first.change_db, second.change_db])
    exchanged = np.random.default_rng(0).permuted(np.tile(weights, (_PERMUTATIONS, 1)), axis=1)
    difference = np.tensordot(weights, pooled, 1)
    return _masked(title, first.times_s, difference, _beyond_chance(difference, exchanged, pooled))
