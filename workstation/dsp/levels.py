"""A first look at channels whose kind and unit are not yet known."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from workstation.dsp.arrays import Floats, fill_holes, robust_sd
from workstation.dsp.filters import band_pass, zero_phase


@dataclass(frozen=True)
class Level:
    """The size of one channel's signal, and whether it counts upwards or stands still."""

    amplitude: float
    """The robust standard deviation from 1 to 35 Hz, in whatever unit the channel has."""
    is_counter: bool
    is_constant: bool


def levels_of(data: Floats, rate_hz: float) -> tuple[Level, ...]:
    """Measure the `Level` of each row of `data`, (channels, samples)."""
    data = fill_holes(data)
    steps = np.diff(data)
    usual = np.median(steps, axis=1, keepdims=True)
    counts = (usual[:, 0] > 0) & (np.isclose(steps, usual, rtol=1e-3, atol=0).mean(axis=1) > 0.8)
    amplitudes = robust_sd(zero_phase(band_pass((1.0, 35.0), rate_hz), data - data[:, :1]))
    constant = (steps == 0).mean(axis=1) > 0.98
    return tuple(map(Level, amplitudes.tolist(), counts.tolist(), constant.tolist()))


def typical_amplitude(levels: Iterable[Level]) -> float | None:
    """The median amplitude of the channels that neither count nor stand still, if any."""
    lively = [each.amplitude for each in levels if not (each.is_counter or each.is_constant)]
    return float(np.median(lively)) if lively else None
