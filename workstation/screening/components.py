"""SSD components as they are stored and shown: strength, scalp pattern and where it lies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workstation.dsp.electrodes import Region, pattern_region
from workstation.screening.ssd import Decomposition


@dataclass(frozen=True)
class Component:
    """One SSD component: its signal-to-noise ratio, and its pattern scaled to a peak of 1."""

    order: int
    """1 for the strongest component of its decomposition."""
    snr: float
    pattern: list[float]
    region: Region | None


def describe(decomposition: Decomposition, channels: Sequence[str]) -> list[Component]:
    """Turn a decomposition on these channels into its components, strongest first."""
    pairs = zip(decomposition.snr, decomposition.patterns, strict=True)
    return [
        Component(
            order=order,
            snr=float(snr),
            pattern=(pattern / np.abs(pattern).max()).round(4).tolist(),
            region=pattern_region(pattern, channels),
        )
        for order, (snr, pattern) in enumerate(pairs, start=1)
    ]
