"""Filter bank common spatial patterns (Ang et al. 2011; Arvaneh et al. 2016, section 2.1)."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from workstation.decoding.decoders.components import Contribution
from workstation.decoding.decoders.estimator import Decoder
from workstation.decoding.decoders.fbcsp_selection import FeatureSelection, classifier_named
from workstation.dsp.arrays import Floats


class Fbcsp(Decoder):
    def __init__(self, pairs: int = 2, features: int = 4, classifier: str = "lda") -> None:
        self.pairs, self.features, self.classifier = pairs, features, classifier

    def fit(self, X: Floats, y: ArrayLike, means: Floats | None = None) -> Self:
        """`means`, if given, stand in for the classes' mean covariances."""
        labels = self._labels(y)
        self.selection_ = chosen = FeatureSelection(X, labels, self.pairs, self.features, means)
        self.means_, self.filters_, self.selected_ = chosen.means, chosen.filters, chosen.selected
        self.bands_ = np.unique(chosen.selected // chosen.filters.shape[1])
        self.classifier_ = classifier_named(self.classifier).fit(chosen.features(X), labels)
        return self

    def decision_function(self, X: Floats) -> Floats:
        return self.classifier_.decision_function(self.selection_.features(X))

    def contributions(self) -> list[Contribution]:
        return self.selection_.contributions()
