"""Filter bank common spatial patterns (Ang et al. 2011; Arvaneh et al. 2016, section 2.1)."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from workstation.decoding.decoders.components import Contribution
from workstation.decoding.decoders.estimator import Decoder
from workstation.decoding.decoders.fbcsp_selection import FeatureSelection, classifier_named
from workstation.dsp.arrays import Floats


class Fbcsp(Decoder):
    """The FBCSP decoder, as a scikit-learn classifier of covariances in several bands.

    It fits CSP filters in each band, selects the log-variance features of highest mutual
    information with the class, adds their partners, and classifies those.

    Args:
        pairs: The pairs of CSP filters in each band.
        features: How many features to select, before their partners are added.
        classifier: "lda", "parzen" (naive Bayes Parzen window) or "svm" (linear).

    Attributes:
        classes_: The two classes in ascending order; the second is the task.
        means_: Their mean covariances, (2, bands, channels, channels).
        filters_: The CSP filters, (bands, 2 × pairs, channels).
        selected_: The indices of the selected features, among bands × filters.
        bands_: The indices of the bands that those lie in.
    """

    def __init__(self, pairs: int = 2, features: int = 4, classifier: str = "lda") -> None:
        self.pairs, self.features, self.classifier = pairs, features, classifier

    def fit(self, X: Floats, y: ArrayLike, means: Floats | None = None) -> Self:
        """Fit the CSP filters, the selection of features, and the classifier.

        Args:
            X: Covariances of band-passed EEG, (trials, bands, channels, channels), in µV².
            y: The class of each trial, (trials,).
            means: If given, they stand in for the classes' mean covariances,
                (2, bands, channels, channels).

        Returns:
            The decoder itself.

        Raises:
            Refusal: `y` does not hold exactly two classes, or the rank of `X` is below 2.
        """
        labels = self._labels(y)
        self.selection_ = chosen = FeatureSelection(X, labels, self.pairs, self.features, means)
        self.means_, self.filters_, self.selected_ = chosen.means, chosen.filters, chosen.selected
        self.bands_ = np.unique(chosen.selected // chosen.filters.shape[1])
        self.classifier_ = classifier_named(self.classifier).fit(chosen.features(X), labels)
        return self

    def decision_function(self, X: Floats) -> Floats:
        """Compute the classifier's decision values.

        Args:
            X: Covariances, (trials, bands, channels, channels), in the bands and channels of the
                fit.

        Returns:
            A value for each trial, (trials,), which is positive for `classes_[1]`.
        """
        return self.classifier_.decision_function(self.selection_.features(X))

    def contributions(self) -> list[Contribution]:
        return self.selection_.contributions()
