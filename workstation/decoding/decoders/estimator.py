"""What the decoders have in common as scikit-learn classifiers."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin

from workstation.decoding.decoders.components import Contribution
from workstation.dsp.arrays import Floats, Ints
from workstation.errors import TooFewTrials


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
