"""Power spectra and what is read from them."""

from collections.abc import Sequence

import numpy as np
import scipy

from workstation.dsp.arrays import Floats, Mask

WINDOW_S = 2.0


def welch(stretches: Sequence[Floats], rate_hz: float) -> tuple[Floats, Floats]:
    """Estimate the power spectral density by Welch's method, pooled over stretches.

    No window spans two stretches.

    Args:
        stretches: Signals, (channels, samples) each, in µV and at least `WINDOW_S` long.
        rate_hz: The sampling rate.

    Returns:
        The frequencies in Hz, and the density, (channels, frequencies), in µV²/Hz.
    """
    window = round(WINDOW_S * rate_hz)
    spectra = [scipy.signal.welch(part, rate_hz, nperseg=window)[1] for part in stretches]
    windows = [(part.shape[1] - window) // (window - window // 2) + 1 for part in stretches]
    return np.fft.rfftfreq(window, 1 / rate_hz), np.average(spectra, axis=0, weights=windows)


def within(frequencies_hz: Floats, band_hz: tuple[float, float]) -> Mask:
    """Mark the bins of a band, edges included even where the rate is slightly off a round one."""
    return (frequencies_hz >= band_hz[0] - 0.1) & (frequencies_hz <= band_hz[1] + 0.1)


def band_power(frequencies_hz: Floats, power: Floats, band_hz: tuple[float, float]) -> Floats:
    """Integrate a density, (..., frequencies) in µV²/Hz, over a band, giving (...) in µV²."""
    return power[..., within(frequencies_hz, band_hz)].sum(axis=-1) * np.diff(frequencies_hz)[0]


def decibels(power: Floats) -> Floats:
    """Convert power to dB. Zero gives a very low finite value."""
    return 10 * np.log10(np.maximum(power, np.finfo(float).tiny))


def aperiodic_floor_db(frequencies_hz: Floats, power_db: Floats) -> Floats:
    """Fit the 1/f floor under a spectrum: a line in log-log, refitted without the bins of peaks.

    Both arguments and the result are (frequencies,). The frequencies must be above zero.
    """
    log_hz = np.log10(frequencies_hz)
    # Mu, alpha and beta peaks are left out of the first fit, so that they cannot lift it.
    keep = (frequencies_hz < 7) | (frequencies_hz > 28)
    for _ in range(3):
        floor = np.polyval(np.polyfit(log_hz[keep], power_db[keep], 1), log_hz)
        excess = power_db - floor
        keep = excess <= max(1.5 * excess[keep].std(), np.median(excess))
    return floor
