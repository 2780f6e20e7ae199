"""The motor decoder: the Riemannian decoder, aimed at the sensorimotor cortex and free of gain."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from workstation.decoding.decoders import riemann
from workstation.decoding.decoders.components import Contribution, class_means
from workstation.decoding.decoders.estimator import Decoder
from workstation.dsp import head_model
from workstation.dsp.arrays import Floats, Ints
from workstation.dsp.covariances import log_gain, shrunk
from workstation.dsp.electrodes import directions, has_position, on_motor_strip
from workstation.errors import MissingElectrode

_MOST_FILTERS = 16
_DISTANT_RAD = 0.6
_MODEL_ERROR = 0.01
"""Noise at each electrode, as a share of the distant sources' power: no head fits the model."""
_STRIP_REACH_RAD = 2.0
_SOURCES_RAD = 0.45


@dataclass(frozen=True)
class MotorSubspace:
    """The part of a cap's signal space in which the sensorimotor cortex stands out most.

    It follows from the electrodes' places alone, so no recording can draw it elsewhere.
    """

    basis: Floats
    """Orthonormal spatial filters, (channels, filters)."""
    sources: Floats
    """The patterns of modelled sources under the strip, (filters, sources)."""
    pair_weights: Floats
    """Higher for electrodes that lie near each other and near the strip, (channels, channels)."""


@lru_cache(maxsize=16)
def motor_subspace(channels: tuple[str, ...], hemisphere: str) -> MotorSubspace:
    """Find the filters that pass the most from under the strip against all distant sources.

    Channels without a position are not read. Raises `MissingElectrode` if none lies on the strip.
    """
    if not on_motor_strip(channels):
        raise MissingElectrode(
            "The motor decoder needs an electrode over the motor strip, such as C3, Cz or C4. "
            f"The usable electrodes are: {', '.join(channels)}."
        )
    placed = [name for name in channels if has_position(name)]
    span = scipy.linalg.orth(head_model.rereferencing(len(placed)))
    angles = head_model.angle_to_strip(head_model.cortex(), hemisphere)

    def covariance(places: Floats) -> Floats:
        patterns = span.T @ head_model.source_patterns(placed, places)
        return patterns @ patterns.T / (patterns**2).sum()

    near = covariance(head_model.cortex()[angles < head_model.STRIP_RAD])
    distant = shrunk(covariance(head_model.cortex()[angles > _DISTANT_RAD]), _MODEL_ERROR)
    basis = np.linalg.qr(span @ scipy.linalg.eigh(near, distant)[1][:, -_MOST_FILTERS:])[0]
    sources = head_model.source_patterns(placed, head_model.cortex()[angles < _SOURCES_RAD][::2])
    closeness = np.exp(
        -head_model.angle_to_strip(directions(placed), hemisphere) / _STRIP_REACH_RAD
    )
    pairs = riemann.nearness_of(placed) * np.outer(closeness, closeness)
    rows = np.eye(len(channels))[:, [channels.index(name) for name in placed]]
    return MotorSubspace(rows @ basis, basis.T @ sources, rows @ pairs @ rows.T)


class Motor(Decoder):
    """The decoder of sensorimotor rhythms, as a scikit-learn classifier of covariances.

    A trial is reduced to the `MotorSubspace`, divided by its own gain, and mapped to its sitting's
    tangent space as in `Riemann`. Ridge regression then reads two views of it, which count equally:
    the log power of sources under the strip, and the entries of neighbouring electrodes. The first
    trusts the head model, and the second allows for a rhythm that lies elsewhere after a stroke.

    Args:
        channels: The electrodes' standard names.
        ridge: The penalty of the ridge regression.
        hemisphere: Whose strip it is aimed at: "left", "right" or "both".

    Attributes:
        classes_: The two classes in ascending order; the second is the task.
        centres_: The `Centre` of each sitting, by its number.
        coef_: The weights of the vectors' entries.
    """

    def __init__(
        self,
        channels: Sequence[str] = ("C3", "Cz", "C4"),
        ridge: float = 1.0,
        hemisphere: str = "both",
    ) -> None:
        self.channels, self.ridge, self.hemisphere = channels, ridge, hemisphere

    def _reduced(self, X: Floats) -> Floats:
        reduced = self.subspace_.basis.T @ X @ self.subspace_.basis
        return reduced / np.exp(log_gain(reduced))[:, None, None, None]

    def _views(self, centre: riemann.Centre, tangents: Floats) -> list[Floats]:
        """The sources' and the electrodes' view, (trials, bands, entries) each."""
        space = self.subspace_
        # After whitening, a source's own pattern is its minimum-variance beamformer.
        beams = centre.whitener @ space.sources
        beams /= np.linalg.norm(beams, axis=1, keepdims=True)
        rows, columns = np.triu_indices(len(space.basis))
        weights = space.pair_weights[rows, columns] * np.where(rows == columns, 1.0, np.sqrt(2))
        pairs = (space.basis @ tangents @ space.basis.T)[..., rows, columns] * weights
        return [((tangents @ beams) * beams).sum(axis=2), pairs]

    def _vectors(self, views: Sequence[Floats]) -> Floats:
        scaled = (view / scale for view, scale in zip(views, self.scales_, strict=True))
        return np.hstack([view.reshape(len(view), -1) for view in scaled])

    def fit(self, X: Floats, y: ArrayLike, sittings: Ints | None = None) -> Self:
        """Recentre each sitting, and fit the ridge regression to all of them.

        Args:
            X: Covariances of band-passed EEG, (trials, bands, channels, channels), in µV².
            y: The class of each trial, (trials,).
            sittings: The number of each trial's sitting, (trials,), as for `Riemann.fit`.

        Returns:
            The decoder itself.

        Raises:
            Refusal: `y` does not hold exactly two classes, or no electrode lies on the strip.
        """
        labels = self._labels(y)
        self.subspace_ = motor_subspace(tuple(self.channels), self.hemisphere)
        masks = riemann.sitting_masks(labels, sittings)
        groups = list(masks.values())
        mapped = [riemann.recentre(self._reduced(X[own]), labels[own]) for own in groups]
        by_sitting = [self._views(centre, tangents) for centre, tangents in mapped]
        views = [np.concatenate(parts) for parts in zip(*by_sitting, strict=True)]
        # Each band of each view gets an equal share of the variance.
        variances = ((view**2).sum(axis=2, keepdims=True).mean(axis=0) for view in views)
        self.scales_ = [
            np.sqrt(len(views) * len(each) * np.maximum(each, 1e-12)) for each in variances
        ]
        self.centres_ = {n: centre for n, (centre, _) in zip(masks, mapped, strict=True)}
        self.centre_ = mapped[-1][0]
        self.labels_ = np.concatenate([labels[own] for own in groups])
        self.weights_ = np.concatenate([riemann.balancing_weights(labels[own]) for own in groups])
        self.vectors_ = self._vectors(views)
        self.gram_ = self.vectors_ @ self.vectors_.T
        per_trial = riemann.ridge_weights(self.gram_, self.labels_, self.weights_, self.ridge)
        self.coef_ = per_trial @ self.vectors_
        tangents = np.concatenate([part for _, part in mapped])
        self._difference = np.diff(class_means(tangents, self.labels_), axis=0)[0]
        self._mean = X[groups[-1]].mean(axis=0)
        return self

    def _about(self, centre: riemann.Centre, X: Floats) -> Floats:
        return self._vectors(self._views(centre, centre.tangents(self._reduced(X))))

    def recentred(self, X: Floats, labels: Ints) -> tuple[Callable[[Floats], Floats], Floats]:
        """Recentre a new sitting: give its map from covariances to vectors, and its own vectors."""
        centre, tangents = riemann.recentre(self._reduced(X), labels)
        return lambda new: self._about(centre, new), self._vectors(self._views(centre, tangents))

    def attend_to(self, sitting: int) -> None:
        self.centre_ = self.centres_.get(sitting, self.centre_)

    def decision_function(self, X: Floats) -> Floats:
        """Compute the regression's output, whose targets were -1 and 1.

        Args:
            X: Covariances, (trials, bands, channels, channels), as for the fit.

        Returns:
            A value for each trial, (trials,), which is positive for `classes_[1]`.
        """
        return self._about(self.centre_, X) @ self.coef_

    def contributions(self) -> list[Contribution]:
        """List the axes of the classes' difference. Their weights sum to its decision value."""
        changes, axes = np.linalg.eigh(self._difference)
        filters = self.subspace_.basis @ self.centre_.whitener @ axes
        patterns = head_model.rereferencing(len(self.channels)) @ self._mean @ filters
        found = []
        for (band, k), change in np.ndenumerate(changes):
            alone = np.zeros((1, *self._difference.shape))
            alone[0, band] = change * np.outer(axes[band, :, k], axes[band, :, k])
            weight = float(self._vectors(self._views(self.centre_, alone))[0] @ self.coef_)
            found.append(Contribution(band, patterns[band, :, k], weight, bool(change < 0)))
        return found
