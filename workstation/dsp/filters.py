"""Temporal filters: zero-phase for finished recordings, causal and stateful for live EEG."""

from functools import cache

import numpy as np
import scipy
from numpy.typing import NDArray

from workstation.dsp.arrays import Floats

Complex = NDArray[np.complex128]


@cache
def band_pass(band_hz: tuple[float, float], rate_hz: float, order: int = 4) -> Floats:
    """Design a Butterworth band-pass, as second-order sections, (sections, 6)."""
    return scipy.signal.butter(order, band_hz, "bandpass", fs=rate_hz, output="sos")


@cache
def chebyshev_band(band_hz: tuple[float, float], rate_hz: float) -> Floats:
    """Design a Chebyshev II band-pass, as second-order sections.

    It is 3 dB down at the band's edges, and 30 dB from 2 Hz outside them.
    """
    low, high = band_hz
    stop_hz = (max(low - 2, low / 2), high + 2)
    order, edges_hz = scipy.signal.cheb2ord(band_hz, stop_hz, 3, 30, fs=rate_hz)
    return scipy.signal.cheby2(order, 30, edges_hz, "bandpass", fs=rate_hz, output="sos")


@cache
def high_pass(edge_hz: float, rate_hz: float, order: int = 2) -> Floats:
    """Design a Butterworth high-pass, as second-order sections."""
    return scipy.signal.butter(order, edge_hz, "highpass", fs=rate_hz, output="sos")


@cache
def low_pass(edge_hz: float, rate_hz: float, order: int = 2) -> Floats:
    """Design a Butterworth low-pass, as second-order sections."""
    return scipy.signal.butter(order, edge_hz, "lowpass", fs=rate_hz, output="sos")


def zero_phase(sections: Floats, signal: Floats) -> Floats:
    """Filter (..., samples) forwards and backwards with second-order sections.

    This looks ahead: never use it on live EEG.
    """
    padding = min(3 * (2 * len(sections) + 1), signal.shape[-1] - 1)
    return scipy.signal.sosfiltfilt(sections, signal, padlen=padding)


@cache
def _steady_state(sections: bytes) -> Floats:
    return scipy.signal.sosfilt_zi(np.frombuffer(sections).reshape(-1, 6))


class CausalFilter:
    """A causal IIR filter of second-order sections, for a signal that arrives in chunks.

    It carries its state from chunk to chunk, so the output is the same for any chunking.
    """

    def __init__(self, sections: Floats) -> None:
        self._sections = sections
        self._state: Floats | None = None

    def apply(self, chunk: Floats) -> Floats:
        """Filter the next chunk, (channels, samples), into one of the same shape."""
        if self._state is None:
            # As if the first value had always been there: an amplifier's offset does not ring.
            steady = _steady_state(self._sections.tobytes())
            self._state = steady[:, None, :] * chunk[None, :, :1]
        filtered, self._state = scipy.signal.sosfilt(self._sections, chunk, zi=self._state)
        return filtered


class CausalFir:
    """A complex FIR filter that carries its state from chunk to chunk."""

    def __init__(self, taps: Complex, channels: int) -> None:
        self._taps = taps
        self._past = np.zeros((channels, len(taps) - 1))

    def apply(self, chunk: Floats) -> Complex:
        """Filter the next chunk, (channels, samples), into a complex one of the same shape."""
        joined = np.hstack([self._past, chunk])
        self._past = joined[:, chunk.shape[1] :]
        return np.array([np.convolve(row, self._taps, "valid") for row in joined])


def fit_analytic_fir(
    frequencies_hz: Floats,
    power: Floats,
    band_hz: tuple[float, float],
    rate_hz: float,
    length_s: float,
    delay_s: float,
) -> Complex:
    """Fit the causal FIR that best gives the analytic band signal of `delay_s` ago.

    It is the least-squares (Wiener) solution for a signal with the given spectrum. The magnitude of
    its output is the band's envelope.

    Args:
        frequencies_hz: The spectrum's frequencies, (frequencies,), ascending.
        power: The signal's power density at each, in any unit.
        band_hz: The edges of the band.
        rate_hz: The sampling rate.
        length_s: The filter's length.
        delay_s: How far its output may lag.

    Returns:
        The complex taps, (round(length_s × rate_hz),).
    """
    taps = round(length_s * rate_hz)
    grid_hz = np.fft.fftfreq(8 * taps, 1 / rate_hz)
    spectrum = np.interp(np.abs(grid_hz), frequencies_hz, power)
    in_band = spectrum[(grid_hz >= band_hz[0]) & (grid_hz <= band_hz[1])].mean()
    # The floor keeps the filter deaf at frequencies that happened to be quiet at rest.
    spectrum = spectrum / in_band + 0.02
    _, response = scipy.signal.sosfreqz(band_pass(band_hz, rate_hz), np.abs(grid_hz), fs=rate_hz)
    ideal = 2 * (grid_hz > 0) * np.abs(response) ** 2 * np.exp(-2j * np.pi * grid_hz * delay_s)
    autocorrelation = np.fft.ifft(spectrum).real[:taps]
    return scipy.linalg.solve_toeplitz(autocorrelation, np.fft.ifft(spectrum * ideal)[:taps])
