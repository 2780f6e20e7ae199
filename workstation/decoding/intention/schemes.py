"""The four recalibration schemes (section 2.3.3): which attempts train the detector."""

import math
from collections.abc import Sequence

import numpy as np

from workstation.decoding.intention.attempts import Attempts, join_attempts
from workstation.decoding.intention.detector import (
    NO_DETECTIONS,
    Detections,
    detections_of,
    fit_detector,
)
from workstation.parameters.intention import IntentionParameters, Scheme


def training_set(scheme: Scheme, earlier: Sequence[Attempts], today: Attempts) -> Attempts:
    """Join the attempts that a scheme trains on. `earlier` holds the sessions, oldest first."""
    parts = {
        Scheme.PREVIOUS: earlier[-1:],
        Scheme.ALL_PREVIOUS: earlier,
        Scheme.CURRENT: [today],
        Scheme.ACCUMULATED: [*earlier, today],
    }[scheme]
    return join_attempts([today[:0], *parts])


def evaluate_scheme(
    scheme: Scheme,
    earlier: Sequence[Attempts],
    today: Attempts,
    p: IntentionParameters,
    *,
    folds: int | None = None,
    share: float = 1.0,
    shuffle: int | None = None,
) -> Detections:
    """Test each of today's attempts with a detector and a threshold that never saw it.

    Args:
        scheme: Which attempts train. If today's do, they are cross-validated.
        earlier: The attempts of each earlier session, oldest first.
        today: The attempts to test.
        p: The detector's settings.
        folds: The folds over today's attempts; by default, those of `p`.
        share: Keeps only this first part of each fold's training attempts of today.
        shuffle: If given, the seed by which the training labels are permuted, for chance.

    Returns:
        The detections in all of today's attempts; after cross-validation, in the folds' order.
    """
    if not scheme.uses_today:
        detector = fit_detector(training_set(scheme, earlier, today), p, shuffle)
        return detections_of(detector, today, p)
    fold, found = np.arange(len(today)) % (folds or p.folds), NO_DETECTIONS
    for number in np.unique(fold):
        own = today[fold != number]
        training = training_set(scheme, earlier, own[: math.ceil(share * len(own))])
        seed = None if shuffle is None else shuffle + int(number)
        found += detections_of(fit_detector(training, p, seed), today[fold == number], p)
    return found
