"""Parzen-window densities: mutual information, and the naive Bayes classifier (Ang et al. 2011)."""

from typing import Self

import numpy as np

from workstation.dsp.arrays import Floats, Ints

_TINY = 1e-300
_GRID, _PERIOD, _WIDEST = 64, 128, 14
"""The grid's span, its period and the widest window, in steps of the grid.

The smoothing is circular, so the period leaves room for the tails.
"""


def _widths(samples: Floats) -> Floats:
    """Give the width of each feature's Parzen window, by the normal reference rule."""
    return (4 / (3 * len(samples))) ** 0.2 * np.maximum(samples.std(axis=0), 1e-9)


def _densities(points: Floats, samples: Floats) -> Floats:
    """Each feature's density at `points`, (points, features)."""
    width = _widths(samples)
    columns = [
        np.exp(-0.5 * np.subtract.outer(at, around) ** 2).mean(axis=1)
        for at, around in zip((points / width).T, (samples / width).T, strict=True)
    ]
    return np.column_stack(columns) / (width * np.sqrt(2 * np.pi)) + _TINY


def _information(joint: Floats, priors: Floats) -> Floats:
    posterior = np.maximum(joint / joint.sum(axis=0), _TINY)
    uncertainty = -(posterior * np.log2(posterior)).sum(axis=0).mean(axis=0)
    return -(priors * np.log2(priors)).sum() - uncertainty


def mutual_information(features: Floats, labels: Ints) -> Floats:
    """Estimate each feature's mutual information with the class, `H(class) - H(class | feature)`.

    `features` is (trials, features), and `labels` (trials,) of 0 and 1. The result is (features,),
    in bits.
    """
    priors = np.bincount(labels) / len(labels)
    joint = [p * _densities(features, features[labels == n]) for n, p in enumerate(priors)]
    return _information(np.array(joint), priors)


def rough_information(features: Floats, labels: Ints) -> Floats:
    """Approximate `mutual_information` in linear time, from densities on a grid.

    The result is NaN for a feature whose Parzen windows are too narrow or too wide for the grid.
    """
    low, count = features.min(axis=0), features.shape[1]
    step = np.maximum(features.max(axis=0) - low, 1e-9) / _GRID
    places = (features - low) / step + _PERIOD * np.arange(count)
    left = places.astype(int)
    right_share, cells = places - left, left + _PERIOD * count * labels[:, None]
    heaps = sum(
        np.bincount((cells + shift).ravel(), share.ravel(), 2 * count * _PERIOD)
        for shift, share in ((0, 1 - right_share), (1, right_share))
    )
    widths = np.array([_widths(features[labels == label]) for label in (0, 1)]) / step
    # Sharing between two points, there and back, has widened each window by a variance of 1/3.
    blur = np.exp(-2 * (widths[..., None] ** 2 - 1 / 3) * (np.pi * np.fft.rfftfreq(_PERIOD)) ** 2)
    smooth = np.fft.irfft(np.fft.rfft(np.reshape(heaps, (2, count, -1))) * blur).reshape(2, -1)
    joint = smooth.take(left, axis=1) * (1 - right_share) + smooth.take(left + 1, 1) * right_share
    information = _information(joint, np.bincount(labels) / len(labels))
    return np.where(((widths > 2) & (widths < _WIDEST)).all(axis=0), information, np.nan)


class ParzenBayes:
    """The naive Bayes Parzen window (NBPW) classifier, for two classes."""

    def fit(self, features: Floats, labels: Ints) -> Self:
        """Keep the training features, (trials, features), by their labels 0 and 1."""
        self._classes = [features[labels == label] for label in (0, 1)]
        return self

    def decision_function(self, features: Floats) -> Floats:
        """Compute the log odds of class 1, (trials,), for features (trials, features)."""
        rest, task = (
            np.log(len(samples)) + np.log(_densities(features, samples)).sum(axis=1)
            for samples in self._classes
        )
        return task - rest
