"""The causal filters that each decoder reads its bands through, as second-order sections."""

from collections.abc import Sequence

import numpy as np
import scipy

from workstation.dsp.arrays import Floats
from workstation.dsp.filters import band_pass, chebyshev_band, high_pass, low_pass

BandsHz = Sequence[tuple[float, float]]


def butterworth_bands(bands_hz: BandsHz, rate_hz: float) -> list[Floats]:
    """Design a fifth-order Butterworth band-pass for each band."""
    return [band_pass(band, rate_hz, 5) for band in bands_hz]


def chebyshev_bands(bands_hz: BandsHz, rate_hz: float) -> list[Floats]:
    """Design FBCSP's Chebyshev II bank, each band behind a high-pass at 1 Hz.

    Chebyshev II stops only 30 dB even at 0 Hz, and amplifiers have offsets of millivolts.
    """
    offset = high_pass(1.0, rate_hz)
    return [np.vstack([offset, chebyshev_band(band, rate_hz)]) for band in bands_hz]


def gentle_bands(bands_hz: BandsHz, rate_hz: float) -> list[Floats]:
    """Design first-order band-passes inside one steep pair of edges, for the Riemannian decoder.

    The steep edges keep out slow potentials and muscle. Between the bands, a steep filter would
    only delay the signal and leave a window fewer independent samples.
    """
    outer = [high_pass(np.min(bands_hz), rate_hz, 5), low_pass(np.max(bands_hz), rate_hz, 4)]
    return [np.vstack([*outer, band_pass(band, rate_hz, 1)]) for band in bands_hz]


def muscle_band(rate_hz: float) -> Floats:
    """Design the band-pass that shows muscle, 33 to 44 Hz.

    It is 60 dB down at 29 Hz and at 48.5 Hz, since beta lies below it and mains hum can be ten
    thousand times as strong as all that it passes.
    """
    order, edges_hz = scipy.signal.ellipord((33, 44), (29, 48.5), 1, 60, fs=rate_hz)
    band = scipy.signal.ellip(order, 1, 60, edges_hz, "bandpass", fs=rate_hz, output="sos")
    return np.vstack([high_pass(20.0, rate_hz), band])
