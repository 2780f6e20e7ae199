"""What the decoders have in common as scikit-learn classifiers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin

from workstation.dsp.arrays import Floats, Ints
from workstation.errors import TooFewTrials


@dataclass(frozen=True)
class Contribution:
    """One spatial component of a decoder, and how far it sets the classes apart."""

    band: int
    pattern: Floats
    weight: float
    falls: bool
    """Its power is lower in class 1."""


class Decoder(ClassifierMixin, BaseEstimator):
    """`X` is (trials, bands, channels, channels), and `y` holds two classes."""

    def _labels(self, y: ArrayLike) -> Ints:
        self.classes_, labels = np.unique(y, return_inverse=True)
        if len(self.classes_) != 2:
            raise TooFewTrials(f"A decoder needs two classes, and got {len(self.classes_)}.")
        return labels

    def decision_function(self, X: Floats) -> Floats:
        raise NotImplementedError

    def contributions(self) -> list[Contribution]:
        raise NotImplementedError

    def attend_to(self, sitting: int) -> None:
        """The next trials are of this sitting. Most decoders do not tell sittings apart."""

    def predict(self, X: Floats) -> NDArray[np.generic]:
        return self.classes_[(self.decision_function(X) > 0).astype(int)]


def class_means(values: Floats, labels: Ints) -> Floats:
    """Of label 0 and of label 1, along the first axis."""
    return np.array([values[labels == label].mean(axis=0) for label in (0, 1)])
