"""CSP with an extreme learning machine (ELM; Bamdadian 2014, chapter 7)."""

from copy import copy
from typing import Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from workstation.decoding.decoders.components import Contribution, class_means
from workstation.decoding.decoders.csp import csp_contribution, csp_features, csp_filters
from workstation.decoding.decoders.estimator import Decoder
from workstation.decoding.decoders.parzen import mutual_information
from workstation.dsp.arrays import Floats, Ints

RIDGE = 0.01
"""Fifteen smooth functions of four features are nearly collinear; this keeps Ψ invertible."""


class CspElm(Decoder):
    """A decoder that feeds CSP features to an ELM: random sigmoid nodes and a least-squares output.

    It has one output with targets ±1: the difference of the thesis's two.

    Args:
        pairs: The pairs of CSP filters.
        nodes: The hidden nodes.
        seed: Fixes their random weights.
    """

    def __init__(self, pairs: int = 2, nodes: int = 15, seed: int = 0) -> None:
        self.pairs, self.nodes, self.seed = pairs, nodes, seed

    def fit(self, X: Floats, y: ArrayLike) -> Self:
        """Fit the CSP filters, draw the hidden layer, and solve for the output weights."""
        labels = self._labels(y)
        self.means_ = class_means(X, labels)
        self.filters_ = csp_filters(self.means_, self.pairs)
        features = csp_features(X, self.filters_)
        self.information_ = mutual_information(features, labels)
        # RandomState, unlike Generator, is promised to give the same draws in every numpy version.
        random = np.random.RandomState(self.seed)
        spread = np.maximum(features.std(axis=0), 1e-9)[:, None]
        self.input_weights_ = random.uniform(-1, 1, (features.shape[1], self.nodes)) / spread
        self.biases_ = random.uniform(-1, 1, self.nodes) - features.mean(0) @ self.input_weights_
        hidden = self.hidden(X)
        self.psi_inverse_ = np.linalg.inv(hidden.T @ hidden + RIDGE * np.eye(self.nodes))
        self.output_weights_ = self.psi_inverse_ @ hidden.T @ (2 * labels - 1)  # eq. 7.4
        return self

    def hidden(self, X: Floats) -> Floats:
        """Compute the hidden layer's output, H of eq. 7.2, (trials, nodes)."""
        features = csp_features(X, self.filters_)
        return scipy.special.expit(features @ self.input_weights_ + self.biases_)

    def updated(self, X: Floats, labels: Ints) -> Self:
        """Make a copy that has also learnt from this chunk, whose labels are 0 or 1.

        Only the output weights change, by recursive least squares (eq. 7.11, and 7.13 as it should
        read).
        """
        hidden, new = self.hidden(X), copy(self)
        gain = self.psi_inverse_ @ hidden.T
        inner = np.eye(len(hidden)) + hidden @ gain
        new.psi_inverse_ = self.psi_inverse_ - gain @ np.linalg.solve(inner, gain.T)
        error = 2 * labels - 1 - hidden @ self.output_weights_
        new.output_weights_ = self.output_weights_ + new.psi_inverse_ @ hidden.T @ error
        return new

    def decision_function(self, X: Floats) -> Floats:
        return self.hidden(X) @ self.output_weights_

    def contributions(self) -> list[Contribution]:
        return [
            csp_contribution(self.means_, self.filters_, feature, float(information))
            for feature, information in enumerate(self.information_)
        ]
