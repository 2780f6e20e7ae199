"""How well decisions match their cues."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

USEFUL_ACCURACY = 0.7
"""The level usually taken as needed to control a brain-computer interface."""


@dataclass(frozen=True)
class Performance:
    """Accuracy and Cohen's kappa over some trials, with the 95% interval of chance accuracy."""

    trials: int
    accuracy: float
    kappa: float
    chance_lower: float
    chance_upper: float

    @property
    def above_chance(self) -> bool:
        """Whether the accuracy lies above the interval of chance."""
        return self.accuracy > self.chance_upper


def chance_band(labels: ArrayLike, confidence: float = 0.95) -> tuple[float, float]:
    """Compute the binomial interval of chance accuracy, as shares, for trials with these labels.

    With unequal classes, naming the commoner one every time is already right more than half of the
    time, and the interval is about that share.
    """
    counts = np.bincount(np.asarray(labels, dtype=int), minlength=2)
    total = int(counts.sum())
    low, high = scipy.stats.binom.interval(confidence, total, counts.max() / total)
    return float(low / total), float(high / total)


def kappa(labels: ArrayLike, detected: ArrayLike) -> float:
    """Compute Cohen's kappa between `labels`, (trials,) of 0 and 1, and detections.

    `detected` may hold several repeats, (repeats, trials).
    """
    cued, found = np.asarray(labels).mean(), np.asarray(detected).mean()
    expected = cued * found + (1 - cued) * (1 - found)
    return float((np.equal(labels, detected).mean() - expected) / max(1 - expected, 1e-12))


def performance(labels: ArrayLike, detected: ArrayLike) -> Performance:
    """Score detections, (trials,) or (repeats, trials), against `labels`, (trials,) of 0 and 1."""
    accuracy = float(np.equal(labels, detected).mean())
    return Performance(np.size(labels), accuracy, kappa(labels, detected), *chance_band(labels))
