"""How well decisions match their cues."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

USEFUL_ACCURACY = 0.7
"""The level usually taken as needed to control a brain-computer interface."""


@dataclass(frozen=True)
class BalancedAccuracy:
    """The mean of the two classes' accuracies, with the top of its 95% interval of chance."""

    accuracy: float
    chance_upper: float


@dataclass(frozen=True)
class Performance:
    """Accuracy and Cohen's kappa over some trials, with the 95% interval of chance accuracy."""

    trials: int
    accuracy: float
    kappa: float
    chance_lower: float
    chance_upper: float
    balanced: BalancedAccuracy | None = None
    """Given where the classes are unequal."""

    @property
    def above_chance(self) -> bool:
        """Whether the decisions follow the cues more than chance would, however often each came."""
        judged = self.balanced or self
        return judged.accuracy > judged.chance_upper

    @property
    def beats_commoner_class(self) -> bool:
        """Whether the plain accuracy lies above the interval of always naming the commoner class.

        With equal classes this is `above_chance`. A protocol of format 1 lets it decide.
        """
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


def balanced_accuracy(labels: ArrayLike, detected: ArrayLike) -> BalancedAccuracy | None:
    """Score detections as `performance` takes them, class by class; None unless those are unequal.

    Chance is one half whatever a decoder prefers. Its interval is that of equal classes whose
    accuracy would vary as much: twice the harmonic mean of the two counts.
    """
    cues = np.asarray(labels, dtype=int)
    rest, task = np.bincount(cues, minlength=2)
    if rest == task or not (rest and task):
        return None
    right = np.equal(cues, detected)
    accuracy = np.mean([right[..., cues == label].mean() for label in (0, 1)])
    effective = int(4 * rest * task / (rest + task))
    upper = scipy.stats.binom.interval(0.95, effective, 0.5)[1] / effective
    return BalancedAccuracy(float(accuracy), float(upper))


def performance(labels: ArrayLike, detected: ArrayLike) -> Performance:
    """Score detections, (trials,) or (repeats, trials), against `labels`, (trials,) of 0 and 1."""
    accuracy = float(np.equal(labels, detected).mean())
    lower, upper = chance_band(labels)
    balanced = balanced_accuracy(labels, detected)
    return Performance(np.size(labels), accuracy, kappa(labels, detected), lower, upper, balanced)
