"""Event-related desynchronisation (ERD) as a percentage, and its laterality."""

from collections.abc import Sequence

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
_ARTEFACT_HZ = (2.0, 40.0)


def erd_percent(
    runs: Sequence[CuedEeg],
    window_s: tuple[float, float],
    band_hz: tuple[float, float] = MU_HZ,
    electrodes: Sequence[str] = ("C3", "C4"),
) -> dict[str, float]:
    """Compute `100·(task - rest)/rest` of the mean band power at each electrode's Laplacian.

    Task is label 1 and rest label 0, both in `window_s` after the cue, so a fall is negative. On a
    cap too sparse for a Laplacian, the electrode is read alone. An electrode is left out if it is
    absent or dead, or has too few usable trials of a class.
    """
    powers = trial_powers(runs, window_s, [band_hz], electrodes)
    return {name: float(percent_change(*classes)[0]) for name, classes in powers.items()}


def percent_change(rest: Floats, task: Floats) -> Floats:
    """Compute the ERD in each band from the two classes' powers, (trials, bands) each."""
    return 100 * (task.mean(axis=0) / rest.mean(axis=0) - 1)


def trial_powers(
    runs: Sequence[CuedEeg],
    window_s: tuple[float, float],
    bands_hz: Sequence[tuple[float, float]],
    electrodes: Sequence[str],
) -> dict[str, tuple[Floats, Floats]]:
    """Measure the usable trials of labels 0 and 1 at each electrode, as (trials, bands) in µV².

    An electrode with fewer than `FEWEST_TRIALS` of either label is left out.
    """
    found: dict[str, tuple[list[Floats], list[Floats]]] = {name: ([], []) for name in electrodes}
    for run in runs:
        if run.eeg.shape[1] < run.rate_hz or not set(electrodes) & set(run.channels):
            continue
        qualities = assess(run.eeg, run.channels, run.rate_hz)
        for name, classes in found.items():
            if (signal := _derivation(run, name, qualities)) is not None:
                for label, trials in enumerate(classes):
                    trials.extend(_powers(run, signal, label, window_s, bands_hz))
    return {
        name: (np.array(rest), np.array(task))
        for name, (rest, task) in found.items()
        if min(len(rest), len(task)) >= FEWEST_TRIALS
    }


def _derivation(run: CuedEeg, centre: str, qualities: Sequence[ElectrodeQuality]) -> Floats | None:
    """Read `centre` against its sound neighbours, (samples,); NaN where any of them is dead."""
    # The centre may be large because of the very rhythm that is sought.
    sound = [
        each.name
        for each in qualities
        if each.grade is not Grade.BAD or (each.name == centre and each.fault is Fault.VERY_NOISY)
    ]
    if centre not in sound:
        return None
    weights = local_signal(centre, sound)
    used = np.flatnonzero(weights)
    eeg = run.eeg[[run.channels.index(sound[row]) for row in used]]
    eeg = np.where(np.isfinite(eeg), eeg, np.nan)
    return np.where(flat_samples(eeg, run.rate_hz).any(axis=0), np.nan, weights[used] @ eeg)


def _powers(
    run: CuedEeg,
    signal: Floats,
    label: int,
    window_s: tuple[float, float],
    bands_hz: Sequence[tuple[float, float]],
) -> Floats:
    """Give the band powers, (trials, bands), of one class's whole trials that hold no artefact."""
    spans = filter(None, (run.span(onset, *window_s) for onset in run.onsets[run.labels == label]))
    whole = np.array([signal[span] for span in spans if np.isfinite(signal[span]).all()])
    if not whole.size:
        return np.zeros((0, len(bands_hz)))
    width = min(round(run.rate_hz), whole.shape[1])
    frequencies_hz, density = scipy.signal.welch(whole, run.rate_hz, nperseg=width)
    powers = np.array([band_power(frequencies_hz, density, band) for band in bands_hz]).T
    broadband = band_power(frequencies_hz, density, _ARTEFACT_HZ)
    return powers[~outliers(broadband) & (powers > 0).all(axis=1)]


def outliers(power: Floats) -> Mask:
    """Mark artefacts along the last axis: log power over 3 robust SDs above the median.

    The power must also be four times the median, in case a few values lie very close together.
    """
    level = np.log(np.maximum(power, np.finfo(float).tiny))
    limit = np.median(level, axis=-1) + np.maximum(3 * robust_sd(level), np.log(4))
    return level > limit[..., None]
