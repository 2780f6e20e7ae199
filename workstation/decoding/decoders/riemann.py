"""The Riemannian decoder: covariances recentred by sitting, tangent space, ridge regression."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from workstation.decoding.decoders.components import Contribution, class_means
from workstation.decoding.decoders.estimator import Decoder
from workstation.dsp.arrays import Floats, Ints, Mask
from workstation.dsp.covariances import map_eigenvalues, shrunk
from workstation.dsp.electrodes import directions, has_position

FEWEST_TO_RECENTRE = 2
"""The trials of each class that a sitting needs for a centre of its own."""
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
    """A sitting's reference point: midway between its two classes, however many trials each has."""

    whitener: Floats
    """The inverse square root of the mean covariance, (bands, channels, channels)."""
    offset: Floats
    """The classes' midpoint after whitening and the logarithm, in the same shape."""

    def tangents(self, covariances: Floats) -> Floats:
        """Map covariances, (trials, bands, channels, channels), to the tangent space here."""
        return _logarithms(covariances, self.whitener) - self.offset


def recentre(covariances: Floats, labels: Ints) -> tuple[Centre, Floats]:
    """Find a sitting's centre, and map its trials to the tangent space there.

    `covariances` and the tangents are (trials, bands, channels, channels); labels are 0 and 1.
    """
    mean = shrunk(class_means(covariances, labels).mean(axis=0))
    whitener = map_eigenvalues(mean, lambda values: values**-0.5)
    logarithms = _logarithms(covariances, whitener)
    centre = Centre(whitener, class_means(logarithms, labels).mean(axis=0))
    return centre, logarithms - centre.offset


def can_recentre(labels: Ints) -> bool:
    """Whether these labels hold enough trials of each class to give a centre."""
    return bool(np.bincount(labels, minlength=2).min() >= FEWEST_TO_RECENTRE)


def sitting_masks(labels: Ints, sittings: Ints | None) -> dict[int, Mask]:
    """Mark the trials of each sitting that can be recentred; if none can, all trials as one."""
    masks = {} if sittings is None else {int(n): sittings == n for n in np.unique(sittings)}
    masks = {n: own for n, own in masks.items() if can_recentre(labels[own])}
    return masks or {0: np.ones(len(labels), dtype=bool)}


def nearness_of(channels: Sequence[str]) -> Floats:
    """Weigh each pair of electrodes by `exp(-distance in radians)`, as (channels, channels)."""
    places = directions(channels)
    return np.exp(-np.arccos(np.clip(places @ places.T, -1, 1)) / _REACH_RAD)


def balancing_weights(labels: Ints) -> Floats:
    """Weigh each trial so that both classes have the same sum, and the weights average 1."""
    return len(labels) / (2 * np.bincount(labels)[labels])


def emphasis(tangents: Floats, channels: Sequence[str] | None) -> Floats:
    """Compute the prior scale of each entry of the tangents, (bands, channels, channels).

    A cortical source is local, so pairs of electrodes count less the further apart they lie,
    provided that all `channels` have positions. Each band then gets an equal share of the variance.
    """
    bands, size = tangents.shape[1:3]
    nearness: Floats = np.ones((size, size))
    if channels is not None and all(map(has_position, channels)):
        nearness = nearness_of(channels)
    variance = ((tangents * nearness) ** 2).sum(axis=(2, 3)).mean(axis=0)
    return nearness / np.sqrt(bands * np.maximum(variance, 1e-12))[:, None, None]


def as_vectors(matrices: Floats) -> Floats:
    """Flatten symmetric matrices, (trials, bands, channels, channels), to one vector a trial.

    It keeps the upper triangles, scaled so that dot products are those of the whole matrices.
    """
    rows, columns = np.triu_indices(matrices.shape[-1])
    entries = matrices[..., rows, columns] * np.where(rows == columns, 1.0, np.sqrt(2))
    return entries.reshape(len(matrices), -1)


def ridge_weights(gram: Floats, labels: Ints, weights: Floats, ridge: float) -> Floats:
    """Solve weighted ridge regression on ±1 in its dual form: a weight for each trial's vector.

    `gram` holds the vectors' dot products, (trials, trials). `labels`, `weights` and the result are
    (trials,). Every sitting is centred and balanced, so the intercept is zero.
    """
    return scipy.linalg.solve(gram + np.diag(ridge / weights), 2.0 * labels - 1, assume_a="pos")


class Riemann(Decoder):
    """The Riemannian tangent-space decoder, as a scikit-learn classifier of covariances.

    Each sitting's trials are recentred on their own mean, mapped to the tangent space, and
    classified by ridge regression. New trials are taken about the centre of the last sitting that
    it was fitted to, or of the one named to `attend_to`.

    Args:
        channels: The electrodes' names. If all are standard, pairs of electrodes count less the
            further apart they lie; otherwise, or with None, all count alike.
        ridge: The penalty of the ridge regression.

    Attributes:
        classes_: The two classes in ascending order; the second is the task.
        centres_: The `Centre` of each sitting, by its number.
        coef_: The weights of the tangent vectors' entries.
    """

    def __init__(self, channels: Sequence[str] | None = None, ridge: float = 1.0) -> None:
        self.channels, self.ridge = channels, ridge

    def fit(self, X: Floats, y: ArrayLike, sittings: Ints | None = None) -> Self:
        """Recentre each sitting, and fit the ridge regression to all of them.

        Args:
            X: Covariances of band-passed EEG, (trials, bands, channels, channels), in µV².
            y: The class of each trial, (trials,).
            sittings: The number of each trial's sitting, (trials,). One with fewer than two trials
                of either class is left out. If none remains, or with None, all trials are one
                sitting.

        Returns:
            The decoder itself.

        Raises:
            Refusal: `y` does not hold exactly two classes.
        """
        labels = self._labels(y)
        masks = sitting_masks(labels, sittings)
        groups = list(masks.values())
        centres, parts = zip(*(recentre(X[own], labels[own]) for own in groups), strict=True)
        tangents = np.concatenate(parts)
        self.centres_ = dict(zip(masks, centres, strict=True))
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

    def recentred(self, X: Floats, labels: Ints) -> tuple[Callable[[Floats], Floats], Floats]:
        """Recentre a new sitting: give its map from covariances to vectors, and its own vectors."""
        centre, tangents = recentre(X, labels)
        own = as_vectors(tangents * self.emphasis_)
        return lambda new: as_vectors(centre.tangents(new) * self.emphasis_), own

    def attend_to(self, sitting: int) -> None:
        self.centre_ = self.centres_.get(sitting, self.centre_)

    def decision_function(self, X: Floats) -> Floats:
        """Compute the regression's output, whose targets were -1 and 1.

        Args:
            X: Covariances, (trials, bands, channels, channels), in the bands and channels of the
                fit.

        Returns:
            A value for each trial, (trials,), which is positive for `classes_[1]`.
        """
        return as_vectors(self.centre_.tangents(X) * self.emphasis_) @ self.coef_

    def contributions(self) -> list[Contribution]:
        """List the axes of the classes' difference. Their weights sum to its decision value."""
        changes, axes = np.linalg.eigh(self._difference)
        weights = changes * np.einsum("bck,bcd,bdk->bk", axes, self._slope, axes)
        patterns = np.linalg.solve(self.centre_.whitener, axes)
        return [
            Contribution(band, patterns[band, :, k], float(weight), bool(changes[band, k] < 0))
            for (band, k), weight in np.ndenumerate(weights)
        ]
