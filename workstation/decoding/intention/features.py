"""A window's features: autoregressive power for ERD, and the slow MRCP (section 2.3.2)."""

from collections.abc import Collection, Sequence

import numpy as np

from workstation.dsp.arrays import Floats, Ints, fill_holes
from workstation.dsp.electrodes import local_signal
from workstation.dsp.filters import CausalFilter, band_pass, high_pass, low_pass
from workstation.dsp.quality import flat_samples
from workstation.dsp.spectra import decibels
from workstation.errors import MissingElectrode
from workstation.parameters.intention import IntentionParameters

_PUBLISHED_SITES = (
    *("F3", "Fz", "F4", "FC3", "FCz", "FC4", "C5", "C3", "C1", "Cz", "C2", "C4", "C6"),
    *("CP3", "CP1", "CPz", "CP2", "CP4", "P3", "Pz", "P4"),
)
_LEVEL_S = 0.25


def detector_channels(cap: Sequence[str], without: Collection[str] = ()) -> list[str]:
    """Choose the detector's electrodes from a cap, except those in `without`.

    They are the paper's, which keep clear of the eyes and the jaw; on a cap with fewer than three
    of those, all. Raises `MissingElectrode` if fewer than two remain.
    """
    published = [name for name in cap if name in _PUBLISHED_SITES]
    chosen = [name for name in (published if len(published) >= 3 else cap) if name not in without]
    if len(chosen) < 2:
        raise MissingElectrode(
            "The detector needs at least two usable EEG electrodes for its common average. "
            f"Found: {', '.join(chosen) or 'none'}."
        )
    return chosen


def burg(windows: Floats, order: int) -> tuple[Floats, Floats]:
    """Fit an autoregressive (AR) model to each of `windows`, (..., samples), by Burg's method.

    Gives the coefficients, (..., order + 1), of which the first is 1, and the residual variance.
    """
    forward, backward = windows[..., 1:], windows[..., :-1]
    coefficients = np.zeros((*windows.shape[:-1], order + 1))
    coefficients[..., 0] = 1
    variance = np.vecdot(windows, windows) / windows.shape[-1]
    for stage in range(1, order + 1):
        energy = np.vecdot(forward, forward) + np.vecdot(backward, backward)
        k = (-2 * np.vecdot(forward, backward) / (energy + np.finfo(float).tiny))[..., None]
        coefficients[..., : stage + 1] += k * coefficients[..., stage::-1]
        variance = variance * (1 - k[..., 0] ** 2)
        forward, backward = (forward + k * backward)[..., 1:], (backward + k * forward)[..., :-1]
    return coefficients, variance


def frequencies_hz(p: IntentionParameters) -> Floats:
    """The frequencies at which autoregressive power is taken."""
    return np.arange(p.ar_band_hz[0], p.ar_band_hz[1] + 1e-6, p.ar_bin_hz)


def lags_s(p: IntentionParameters) -> Floats:
    """How long before the window's end each slow value is taken."""
    return np.arange(round(p.window_s * p.slow_rate_hz)) / p.slow_rate_hz


class FeatureExtractor:
    """Filters EEG and computes the detector's features for windows of it.

    It is causal, and the same for any chunking. Training and live EEG both pass through it.
    """

    def __init__(self, channels: Sequence[str], rate_hz: float, p: IntentionParameters) -> None:
        self._p, self._rate_hz, size = p, rate_hz, len(channels)
        self.width = round(p.window_s * rate_hz)
        self._stride = max(round(rate_hz / p.ar_rate_hz), 1)
        self._laplacian = np.array([local_signal(name, channels) for name in channels])
        self._average = np.eye(size) - 1 / size
        anti_alias = [low_pass(45.0, rate_hz, 6)] if self._stride > 1 else []
        self._fast = np.vstack([high_pass(3.0, rate_hz), *anti_alias])
        self._slow = band_pass(p.slow_band_hz, rate_hz, p.slow_order)
        self.restart()

    def restart(self) -> None:
        """Forget the past. A 0.1 Hz filter would otherwise ring for seconds after an artefact."""
        self._filters = CausalFilter(self._fast), CausalFilter(self._slow)
        self._first: list[Floats] | None = []
        self._last: Floats = np.zeros(len(self._average))
        self.samples = 0

    @property
    def lead_in(self) -> int:
        """The samples after a restart before the first window may end."""
        return self.width + round(max(self._p.settle_s, _LEVEL_S) * self._rate_hz)

    def apply(self, eeg: Floats) -> Floats:
        """Filter the next chunk, (channels, samples) in µV, into its raw, fast and slow signals.

        The result is (3, channels, samples). The first 0.25 s after a restart are held back, and
        come with the chunk that completes them.
        """
        self.samples += eeg.shape[1]
        if self._first is not None:
            self._first.append(eeg)
            count = round(_LEVEL_S * self._rate_hz)
            if self.samples < count:
                return np.zeros((3, len(eeg), 0))
            # The filters start at rest on the mean: one sample would start them with a step.
            eeg, self._first = np.hstack(self._first), None
            self._last = fill_holes(eeg[:, :count]).mean(axis=1)
            self._filtered(self._last[:, None])
        whole = fill_holes(eeg, self._last)
        self._last = whole[:, -1]
        return np.array([eeg, *self._filtered(whole)])

    def _filtered(self, eeg: Floats) -> tuple[Floats, Floats]:
        return self._filters[0].apply(eeg), self._filters[1].apply(eeg)

    def windows(self, signals: Floats, ends: Ints) -> tuple[Floats, Floats]:
        """Compute the features of the windows that end before the samples `ends` of `signals`.

        Args:
            signals: What `apply` gave, (3, channels, samples).
            ends: Indices into its last axis, (windows,), each at least `width`.

        Returns:
            The features, (windows, features): for each channel in turn, its Laplacian's AR power in
                dB at `frequencies_hz`, then its slow potential against the common average in µV at
                `lags_s`. Also the fast and slow power for the artefact gate,
                (windows, 2, channels), with NaN as a dead channel's fast power.
        """
        p, inside = self._p, ends[:, None] + np.arange(-self.width, 0)
        raw, fast, slow = (np.ascontiguousarray(each[:, inside].swapaxes(0, 1)) for each in signals)
        thinned = fast[..., ::-1][..., :: self._stride][..., ::-1]
        coefficients, variance = burg(self._laplacian @ thinned, p.ar_order)
        rate_hz = self._rate_hz / self._stride
        turns = np.outer(np.arange(p.ar_order + 1), frequencies_hz(p)) / rate_hz
        response = np.abs(coefficients @ np.exp(-2j * np.pi * turns)) ** 2
        power = decibels(variance[..., None] / (rate_hz * response))
        slow = self._average @ slow
        potential = slow[..., -1 - np.round(lags_s(p) * self._rate_hz).astype(int)]
        features = np.concatenate([power, potential], axis=-1).reshape(len(ends), -1)
        levels = np.stack([(fast**2).mean(axis=-1), (slow**2).mean(axis=-1)], axis=1)
        rows = raw.reshape(-1, self.width)
        dead = ~np.isfinite(rows).all(axis=1)
        dead |= flat_samples(fill_holes(rows), self._rate_hz).any(axis=1)
        levels[:, 0][dead.reshape(len(ends), -1)] = np.nan
        return features, levels
