"""A matched filter for the attempt: one spatial filter and one template for each kind of feature.

A window's slow potential is a matrix of channels by lags, and its power one of channels by
frequencies. One source with one course gives a matrix of rank one, so a dozen attempts are enough
to estimate it. The noise is learnt from the rest, of which there is plenty.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from workstation.decoding.intention.attempts import Timeline
from workstation.decoding.intention.features import frequencies_hz, lags_s
from workstation.dsp.arrays import Floats, Mask
from workstation.errors import TooFewTrials
from workstation.parameters.intention import IntentionParameters

_POWER_SHRINKAGE, _SLOW_SHRINKAGE = 0.3, 0.02
_FEWEST_RESTS = 3
_THRESHOLDS = 300
_SMOOTHING = 0.25
"""In units of the output's spread at rest."""


def _whitener(rows: Floats, shrinkage: float) -> Floats:
    """The inverse square root of the shrunk covariance of centred `rows`, (samples, size)."""
    spread, axes = np.linalg.eigh(rows.T @ rows / len(rows))
    spread = (1 - shrinkage) * spread + shrinkage * spread.mean() + np.finfo(float).tiny
    return axes / np.sqrt(spread) @ axes.T


def matched_filter(rest: Floats, movement: Floats, shrinkage: float) -> tuple[Floats, float]:
    """Fit a linear discriminant of rank one, under noise that is separable (Kronecker).

    Args:
        rest: Windows of rest, (windows, channels, values).
        movement: Windows of movement, shaped alike.
        shrinkage: Of the covariances over channels and over values, towards the identity.

    Returns:
        The weights, (channels, values), and the intercept. The output has a mean of 0 and a spread
        of 1 over `rest`, and rises with movement.
    """
    mean, (_, channels, values) = rest.mean(axis=0, dtype=float), rest.shape
    noise = rest - mean
    by_channel = noise.swapaxes(1, 2).reshape(-1, channels)
    spatial = _whitener(by_channel, shrinkage)
    temporal = _whitener((spatial @ noise).reshape(-1, values), shrinkage)
    left, _, right = np.linalg.svd(spatial @ (movement.mean(axis=0) - mean) @ temporal)
    weights = np.outer(spatial @ left[:, 0], temporal @ right[0])
    weights /= np.tensordot(noise, weights).std() or 1.0
    return weights, -float(np.vdot(mean, weights))


def _both_filters(
    rests: Sequence[Floats], moved: Sequence[Floats], p: IntentionParameters
) -> tuple[Floats, Floats]:
    """Fit power and the slow potential apart: weights, (features, 2), and intercepts, (2,)."""
    bins, values = len(frequencies_hz(p)), len(frequencies_hz(p)) + len(lags_s(p))
    rest, movement = (np.concatenate(each) for each in (rests, moved))
    rest, movement = (each.reshape(len(each), -1, values) for each in (rest, movement))
    weights, intercepts = np.zeros((*rest.shape[1:], 2)), np.zeros(2)
    kinds = [(slice(bins), _POWER_SHRINKAGE), (slice(bins, None), _SLOW_SHRINKAGE)]
    for kind, (own, shrinkage) in enumerate(kinds):
        fitted = matched_filter(rest[..., own], movement[..., own], shrinkage)
        weights[:, own, kind], intercepts[kind] = fitted
    return weights.reshape(-1, 2), intercepts


def _threshold(
    values: Sequence[Floats], timelines: Sequence[Timeline], p: IntentionParameters
) -> float:
    """Choose the threshold with the most hits less weighted false triggers, at an allowed rate.

    `values` holds each timeline's held-out output, -inf where it is withheld.
    """
    hits, peaks, rest_s = [], list[float](), 0.0
    for own, timeline in zip(values, timelines, strict=True):
        hits.append(own[~timeline.is_rest].max(initial=-np.inf))
        rest = np.pad(own[timeline.is_rest], 1, constant_values=-np.inf)
        peaks += rest[scipy.signal.find_peaks(rest, distance=p.deaf_s / p.step_s)[0]].tolist()
        rest_s += np.isfinite(rest).sum() * p.step_s
    # Smoothed, so that the choice does not hang on the one peak that lies nearest to it.
    candidates = np.linspace(min(peaks), max(*hits, *peaks) + 4 * _SMOOTHING, _THRESHOLDS)
    true, false = (
        (0.5 + 0.5 * np.tanh(np.subtract.outer(each, candidates) / _SMOOTHING)).sum(axis=0)
        for each in (hits, peaks)
    )
    is_allowed = false <= p.false_per_minute * rest_s / 60
    merit = np.where(is_allowed, true - p.false_weight * false, -np.inf)
    return float(candidates[merit.argmax() if is_allowed.any() else -1])


def fit_matched(
    moved: Sequence[Floats],
    timelines: Sequence[Timeline],
    are_clean: Sequence[Mask],
    p: IntentionParameters,
) -> tuple[Floats, float]:
    """Fit the filters for power and for the slow potential, weigh them, and set the threshold.

    Each is weighed by how far it sets apart attempts that it was not fitted to, and the threshold
    comes from those too.

    Args:
        moved: For each attempt, its clean windows of movement, (windows, features).
        timelines: Each attempt's timeline.
        are_clean: For each timeline, its windows without artefacts.
        p: The detector's settings.

    Returns:
        The weights, (features,), and the intercept less the threshold.

    Raises:
        TooFewTrials: Fewer than three attempts have clean rest before them.
    """
    at_rest = [clean & each.is_rest for each, clean in zip(timelines, are_clean, strict=True)]
    stride = max(round(p.train_step_s / p.step_s), 1)
    rests = [each.features[own][::stride] for each, own in zip(timelines, at_rest, strict=True)]
    usable = [n for n in range(len(rests)) if len(rests[n]) and len(moved[n])]
    if len(usable) < _FEWEST_RESTS:
        raise TooFewTrials(
            "Fewer than three attempts have clean rest before them. Check the cap, and ask the "
            "patient to rest longer between attempts."
        )
    # Dealt out so that every fold's training set has both rest and movement.
    order = [*usable, *(n for n in range(len(rests)) if n not in usable)]
    fold = np.argsort(order) % p.folds
    held_out, responses = dict[int, Floats](), []
    for number in np.unique(fold):
        others = np.flatnonzero(fold != number).tolist()
        weights, intercepts = _both_filters(
            [rests[n] for n in others], [moved[n] for n in others], p
        )
        for n in np.flatnonzero(fold == number).tolist():
            held_out[n] = timelines[n].features @ weights + intercepts
            responses.append(moved[n] @ weights + intercepts)
    noise = np.concatenate([own[at_rest[n]] for n, own in held_out.items()])
    gain = np.concatenate(responses).mean(axis=0) - noise.mean(axis=0)
    mix = np.maximum(gain / noise.var(axis=0), 1e-6)
    mix /= (noise @ mix).std()
    values = [np.where(are_clean[n], held_out[n] @ mix, -np.inf) for n in range(len(rests))]
    weights, intercepts = _both_filters(rests, moved, p)
    return weights @ mix, float(intercepts @ mix) - _threshold(values, timelines, p)
