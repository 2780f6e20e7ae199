"""What decoders are made of. It needs no scikit-learn, which is slow to load."""

from dataclasses import dataclass

import numpy as np

from workstation.dsp.arrays import Floats, Ints


@dataclass(frozen=True)
class Contribution:
    """One spatial component of a decoder, and how far it sets the classes apart."""

    band: int
    pattern: Floats
    weight: float
    falls: bool
    """Its power is lower in class 1."""


def class_means(values: Floats, labels: Ints) -> Floats:
    """Of label 0 and of label 1, along the first axis."""
    return np.array([values[labels == label].mean(axis=0) for label in (0, 1)])
