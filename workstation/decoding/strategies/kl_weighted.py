"""FBCSP updated in batches that it labels itself (Bamdadian 2014, section 6.3 and Algorithm 1)."""

from dataclasses import dataclass

import numpy as np
from sklearn.base import clone

from workstation.decoding.decoders.estimator import Decoder
from workstation.decoding.decoders.table import fit_decoder
from workstation.decoding.strategies.interface import DecisionFunction, StartingData
from workstation.decoding.trials import Trials
from workstation.dsp.arrays import Floats, Ints
from workstation.dsp.covariances import kl_divergence, shrunk

_LEAST_DIVERGENCE = 1.0
"""At this floor eq. 6.5 becomes eq. 6.4; below it, a few trials would outweigh the calibration."""


def weighted_means(means: Floats, calibrated: int, covariances: Floats, labels: Ints) -> Floats:
    """Update the class means with new trials, weighted by their inverse KL divergence (eq. 6.5).

    `means` and the result are (2, bands, channels, channels). `calibrated` counts the trials behind
    `means`; `covariances` and `labels` are the new ones. A class that the new trials lack keeps its
    mean.
    """
    alpha = len(labels) / (calibrated + len(labels))
    updated = means.copy()
    for label in np.unique(labels):
        new = covariances[labels == label].mean(axis=0)
        divergence = np.maximum(kl_divergence(shrunk(new), shrunk(means[label])), _LEAST_DIVERGENCE)
        updated[label] = (1 - alpha) * means[label] + alpha / divergence[:, None, None] * new
    return updated


@dataclass(frozen=True)
class _Stage:
    """The decoder after some whole batches, with their trials and the labels that it gave them."""

    decoder: Decoder
    covariances: Floats
    labels: Ints


class KlWeighted:
    """The strategy `kl-weighted`: FBCSP is refitted after each batch, without the batch's cues."""

    def __init__(self, start: StartingData) -> None:
        self._parameters, self._calibration = start.parameters, start.calibration
        none = self._calibration[:0]
        decoder = fit_decoder(self._calibration, start.parameters)
        self._first = self._latest = _Stage(decoder, none.covariances, none.labels)

    def adapted(self, today: Trials) -> DecisionFunction:
        stage, size = self._latest, self._parameters.kl_batch
        if not np.array_equal(stage.covariances, today.covariances[: len(stage.labels)]):
            stage = self._first
        for end in range(len(stage.labels) + size, len(today) + 1, size):
            stage = self._after_batch(stage, today.covariances[:end])
        self._latest = stage
        return stage.decoder.decision_function

    def _after_batch(self, stage: _Stage, covariances: Floats) -> _Stage:
        calibration, decoder = self._calibration, stage.decoder
        everything = np.concatenate([calibration.covariances, covariances])
        calibrated_means = self._first.decoder.means_
        labels = stage.labels
        for _ in range(self._parameters.kl_rounds):
            guessed = decoder.decision_function(covariances[len(stage.labels) :]) > 0
            before, labels = labels, np.concatenate([stage.labels, guessed.astype(int)])
            if np.array_equal(before, labels):
                break  # the next fit would be the same
            means = weighted_means(calibrated_means, len(calibration), covariances, labels)
            decoder = clone(decoder).fit(everything, np.r_[calibration.labels, labels], means)
        return _Stage(decoder, covariances, labels)
