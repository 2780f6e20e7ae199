"""What the decoders have in common as scikit-learn classifiers."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin

from workstation.decoding.decoders.components import Contribution
from workstation.dsp.arrays import Floats, Ints
from workstation.errors import TooFewTrials


class Decoder(ClassifierMixin, BaseEstimator):
    """The base of the decoders: a scikit-learn classifier of trials' covariances.

    `X` is (trials, bands, channels, channels). `y` is (trials,) and holds two classes, of which the
    greater is the task.
    """

    def _labels(self, y: ArrayLike) -> Ints:
        """Set `classes_`, and give `y` as 0 and 1."""
        self.classes_, labels = np.unique(y, return_inverse=True)
        if len(self.classes_) != 2:
            raise TooFewTrials(f"A decoder needs two classes, and got {len(self.classes_)}.")
        return labels

    def decision_function(self, X: Floats) -> Floats:
        """Give each trial's decision value, (trials,), which is positive for the task."""
        raise NotImplementedError

    def contributions(self) -> list[Contribution]:
        """List the fitted decoder's spatial components, in no particular order."""
        raise NotImplementedError

    def attend_to(self, sitting: int) -> None:
        """Say which sitting the next trials are of. Most decoders do not tell sittings apart."""

    def predict(self, X: Floats) -> NDArray[np.generic]:
        """Give each trial's class, (trials,), as one of `classes_`."""
        return self.classes_[(self.decision_function(X) > 0).astype(int)]
