"""Finding blinks and projecting their pattern out (Bamdadian 2014, eq. 4.8)."""

from collections.abc import Sequence

import numpy as np
import scipy

from workstation.dsp.arrays import Floats, robust_sd
from workstation.dsp.filters import band_pass, zero_phase

BLINK_BAND_HZ = (1.0, 8.0)
_PEAK_LIMIT = 4.0
_FEWEST_BLINKS = 3


def find_blinks(
    eeg: Sequence[Floats], eye: Sequence[Floats], rate_hz: float
) -> tuple[int, Floats | None]:
    """Count blinks and estimate their scalp pattern.

    Args:
        eeg: Stretches of EEG, (channels, samples) each, in µV.
        eye: The EOG or frontal signal of each stretch, (samples,). Its polarity depends on the
            wiring, so blinks are taken to lie on the side with the larger excursions.
        rate_hz: The sampling rate.

    Returns:
        The number of blinks, and their pattern, (channels,), relative to the eye signal. The
            pattern is None with fewer than three blinks.
    """
    sections = band_pass(BLINK_BAND_HZ, rate_hz, 2)
    trace = np.concatenate([zero_phase(sections, part) for part in eye])
    trace *= np.sign(np.sum(trace**3))
    peaks, _ = scipy.signal.find_peaks(
        trace, height=_PEAK_LIMIT * robust_sd(trace), distance=round(0.3 * rate_hz)
    )
    if len(peaks) < _FEWEST_BLINKS:
        return len(peaks), None
    at_peaks = np.hstack([zero_phase(sections, part) for part in eeg])[:, peaks]
    # The median keeps one cable tug from passing for the blink pattern.
    return len(peaks), np.median(at_peaks / trace[peaks], axis=1)


def projection_without(pattern: Floats) -> Floats:
    """Build `I − A A⁺`, (channels, channels), which removes the pattern `A`, (channels,).

    It lowers the rank by one.
    """
    return np.eye(len(pattern)) - np.outer(pattern, pattern) / (pattern @ pattern)
