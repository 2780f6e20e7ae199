"""Parzen-window densities: mutual information, and the naive Bayes classifier (Ang et al. 2011)."""

from typing import Self

import numpy as np
import scipy

from workstation.dsp.arrays import Floats, Ints

_TINY = 1e-300


def _densities(points: Floats, samples: Floats) -> Floats:
    """Each feature's density at `points`, (points, features), by the normal reference rule."""
    width = (4 / (3 * len(samples))) ** 0.2 * np.maximum(samples.std(axis=0), 1e-9)
    columns = [
        np.exp(-0.5 * np.subtract.outer(at, around) ** 2).mean(axis=1)
        for at, around in zip((points / width).T, (samples / width).T, strict=True)
    ]
    return np.column_stack(columns) / (width * np.sqrt(2 * np.pi)) + _TINY


def mutual_information(features: Floats, labels: Ints) -> Floats:
    """Between each feature and the class, in bits: `H(class) - H(class | feature)`."""
    priors = np.bincount(labels) / len(labels)
    joint = np.array(
        [p * _densities(features, features[labels == n]) for n, p in enumerate(priors)]
    )
    uncertainty = scipy.special.entr(joint / joint.sum(axis=0)).sum(axis=0).mean(axis=0)
    return (scipy.special.entr(priors).sum() - uncertainty) / np.log(2)


class ParzenBayes:
    def fit(self, features: Floats, labels: Ints) -> Self:
        self._classes = [features[labels == label] for label in (0, 1)]
        return self

    def decision_function(self, features: Floats) -> Floats:
        """The log odds of class 1."""
        rest, task = (
            np.log(len(samples)) + np.log(_densities(features, samples)).sum(axis=1)
            for samples in self._classes
        )
        return task - rest
