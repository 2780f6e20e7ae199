"""Sparse discriminant analysis. For two classes, optimal scoring is one elastic net on ±1."""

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
        rows = (
            np.column_stack([np.ones(len(targets)), targets, features]) * np.sqrt(weights)[:, None]
        )
        return Moments(rows.T @ rows)

    def without(self, part: "Moments") -> "Moments":
        return Moments(self.products - part.products)


def sparse_discriminant(moments: Moments, most_features: int, l2: float) -> tuple[Floats, float]:
    """Weights and intercept, from z-scored features, where the path holds `most_features`."""
    from sklearn.linear_model import lars_path_gram

    products = moments.products / moments.products[0, 0]
    means = products[0, 1:]
    covariance = products[1:, 1:] - np.outer(means, means)
    spread = np.sqrt(np.maximum(np.diag(covariance)[1:], np.finfo(float).tiny))
    gram = covariance[1:, 1:] / spread / spread[:, None]
    gram[np.diag_indices_from(gram)] = 1 + l2
    steps = most_features + most_features // 2
    *_, path = lars_path_gram(
        covariance[0, 1:] / spread,
        gram,
        n_samples=1,
        method="lasso",
        max_iter=steps,
        copy_Gram=False,
    )
    weights = path[:, np.flatnonzero((path != 0).sum(axis=0) <= most_features)[-1]] / spread
    return weights, float(means[0] - means[1:] @ weights)
