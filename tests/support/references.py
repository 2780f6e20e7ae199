"""Measurements against independent references, shared by the tests and the benchmark."""

import mne
import numpy as np
from scipy import signal

from workstation.parameters.screening import FeedbackParameters, ScreeningParameters
from workstation.screening.baseline import fit_baseline
from workstation.screening.frames import FrameMeter
from workstation.screening.rest import clean_rest
from workstation.screening.score import Scorer
from workstation.screening.ssd import decompose
from workstation.screening.summary import mean_score


def _zero_phase(data, band_hz, rate_hz):
    return signal.sosfiltfilt(signal.butter(4, band_hz, "bandpass", fs=rate_hz, output="sos"), data)


def agreement_with_mne(rest):
    """|r| between our first component, blinks removed, and that of MNE's SSD, in the band."""
    rate_hz, parameters = rest.layout.rate_hz, ScreeningParameters()
    clean, raw = clean_rest(rest, parameters), rest.eyes_open[0]
    ours = decompose(clean.eeg(clean.eyes_open), rate_hz, parameters, clean.projection).filters[0]
    edges = {"l_trans_bandwidth": 1, "h_trans_bandwidth": 1}
    with mne.use_log_level("error"):
        theirs = mne.decoding.SSD(
            mne.create_info(len(raw), rate_hz, "eeg"),
            {"l_freq": 8, "h_freq": 13, **edges},
            {"l_freq": 6, "h_freq": 15, **edges},
            sort_by_spectral_ratio=False,
        ).fit(raw)
    band = _zero_phase(raw, (8, 13), rate_hz)
    return abs(np.corrcoef(ours @ band, theirs.filters_[0] @ band)[0, 1])


def baseline_of(rest, **feedback):
    return fit_baseline(clean_rest(rest, ScreeningParameters()), FeedbackParameters(**feedback))


def played_mean(baseline, layout, data):
    ticks = Scorer(baseline, layout).feed(data)
    return mean_score(
        [t for t in ticks if t.sample >= baseline.parameters.warm_up_s * layout.rate_hz]
    )


def _best_lag(values, known_at, envelope, rate_hz):
    """The best r and its lag in seconds, with each value held from when it was known."""
    shown = np.asarray(values)[np.searchsorted(known_at, np.arange(len(envelope)), "right") - 1]
    start, stop, longest = (
        round(4 * rate_hz),
        len(envelope) - round(2 * rate_hz),
        round(4 * rate_hz),
    )
    r = [
        np.corrcoef(shown[start:stop], envelope[start - lag : stop - lag])[0, 1]
        for lag in range(longest)
    ]
    return max(r), np.argmax(r) / rate_hz


def _alpha_envelope(baseline, layout, data):
    rhythm = np.array(baseline.filters.spatial) @ data[layout.rows(baseline.filters.channels)]
    analytic = signal.hilbert(_zero_phase(rhythm, (8, 12), layout.rate_hz))
    return np.sqrt(np.mean(np.abs(analytic) ** 2, axis=0))


def tracking(baseline, layout, data):
    """(r, lag_s) of the live envelope, and of the score, against the zero-phase envelope."""
    envelope = _alpha_envelope(baseline, layout, data)
    frames = FrameMeter(baseline.filters, layout).measure(data)
    ticks = Scorer(baseline, layout).feed(data)
    return (
        _best_lag(np.sqrt(frames.power), frames.ends, envelope, layout.rate_hz),
        _best_lag([t.score for t in ticks], [t.sample for t in ticks], envelope, layout.rate_hz),
    )


def best_on_classic_scale(baseline, layout, data):
    """The r left of a flawless envelope, cut off at the 85th percentile of its 2 s power."""
    envelope, window = _alpha_envelope(baseline, layout, data), round(2 * layout.rate_hz)
    top = np.percentile(np.convolve(envelope**2, np.ones(window) / window, "valid"), 85)
    return np.corrcoef(np.minimum(envelope**2, top), envelope)[0, 1]
