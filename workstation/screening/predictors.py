"""Measures read from resting spectra. Spectra are (channels, frequencies)."""

import numpy as np

from workstation.dsp.arrays import Floats
from workstation.dsp.spectra import aperiodic_floor_db, band_power, decibels, within
from workstation.parameters.screening import ScreeningParameters

FIT_HZ = (2.0, 35.0)
_RHYTHM_HZ = (7.0, 30.0)
_PEAK_HZ = (7.0, 13.0)
_LEAST_PEAK_DB = 1.5


def relative_alpha(frequencies_hz: Floats, power: Floats, parameters: ScreeningParameters) -> float:
    """Compute alpha over broadband power, averaged over channels (Bamdadian 2014, section 5.6.2).

    `power` is a density, (channels, frequencies). The result is a share, from 0 to 1.
    """
    alpha = band_power(frequencies_hz, power, parameters.alpha_hz)
    return float(np.mean(alpha / band_power(frequencies_hz, power, parameters.broadband_hz)))


def _excess_db(frequencies_hz: Floats, power_db: Floats) -> tuple[Floats, Floats]:
    """Give the frequencies within `FIT_HZ`, and the spectrum's height over its 1/f floor there."""
    fitted = within(frequencies_hz, FIT_HZ)
    frequencies_hz, power_db = frequencies_hz[fitted], power_db[fitted]
    return frequencies_hz, power_db - aperiodic_floor_db(frequencies_hz, power_db)


def smr_predictor(frequencies_hz: Floats, laplacian_power: Floats) -> float:
    """Compute the sensorimotor rhythm (SMR) predictor, in dB (Bamdadian 2014, section 4.7).

    It is the largest excess over the 1/f floor at 7 to 30 Hz, averaged over the rows of
    `laplacian_power`, a density (channels, frequencies) at Laplacian C3 and C4.
    """
    peaks = []
    for power in laplacian_power:
        fitted_hz, excess = _excess_db(frequencies_hz, decibels(power))
        peaks.append(excess[within(fitted_hz, _RHYTHM_HZ)].max())
    return float(np.mean(peaks))


def peak_alpha_hz(frequencies_hz: Floats, power: Floats) -> float | None:
    """Find the individual alpha frequency in a density, (channels, frequencies).

    It is where, at 7 to 13 Hz, the mean spectrum stands highest over its 1/f floor; None if there
    is no peak there.
    """
    fitted_hz, excess = _excess_db(frequencies_hz, decibels(power).mean(axis=0))
    candidates = np.flatnonzero(within(fitted_hz, _PEAK_HZ))
    best = candidates[excess[candidates].argmax()]
    before, top, after = excess[best - 1 : best + 2]
    if top < _LEAST_PEAK_DB or top <= max(before, after):
        return None
    # The vertex of the parabola through the three bins.
    offset = 0.5 * (before - after) / (before - 2 * top + after)
    return float(fitted_hz[best] + offset * (fitted_hz[1] - fitted_hz[0]))
