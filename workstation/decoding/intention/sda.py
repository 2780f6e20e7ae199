"""Sparse discriminant analysis (SDA). For two classes, optimal scoring is one elastic net on ±1."""

import warnings
from dataclasses import dataclass

import numpy as np

from workstation.dsp.arrays import Floats

# On two or three electrodes the path may end before it is full, which is no fault.
warnings.filterwarnings("ignore", module="sklearn.linear_model._least_angle")


@dataclass(frozen=True)
class Moments:
    """Weighted sums of `[1, target, features]` times itself. Those of folds add and subtract."""

    products: Floats

    @staticmethod
    def of(features: Floats, targets: Floats, weights: Floats) -> "Moments":
        """Sum over windows, from `features`, (windows, features), and `targets` and `weights`."""
        rows = np.column_stack([np.ones(len(targets)), targets, features])
        rows = rows * np.sqrt(weights)[:, None]
        return Moments(rows.T @ rows)

    def without(self, part: "Moments") -> "Moments":
        """Take away the sums of some of the windows, such as a held-out fold."""
        return Moments(self.products - part.products)


def sparse_discriminant(moments: Moments, most_features: int, l2: float) -> tuple[Floats, float]:
    """Fit the elastic net by least-angle regression (LARS), on z-scored features.

    `l2` is its ridge penalty. The solution is the last on the path with at most `most_features`
    weights other than zero. Gives the weights, (features,), and the intercept, both for features
    that are not z-scored.
    """
    from sklearn.linear_model import lars_path_gram

    products = moments.products / moments.products[0, 0]
    means = products[0, 1:]
    covariance = products[1:, 1:] - np.outer(means, means)
    spread = np.sqrt(np.maximum(np.diag(covariance)[1:], np.finfo(float).tiny))
    gram = covariance[1:, 1:] / spread / spread[:, None]
    gram[np.diag_indices_from(gram)] = 1 + l2
    steps = most_features + most_features // 2
    with_target = covariance[0, 1:] / spread
    *_, path = lars_path_gram(
        with_target, gram, n_samples=1, method="lasso", max_iter=steps, copy_Gram=False
    )
    weights = path[:, np.flatnonzero((path != 0).sum(axis=0) <= most_features)[-1]] / spread
    return weights, float(means[0] - means[1:] @ weights)
