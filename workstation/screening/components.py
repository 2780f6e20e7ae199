"""SSD components as they are stored and shown: strength, scalp pattern and where it lies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workstation.dsp.arrays import Floats
from workstation.dsp.electrodes import Region, has_position, region
from workstation.screening.ssd import Decomposition


@dataclass(frozen=True)
class Component:
    order: int
    """1 for the strongest component of its decomposition."""
    snr: float
    pattern: list[float]
    region: Region | None


def pattern_region(pattern: Floats, channels: Sequence[str]) -> Region | None:
    """The region that holds most of a pattern's peak; None if no electrode has a position.

    Weights count by their fourth power, so the broad skirt that volume conduction and the
    reference give every pattern does not outvote the peak.
    """
    weights: dict[Region, float] = {}
    for name, weight in zip(channels, pattern / np.abs(pattern).max(), strict=True):
        if has_position(name):
            weights[region(name)] = weights.get(region(name), 0.0) + weight**4
    return max(weights, key=weights.__getitem__, default=None)


def describe(decomposition: Decomposition, channels: Sequence[str]) -> list[Component]:
    return [
        Component(
            order=index + 1,
            snr=float(snr),
            pattern=(pattern / np.abs(pattern).max()).round(4).tolist(),
            region=pattern_region(pattern, channels),
        )
        for index, (snr, pattern) in enumerate(
            zip(decomposition.snr, decomposition.patterns, strict=True)
        )
    ]
