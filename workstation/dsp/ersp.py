"""Event-related spectral perturbation (ERSP), and ERD/ERS maps masked by permutation tests.

A fall of power after the cue is event-related desynchronisation (ERD); a rise, synchronisation.
"""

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
    """A time-frequency map of ERD (negative) and ERS (positive), as it is stored and drawn."""

    title: str
    times_s: list[float]
    frequencies_hz: list[float]
    change_db: list[list[float | None]]
    """The change of power, (frequencies, times); None where it is not significant."""


@dataclass(frozen=True)
class Ersp:
    """Single-trial ERSP: each trial's power in dB against its own baseline before the cue."""

    times_s: Floats
    """The centre of each window, from the cue."""
    change_db: Floats
    """The change of power, (trials, frequencies, times), at 4 to 36 Hz in steps of 1 Hz."""


def ersp(signals: Floats, rate_hz: float, before_s: float) -> Ersp:
    """Compute each trial's ERSP, in Hann windows of 0.5 s stepped by 0.125 s.

    `signals` are (trials, samples) of one channel, and begin `before_s` ahead of the cue. The
    baseline is the mean, in dB, of the windows that end by the cue.
    """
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
    """Run a two-tailed permutation test at each point, uncorrected for their number.

    Each row of `weights` makes one permuted statistic from `trials`.
    """
    permuted = np.abs(np.tensordot(weights, trials, 1))
    return (1 + (permuted >= np.abs(observed)).sum(axis=0)) / (1 + len(weights)) < P_VALUE


def _masked(title: str, times_s: Floats, change_db: Floats, significant: Mask) -> ErdMap:
    rows = [
        [round(float(value), 1) if shown else None for value, shown in zip(*row, strict=True)]
        for row in zip(change_db, significant, strict=True)
    ]
    return ErdMap(title, times_s.round(3).tolist(), _FREQUENCIES_HZ.tolist(), rows)


def erd_map(title: str, trials: Ersp) -> ErdMap:
    """Average trials into an ERD/ERS map, tested against zero by flipping each trial's sign."""
    count, mean = len(trials.change_db), trials.change_db.mean(axis=0)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_PERMUTATIONS, count)) / count
    return _masked(title, trials.times_s, mean, _beyond_chance(mean, signs, trials.change_db))


def difference_map(title: str, first: Ersp, second: Ersp) -> ErdMap:
    """Map the first mean ERSP less the second, tested by exchanging trials between the two."""
    counts = [len(first.change_db), len(second.change_db)]
    weights = np.repeat([1 / counts[0], -1 / counts[1]], counts)
    pooled = np.concatenate([first.change_db, second.change_db])
    exchanged = np.random.default_rng(0).permuted(np.tile(weights, (_PERMUTATIONS, 1)), axis=1)
    difference = np.tensordot(weights, pooled, 1)
    return _masked(title, first.times_s, difference, _beyond_chance(difference, exchanged, pooled))
