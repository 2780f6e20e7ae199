"""Our decoder: covariances recentred sitting by sitting, their tangent space, ridge regression."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from workstation.decoding.decoders.components import Contribution, class_means
from workstation.decoding.decoders.estimator import Decoder
from workstation.dsp.arrays import Floats, Ints
from workstation.dsp.covariances import map_eigenvalues, shrunk
from workstation.dsp.electrodes import directions, has_position

FEWEST_TO_RECENTRE = 2
"""Trials of each class."""
_TOWARDS_CENTRE = 0.1
"""Two seconds of a narrow band do not fill 27 dimensions; this bounds the logarithm of the rest."""
_REACH_RAD = 1.0


def _logarithms(covariances: Floats, whitener: Floats) -> Floats:
    return map_eigenvalues(
        whitener @ shrunk(covariances) @ whitener,
        lambda values: np.log(_TOWARDS_CENTRE + (1 - _TOWARDS_CENTRE) * values),
    )


@dataclass(frozen=True)
class Centre:
    """The point midway between a sitting's two classes, however many trials each has."""

    whitener: Floats
    offset: Floats

    def tangents(self, covariances: Floats) -> Floats:
        return _logarithms(covariances, self.whitener) - self.offset


def recentre(covariances: Floats, labels: Ints) -> tuple[Centre, Floats]:
    """A sitting's centre, and its trials in the tangent space there."""
    mean = shrunk(class_means(covariances, labels).mean(axis=0))
    whitener = map_eigenvalues(mean, lambda values: values**-0.5)
    logarithms = _logarithms(covariances, whitener)
    centre = Centre(whitener, class_means(logarithms, labels).mean(axis=0))
    return centre, logarithms - centre.offset


def can_recentre(labels: Ints) -> bool:
    return bool(np.bincount(labels, minlength=2).min() >= FEWEST_TO_RECENTRE)


def balancing_weights(labels: Ints) -> Floats:
    """They average 1, and give both classes the same sum."""
    return len(labels) / (2 * np.bincount(labels)[labels])


def emphasis(tangents: Floats, channels: Sequence[str] | None) -> Floats:
    """The prior scale of each entry, (bands, channels, channels).

    A cortical source is local, so pairs of electrodes count less the further apart they lie.
    Each band then gets an equal share of the variance.
    """
    bands, size = tangents.shape[1:3]
    nearness = np.ones((size, size))
    if channels is not None and all(map(has_position, channels)):
        places = directions(channels)
        nearness = np.exp(-np.arccos(np.clip(places @ places.T, -1, 1)) / _REACH_RAD)
    variance = ((tangents * nearness) ** 2).sum(axis=(2, 3)).mean(axis=0)
    return nearness / np.sqrt(bands * np.maximum(variance, 1e-12))[:, None, None]


def as_vectors(matrices: Floats) -> Floats:
    """Upper triangles, scaled so that dot products are those of the whole matrices."""
    rows, columns = np.triu_indices(matrices.shape[-1])
    entries = matrices[..., rows, columns] * np.where(rows == columns, 1.0, np.sqrt(2))
    return entries.reshape(len(matrices), -1)


def ridge_weights(gram: Floats, labels: Ints, weights: Floats, ridge: float) -> Floats:
    """Weighted ridge regression on ±1, as a weight for each trial's vector.

    Every sitting is centred and balanced, so the intercept is zero.
    """
    return scipy.linalg.solve(gram + np.diag(ridge / weights), 2.0 * labels - 1, assume_a="pos")


class Riemann(Decoder):
    """Decides about the centre of the last sitting that it was fitted to, or attends to."""

    def __init__(self, channels: Sequence[str] | None = None, ridge: float = 1.0) -> None:
        self.channels, self.ridge = channels, ridge

    def fit(self, X: Floats, y: ArrayLike, sittings: Ints | None = None) -> Self:
        labels = self._labels(y)
        each = {} if sittings is None else {int(n): sittings == n for n in np.unique(sittings)}
        each = {n: own for n, own in each.items() if can_recentre(labels[own])} or {0: labels >= 0}
        groups = list(each.values())
        centres, parts = zip(*(recentre(X[own], labels[own]) for own in groups), strict=True)
        tangents = np.concatenate(parts)
        self.centres_ = dict(zip(each, centres, strict=True))
        self.centre_, self.emphasis_ = centres[-1], emphasis(tangents, self.channels)
        self.labels_ = np.concatenate([labels[own] for own in groups])
        self.weights_ = np.concatenate([balancing_weights(labels[own]) for own in groups])
        self.vectors_ = as_vectors(tangents * self.emphasis_)
        self.gram_ = self.vectors_ @ self.vectors_.T
        per_trial = ridge_weights(self.gram_, self.labels_, self.weights_, self.ridge)
        self.coef_ = per_trial @ self.vectors_
        self._slope = np.tensordot(per_trial, tangents, 1) * self.emphasis_**2
        self._difference = np.diff(class_means(tangents, self.labels_), axis=0)[0]
        return self

    def attend_to(self, sitting: int) -> None:
        self.centre_ = self.centres_.get(sitting, self.centre_)

    def decision_function(self, X: Floats) -> Floats:
        return as_vectors(self.centre_.tangents(X) * self.emphasis_) @ self.coef_

    def contributions(self) -> list[Contribution]:
        """The axes of the classes' difference. Their weights sum to its decision value."""
        changes, axes = np.linalg.eigh(self._difference)
        weights = changes * np.einsum("bck,bcd,bdk->bk", axes, self._slope, axes)
        patterns = np.linalg.solve(self.centre_.whitener, axes)
        return [
            Contribution(band, patterns[band, :, k], float(weight), bool(changes[band, k] < 0))
            for (band, k), weight in np.ndenumerate(weights)
        ]
