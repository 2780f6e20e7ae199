"""Event-related desynchronisation (ERD) as a percentage, and its laterality."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from workstation.dsp.arrays import Floats, Mask, robust_sd
from workstation.dsp.electrodes import local_signal
from workstation.dsp.epochs import CuedEeg
from workstation.dsp.quality import ElectrodeQuality, Fault, Grade, assess, flat_samples
from workstation.dsp.spectra import band_power

MU_HZ = (8.0, 13.0)
BETA_HZ = (13.0, 30.0)
FEWEST_TRIALS = 5
"""The fewest usable trials of each class from which an ERD is given."""
NEAR_ZERO_PERCENT = 10.0
_ARTEFACT_BANDS_HZ = ((1.0, 5.0), (32.0, 45.0))
"""Movement and muscle show outside mu and beta, whose own bursts at rest are no artefacts."""
_WINDOWS_FOR_GRADING = 20
_GROSS_FACTOR = 25
"""No rhythm has so many times the median power of its class."""


@dataclass(frozen=True)
class ClassPower:
    """The mean band power of one class's trials, in µV², with its standard error."""

    trials: int
    mean: float
    error: float


@dataclass(frozen=True)
class PowerContrast:
    """One run's power at rest and in the task, at one electrode and in one band."""

    electrode: str
    band_hz: tuple[float, float]
    rest: ClassPower
    task: ClassPower


@dataclass(frozen=True)
class Erd:
    """`100·(task - rest)/rest` of the mean power, so a fall is negative, and its 95% interval."""

    percent: float
    low: float
    high: float
    task_trials: int
    rest_trials: int

    @property
    def is_near_zero(self) -> bool:
        """Whether it is small, or cannot be told from no change."""
        return abs(self.percent) < NEAR_ZERO_PERCENT or self.low <= 0 <= self.high


def erd_percent(
    runs: Sequence[CuedEeg],
    window_s: tuple[float, float],
    band_hz: tuple[float, float] = MU_HZ,
    electrodes: Sequence[str] = ("C3", "C4"),
) -> dict[str, float]:
    """Compute the ERD at each electrode's Laplacian: label 1 against label 0, in `window_s`.

    On a cap too sparse for a Laplacian, the electrode is read alone. An electrode is left out if it
    is absent or dead, or has too few usable trials of a class.
    """
    contrasts = []
    for run in runs:
        rest, task = (run.windows(run.onsets[run.labels == label], *window_s) for label in (0, 1))
        contrasts += power_contrasts(rest, task, run.channels, run.rate_hz, [band_hz], electrodes)
    found = {name: pooled_erd(contrasts, name, band_hz) for name in electrodes}
    return {name: erd.percent for name, erd in found.items() if erd}


def power_contrasts(
    rest: Sequence[Floats],
    task: Sequence[Floats],
    channels: Sequence[str],
    rate_hz: float,
    bands_hz: Sequence[tuple[float, float]] = (MU_HZ, BETA_HZ),
    electrodes: Sequence[str] = ("C3", "C4"),
) -> list[PowerContrast]:
    """Measure one run's windows of rest and of the task, which are (channels, samples) each."""
    if min(len(rest), len(task)) < 2:
        return []
    qualities, contrasts = assess_windows([*rest, *task], channels, rate_hz), []
    for name in electrodes:
        if (weights := _derivation(name, qualities)) is None:
            continue
        at_rest, in_task = (_powers(each, weights, rate_hz, bands_hz) for each in (rest, task))
        if min(len(at_rest), len(in_task)) >= 2:
            contrasts += [
                PowerContrast(name, band, _summary(at_rest[:, n]), _summary(in_task[:, n]))
                for n, band in enumerate(bands_hz)
            ]
    return contrasts


def pooled_erd(
    contrasts: Sequence[PowerContrast], electrode: str, band_hz: tuple[float, float]
) -> Erd | None:
    """Pool runs' contrasts at one electrode and band; None with too few trials.

    The two classes are compared within each run, with Mantel and Haenszel's weights. A drift of
    gain or alertness between runs then cancels, even where their shares of rest trials differ.
    """
    runs = [c for c in contrasts if (c.electrode, c.band_hz) == (electrode, band_hz)]
    classes = [[c.rest for c in runs], [c.task for c in runs]]
    trials, means, errors = (
        np.array([[getattr(power, name) for power in each] for each in classes])
        for name in ("trials", "mean", "error")
    )
    rest_trials, task_trials = map(int, trials.sum(axis=1))
    if min(rest_trials, task_trials) < FEWEST_TRIALS:
        return None
    weights = trials.prod(axis=0) / (trials * means).sum(axis=0)
    rest, task = totals = means @ weights
    log_error = np.sqrt(np.sum(errors**2 @ weights**2 / totals**2))
    margin = log_error * scipy.special.stdtrit(min(rest_trials, task_trials) - 1, 0.975)
    percent, low, high = (100 * (task / rest * np.exp([0, -margin, margin]) - 1)).tolist()
    return Erd(percent, low, high, task_trials, rest_trials)


def laterality(contralateral: Erd | None, ipsilateral: Erd | None) -> float | None:
    """Compute `(c - i)/(|c| + |i|)`: negative where power falls more opposite the hand.

    It is None unless both are known, and one of them is not near zero.
    """
    if not (contralateral and ipsilateral):
        return None
    if contralateral.is_near_zero and ipsilateral.is_near_zero:
        return None
    c, i = contralateral.percent, ipsilateral.percent
    return (c - i) / (abs(c) + abs(i))


def outliers(power: Floats) -> Mask:
    """Mark artefacts along the last axis: log power over 3 robust SDs above the median.

    The power must also be four times the median, in case a few values lie very close together.
    """
    level = np.log(np.maximum(power, np.finfo(float).tiny))
    limit = np.median(level, axis=-1) + np.maximum(3 * robust_sd(level), np.log(4))
    return level > limit[..., None]


def assess_windows(
    windows: Sequence[Floats], channels: Sequence[str], rate_hz: float
) -> tuple[ElectrodeQuality, ...]:
    """Grade the electrodes on windows from all over a run. The patient waits, so on a few only."""
    step = math.ceil(len(windows) / _WINDOWS_FOR_GRADING)
    return assess(np.hstack(windows[::step]), channels, rate_hz)


def is_intact(eeg: Floats, rate_hz: float) -> bool:
    """Whether no channel of (channels, samples) is missing or flat at any time."""
    return bool(np.isfinite(eeg).all() and not flat_samples(eeg, rate_hz).any())


def _derivation(centre: str, qualities: Sequence[ElectrodeQuality]) -> Floats | None:
    """Give the weights that read `centre` against its sound neighbours; None if it is dead."""
    # The centre may be large because of the very rhythm that is sought.
    sound = {
        each.name: row
        for row, each in enumerate(qualities)
        if each.grade is not Grade.BAD or (each.name == centre and each.fault is Fault.VERY_NOISY)
    }
    if centre not in sound:
        return None
    weights = np.zeros(len(qualities))
    weights[[*sound.values()]] = local_signal(centre, [*sound])
    return weights


def _powers(
    windows: Sequence[Floats],
    weights: Floats,
    rate_hz: float,
    bands_hz: Sequence[tuple[float, float]],
) -> Floats:
    """Give the band powers, (trials, bands), of the intact windows that hold no artefact."""
    used = np.flatnonzero(weights)
    parts = (each[used] for each in windows)
    signals = np.array([weights[used] @ part for part in parts if is_intact(part, rate_hz)])
    if not signals.size:
        return np.zeros((0, len(bands_hz)))
    width = min(round(rate_hz), signals.shape[1])
    frequencies_hz, density = scipy.signal.welch(signals, rate_hz, nperseg=width)
    powers = np.array([band_power(frequencies_hz, density, band) for band in bands_hz]).T
    flanks = np.array([band_power(frequencies_hz, density, band) for band in _ARTEFACT_BANDS_HZ])
    is_plausible = (powers > 0) & (powers < _GROSS_FACTOR * np.median(powers, axis=0))
    return powers[~outliers(flanks).any(axis=0) & is_plausible.all(axis=1)]


def _summary(power: Floats) -> ClassPower:
    return ClassPower(len(power), float(power.mean()), float(power.std(ddof=1) / len(power) ** 0.5))
