"""Array types, and stretches of a signal."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Ints = NDArray[np.integer]
Mask = NDArray[np.bool_]


def true_spans(mask: Mask) -> list[tuple[int, int]]:
    """The `[start, stop)` of every unbroken stretch of True."""
    edges = np.flatnonzero(np.diff(mask.astype(np.int8), prepend=0, append=0))
    return [(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def robust_sd(signal: Floats) -> Floats:
    """The standard deviation along the last axis, from the median, so outliers do not count."""
    return 1.4826 * np.median(np.abs(signal - np.median(signal, axis=-1, keepdims=True)), axis=-1)


def fill_holes(signal: Floats, before: Floats | None = None) -> Floats:
    """Replace each NaN or infinity by the last finite value, or by `before` ahead of the first."""
    finite = np.isfinite(signal)
    if finite.all():
        return signal
    if before is None:
        first = signal[np.arange(len(signal)), finite.argmax(axis=1)]
        before = np.where(np.isfinite(first), first, 0.0)
    latest = np.maximum.accumulate(np.where(finite, np.arange(1, signal.shape[1] + 1), 0), axis=1)
    return np.take_along_axis(np.column_stack([before, signal]), latest, axis=1)
