"""A decoder's spatial components, and class means, without scikit-learn, which is slow to load."""

from dataclasses import dataclass

import numpy as np

from workstation.dsp.arrays import Floats, Ints


@dataclass(frozen=True)
class Contribution:
    """One spatial component of a decoder, and how far it sets the classes apart."""

    band: int
    """The index of its band."""
    pattern: Floats
    """Its scalp pattern, (channels,), of arbitrary sign and scale."""
    weight: float
    falls: bool
    """Whether its power is lower in class 1."""


def class_means(values: Floats, labels: Ints) -> Floats:
    """Average `values`, (trials, ...), over label 0 and over label 1, giving (2, ...)."""
    return np.array([values[labels == label].mean(axis=0) for label in (0, 1)])
