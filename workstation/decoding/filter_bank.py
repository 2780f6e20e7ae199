"""From EEG to a window's covariances. Live EEG and files take this one causal path."""

from collections.abc import Iterable, Iterator

import numpy as np

from workstation.dsp.arrays import Floats, fill_holes
from workstation.dsp.epochs import CuedEeg
from workstation.dsp.filters import CausalFilter, band_pass, chebyshev_band, high_pass, low_pass
from workstation.dsp.quality import standing_still
from workstation.parameters.decoding import DecoderKind, DecodingParameters

_BATCH_S = 0.25


def band_filters(parameters: DecodingParameters, rate_hz: float) -> list[Floats]:
    bands = parameters.bands_hz
    if parameters.decoder is DecoderKind.FBCSP:
        # Chebyshev II stops only 30 dB even at 0 Hz, and amplifiers have offsets of millivolts.
        offset = high_pass(1.0, rate_hz)
        return [np.vstack([offset, chebyshev_band(band, rate_hz)]) for band in bands]
    if parameters.decoder is DecoderKind.RIEMANN:
        # Steep outside, against slow potentials and muscle; gentle inside, where a steep filter
        # would only delay the signal and leave a window fewer independent samples.
        outer = [high_pass(np.min(bands), rate_hz, 5), low_pass(np.max(bands), rate_hz, 4)]
        return [np.vstack([*outer, band_pass(band, rate_hz, 1)]) for band in bands]
    return [band_pass(band, rate_hz, 5) for band in bands]


class FilterBank:
    """Holds the latest window of EEG in each band. Chunk size does not change what it gives."""

    def __init__(self, parameters: DecodingParameters, channels: int, rate_hz: float) -> None:
        self._sections = band_filters(parameters, rate_hz)
        start_s, end_s = parameters.window_s
        self._width = round((end_s - start_s) * rate_hz)
        self._channels, self._rate_hz = channels, rate_hz
        self.restart()

    def restart(self) -> None:
        """Forget the past: no window and no filter spans a gap."""
        self._filters = [CausalFilter(sections) for sections in self._sections]
        self._waiting: list[Floats] = []
        self._waiting_samples = 0
        self._last: Floats = np.zeros(self._channels)
        self._raw = np.zeros((self._channels, 0))
        self._filtered: Floats = np.zeros((len(self._sections), self._channels, 0))

    def feed(self, eeg: Floats) -> None:
        # A call of a filter costs more than a few samples do, so small chunks are gathered.
        self._waiting.append(eeg)
        self._waiting_samples += eeg.shape[1]
        if self._waiting_samples >= _BATCH_S * self._rate_hz:
            self._catch_up()

    def _catch_up(self) -> None:
        if not self._waiting_samples:
            return
        raw, self._waiting, self._waiting_samples = np.hstack(self._waiting), [], 0
        whole = fill_holes(raw, self._last)
        self._last = whole[:, -1]
        new = np.array([each.apply(whole)[:, -self._width :] for each in self._filters])
        self._raw = np.hstack([self._raw, raw[:, -self._width :]])[:, -self._width :]
        self._filtered = np.concatenate([self._filtered, new], axis=2)[..., -self._width :]

    def covariances(self) -> Floats | None:
        """Of the window that ends now; None until it is full. A dead channel's entries are NaN."""
        self._catch_up()
        if self._raw.shape[1] < self._width:
            return None
        window = np.ascontiguousarray(self._filtered)
        covariances = window @ window.mT / self._width
        dead = ~np.isfinite(self._raw).all(axis=1)
        dead |= standing_still(fill_holes(self._raw), self._rate_hz).any(axis=1)
        covariances[:, dead, :] = covariances[:, :, dead] = np.nan
        return covariances


def windows_ending_at(
    run: CuedEeg, ends: Iterable[int], parameters: DecodingParameters
) -> Iterator[Floats]:
    """Play a run through a bank. `ends` ascend; a window that is not whole gives NaN."""
    bank, fed = FilterBank(parameters, len(run.channels), run.rate_hz), 0
    nothing = np.full((len(parameters.bands_hz), len(run.channels), len(run.channels)), np.nan)
    for end in ends:
        if gaps := [gap for gap in run.gaps if fed <= gap < end]:
            bank.restart()
            fed = gaps[-1]
        bank.feed(run.eeg[:, fed : max(end, fed)])
        fed = max(end, fed)
        covariances = bank.covariances() if end <= run.eeg.shape[1] else None
        yield nothing if covariances is None else covariances
