"""The pairwise brain symmetry index (BSI) of resting EEG."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from workstation.dsp.arrays import Floats
from workstation.dsp.electrodes import has_position
from workstation.dsp.erd import assess_windows, is_intact, outliers
from workstation.dsp.quality import Grade
from workstation.dsp.spectra import within

SYMMETRY_HZ = (1.0, 25.0)
SHORTEST_REST_S = 15.0
_SHARE_OF_PAIRS = 0.75
"""The share of a cap's pairs that must work, for the index to stand for that cap."""


@dataclass(frozen=True)
class Symmetry:
    """A brain symmetry index, from 0 (the two sides alike) to 1, and what it rests on."""

    index: float
    pairs: int
    clean_s: float


def mirror_pairs(names: Sequence[str]) -> list[tuple[str, str]]:
    """Find the (left, right) electrodes that mirror each other, such as C3 and C4."""
    pairs = []
    for left in filter(has_position, names):
        if (parts := re.fullmatch(r"(\D+)(\d*[13579])(h?)", left)) and parts[1] not in ("A", "M"):
            pairs.append((left, f"{parts[1]}{int(parts[2]) + 1}{parts[3]}"))
    return [pair for pair in pairs if pair[1] in names]


def brain_symmetry(
    stretches: Sequence[Floats], channels: Sequence[str], rate_hz: float
) -> Symmetry | None:
    """Compute the mean of `|R - L|/(R + L)` over mirror pairs and the power at 1 to 25 Hz.

    `stretches` are (channels, samples) each. The reference is the mean of the working pairs and
    midline electrodes, which favours neither side. The result is None with too few working pairs,
    or too little clean EEG.
    """
    width, on_cap = round(rate_hz), mirror_pairs(channels)
    stretches = [each for each in stretches if each.shape[1] >= width]
    windows = [
        each[:, start : start + width]
        for each in stretches
        for start in range(0, each.shape[1] - width + 1, width // 2)
    ]
    if not (windows and on_cap):
        return None
    qualities = assess_windows(windows, channels, rate_hz)
    sound = [each.name for each in qualities if each.grade is not Grade.BAD]
    pairs = mirror_pairs(sound)
    midline = [name for name in sound if has_position(name) and name.endswith("z")]
    rows = [channels.index(name) for name in (*np.ravel(pairs), *midline)]
    # Against their own mean, two electrodes alone are always each other's mirror image.
    if len(pairs) < _SHARE_OF_PAIRS * len(on_cap) or len(rows) < 3:
        return None

    intact = np.array([each[rows] for each in windows if is_intact(each[rows], rate_hz)])
    if not intact.size:
        return None
    referenced = intact - intact.mean(axis=1, keepdims=True)
    frequencies_hz, power = scipy.signal.periodogram(referenced, rate_hz, "hann", detrend="linear")
    power = power[:, : 2 * len(pairs), within(frequencies_hz, SYMMETRY_HZ)]
    clean = power[~outliers(power.sum(axis=2).T).any(axis=0)]
    clean_s = sum(each.shape[1] for each in stretches) / rate_hz * len(clean) / len(windows)
    if clean_s < SHORTEST_REST_S:
        return None
    spectra = clean.mean(axis=0)
    left, right = spectra[0::2], spectra[1::2]
    return Symmetry(float(np.mean(np.abs(right - left) / (right + left))), len(pairs), clean_s)
