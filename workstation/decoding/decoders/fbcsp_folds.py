"""FBCSP in many folds at once. Each fold decides as a `Fbcsp` fitted to it alone would."""

from collections.abc import Iterator

import numpy as np

from workstation.decoding.decoders.components import class_means
from workstation.decoding.decoders.csp import csp_filters
from workstation.decoding.decoders.fbcsp_selection import best_with_partners, classifier_named
from workstation.decoding.decoders.parzen import mutual_information, rough_information
from workstation.dsp.arrays import Floats, Ints, Mask
from workstation.parameters.decoders import ClassifierKind
from workstation.parameters.decoding import DecodingParameters

_CLOSE_BITS = 0.001
"""Mutual information this close counts as a tie. It is several times the rough estimate's error."""


def _features(covariances: Floats, filters: Floats) -> Floats:
    """Compute `csp_features` for a stack of folds' filters, as (folds, trials, bands × filters)."""
    folds, bands, count, size = filters.shape
    rows, columns = np.triu_indices(size)
    by_band = filters.swapaxes(0, 1).reshape(bands, -1, size)
    entries = covariances[..., rows, columns] * np.where(rows == columns, 1.0, 2.0)
    variances = np.array(
        [(each[:, rows] * each[:, columns]) @ entries[:, n].T for n, each in enumerate(by_band)]
    ).reshape(bands, folds, count, -1)
    shares = np.log(variances / variances.sum(axis=2, keepdims=True))
    return shares.swapaxes(0, 1).reshape(folds, bands * count, -1).mT


def _selected(features: Floats, labels: Ints, count: int, per_band: int) -> Ints:
    """Select features as `FeatureSelection` does, but from `rough_information`.

    Only features that are too close to call get the exact, slow measure.
    """
    information = rough_information(features, labels)
    if (unknown := np.isnan(information)).any():
        information[unknown] = mutual_information(features[:, unknown], labels)
    last_in, first_out = -np.sort(-np.r_[information, [-1] * count])[count - 1 : count + 1]
    if last_in - first_out < _CLOSE_BITS:
        close = np.abs(information - last_in) < 2 * _CLOSE_BITS
        information[close] = mutual_information(features[:, close], labels)
    return best_with_partners(information, count, per_band)


def _lda_values(features: Floats, labels: Ints, tested: Floats) -> Floats:
    """Decide as scikit-learn's LDA does, whose checks of its input take longer than the fit."""
    means = class_means(features, labels)
    within = features - means[labels]
    slope = np.linalg.lstsq(within.T @ within / len(labels), means[1] - means[0])[0]
    return (tested - means.mean(axis=0)) @ slope + np.log(labels.mean() / (1 - labels.mean()))


def fold_values(
    covariances: Floats,
    labels: Ints,
    training: Mask,
    windows: Floats | None,
    parameters: DecodingParameters,
) -> Iterator[Floats]:
    """Fit FBCSP in each fold, and yield that fold's decision values for all trials.

    Args:
        covariances: The trials, (trials, bands, channels, channels).
        labels: Their classes, 0 or 1, (trials,).
        training: The trials that each fold is fitted to, (folds, trials).
        windows: The covariances to decide, (windows, trials, bands, channels, channels); None for
            the trials themselves, as one window.
        parameters: The numbers of CSP pairs and features, and the classifier.

    Yields:
        Decision values, (windows, trials); NaN where a window is not whole.
    """
    members = training & (labels == np.arange(2)[:, None, None])
    means = np.tensordot(members / members.sum(axis=-1, keepdims=True), covariances, 1)
    filters = csp_filters(means, parameters.csp_pairs)
    features = _features(covariances, filters)
    tested = features if windows is None else _features(np.concatenate(windows), filters)
    for used, own, asked in zip(training, features, tested, strict=True):
        chosen = _selected(own[used], labels[used], parameters.features, filters.shape[2])
        known, is_whole = own[used][:, chosen], np.isfinite(asked).all(axis=1)
        if parameters.classifier is ClassifierKind.LDA:
            values = _lda_values(known, labels[used], asked[:, chosen])
        else:
            classifier = classifier_named(parameters.classifier).fit(known, labels[used])
            values = classifier.decision_function(np.nan_to_num(asked[:, chosen]))
        yield np.where(is_whole, values, np.nan).reshape(-1, len(labels))
