"""FBCSP's spatial filters, and its choice among their features."""

from typing import Any

import numpy as np

from workstation.decoding.decoders.components import Contribution, class_means
from workstation.decoding.decoders.csp import csp_contribution, csp_features, csp_filters
from workstation.decoding.decoders.parzen import ParzenBayes, mutual_information
from workstation.dsp.arrays import Floats, Ints
from workstation.parameters.decoders import ClassifierKind


def classifier_named(kind: str) -> Any:
    """Build the unfitted classifier of a `ClassifierKind`."""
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
    """Select the `count` most informative features and their CSP partners, as ascending indices.

    `information` is (bands × per_band,), in the order of `csp_features`.
    """
    best = np.argsort(-information, kind="stable")[:count]
    bands, rows = np.divmod(best, per_band)
    return np.union1d(best, bands * per_band + per_band - 1 - rows)


class FeatureSelection:
    """CSP filters for every band, and the features chosen among them by mutual information.

    It is fitted as it is made, to `covariances`, (trials, bands, channels, channels), with labels 0
    and 1. It keeps `pairs` pairs of filters in each band, and selects `count` features with their
    partners. `means`, if given, stand in for the classes' mean covariances.
    """

    def __init__(
        self, covariances: Floats, labels: Ints, pairs: int, count: int, means: Floats | None = None
    ) -> None:
        self.means = class_means(covariances, labels) if means is None else means
        self.filters = csp_filters(self.means, pairs)
        self.information = mutual_information(csp_features(covariances, self.filters), labels)
        self.selected = best_with_partners(self.information, count, self.filters.shape[1])

    def features(self, covariances: Floats) -> Floats:
        """Compute the selected features of trials' covariances, (trials, selected)."""
        return csp_features(covariances, self.filters)[:, self.selected]

    def contributions(self) -> list[Contribution]:
        """List the selected components, each weighted by its mutual information in bits."""
        return [
            csp_contribution(self.means, self.filters, int(n), float(self.information[n]))
            for n in self.selected
        ]
