"""Array types, and small functions on signals: spans, robust spread, missing values."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Ints = NDArray[np.integer]
Mask = NDArray[np.bool_]


def true_spans(mask: Mask) -> list[tuple[int, int]]:
    """Find the `[start, stop)` of every unbroken stretch of True in a one-dimensional mask."""
    edges = np.flatnonzero(np.diff(mask.astype(np.int8), prepend=0, append=0))
    return [(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def robust_sd(signal: Floats) -> Floats:
    """Estimate the standard deviation along the last axis from the median absolute deviation.

    Outliers do not count. The result lacks that axis, and has the signal's unit.
    """
    return 1.4826 * np.median(np.abs(signal - np.median(signal, axis=-1, keepdims=True)), axis=-1)


def fill_holes(signal: Floats, before: Floats | None = None) -> Floats:
    """Replace each NaN or infinity in (channels, samples) by the channel's last finite value.

    Ahead of the first finite value it takes `before`, (channels,); by default, that first value, or
    0 where there is none. A signal without holes is returned itself, not a copy.
    """
    finite = np.isfinite(signal)
    if finite.all():
        return signal
    if before is None:
        first = signal[np.arange(len(signal)), finite.argmax(axis=1)]
        before = np.where(np.isfinite(first), first, 0.0)
    latest = np.maximum.accumulate(np.where(finite, np.arange(1, signal.shape[1] + 1), 0), axis=1)
    return np.take_along_axis(np.column_stack([before, signal]), latest, axis=1)
