"""Filter bank common spatial patterns (Ang et al. 2011; Arvaneh et al. 2016, section 2.1)."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from workstation.decoding.csp import csp_contribution, csp_features, csp_filters
from workstation.decoding.estimator import Contribution, Decoder, class_means
from workstation.decoding.parzen import ParzenBayes, mutual_information
from workstation.dsp.arrays import Floats, Ints
from workstation.parameters.decoding import ClassifierKind


def classifier_named(kind: str) -> Any:
    if kind == ClassifierKind.LDA:
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        return LinearDiscriminantAnalysis(solver="lsqr")
    if kind == ClassifierKind.SVM:
        from sklearn.pipeline import make_pipeline
        from sklearn.preprocessing import StandardScaler
        from sklearn.svm import SVC

        return make_pipeline(StandardScaler(), SVC(kernel="linear"))
    return ParzenBayes()


def best_with_partners(information: Floats, count: int, per_band: int) -> Ints:
    best = np.argsort(-information, kind="stable")[:count]
    bands, rows = np.divmod(best, per_band)
    return np.union1d(best, bands * per_band + per_band - 1 - rows)


class Fbcsp(Decoder):
    def __init__(self, pairs: int = 2, features: int = 4, classifier: str = "lda") -> None:
        self.pairs, self.features, self.classifier = pairs, features, classifier

    def fit(self, X: Floats, y: ArrayLike, means: Floats | None = None) -> Self:
        """`means`, if given, stand in for the classes' mean covariances."""
        labels = self._labels(y)
        self.means_ = class_means(X, labels) if means is None else means
        self.filters_ = csp_filters(self.means_, self.pairs)
        features = csp_features(X, self.filters_)
        self.information_ = mutual_information(features, labels)
        per_band = self.filters_.shape[1]
        self.selected_ = best_with_partners(self.information_, self.features, per_band)
        self.bands_ = np.unique(self.selected_ // per_band)
        self.classifier_ = classifier_named(self.classifier).fit(
            features[:, self.selected_], labels
        )
        return self

    def decision_function(self, X: Floats) -> Floats:
        return self.classifier_.decision_function(csp_features(X, self.filters_)[:, self.selected_])

    def contributions(self) -> list[Contribution]:
        return [
            csp_contribution(self.means_, self.filters_, int(n), float(self.information_[n]))
            for n in self.selected_
        ]
