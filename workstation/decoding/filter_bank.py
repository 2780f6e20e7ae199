"""From EEG to a window's covariances. Live EEG and files take this one causal path."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from workstation.decoding.decoders.band_filters import muscle_band
from workstation.decoding.decoders.table import DECODER_CODE
from workstation.dsp.arrays import Floats, fill_holes
from workstation.dsp.epochs import CuedEeg
from workstation.dsp.filters import CausalFilter
from workstation.dsp.quality import flat_samples
from workstation.parameters.decoding import DecodingParameters

_BATCH_S = 0.25
_PIECES = 12


def _sustained(window: Floats) -> Floats:
    """Compute the covariance of (channels, samples) without the loudest quarter of its time.

    Muscle lasts. A lost packet or an electrode's pop rings only for a moment.
    """
    pieces = np.array(
        [part @ part.T / part.shape[1] for part in np.array_split(window, _PIECES, 1)]
    )
    quietest = np.argsort(np.einsum("pcc->p", pieces), kind="stable")[: 3 * _PIECES // 4]
    return pieces[quietest].mean(axis=0)


class FilterBank:
    """A decoder's causal filter bank, which holds the latest window of EEG in each band.

    Where trials with muscle are withheld, the muscle band follows the decoder's own. Chunk size
    does not change what it gives.
    """

    def __init__(self, parameters: DecodingParameters, channels: int, rate_hz: float) -> None:
        self._sections = DECODER_CODE[parameters.decoder].filters(parameters.bands_hz, rate_hz)
        self._has_muscle_band = parameters.withhold_muscle
        if parameters.withhold_muscle:
            self._sections = [*self._sections, muscle_band(rate_hz)]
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
        """Take the next chunk of raw EEG, (channels, samples), in µV."""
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
        """Compute the covariances, (bands, channels, channels) in µV², of the window that ends now.

        The result is None until the window is full. A dead channel's entries are NaN.
        """
        self._catch_up()
        if self._raw.shape[1] < self._width:
            return None
        window = np.ascontiguousarray(self._filtered)
        covariances = window @ window.mT / self._width
        if self._has_muscle_band:
            covariances[-1] = _sustained(window[-1])
        dead = ~np.isfinite(self._raw).all(axis=1)
        dead |= flat_samples(fill_holes(self._raw), self._rate_hz).any(axis=1)
        covariances[:, dead, :] = covariances[:, :, dead] = np.nan
        return covariances


def windows_ending_at(
    run: CuedEeg, ends: Iterable[int], parameters: DecodingParameters
) -> Iterator[Floats]:
    """Play a run through a `FilterBank`, and yield the covariances at each of the samples `ends`.

    `ends` must ascend. A window that is not whole gives NaN.
    """
    bank, fed = FilterBank(parameters, len(run.channels), run.rate_hz), 0
    nothing = np.full((parameters.measured_bands, len(run.channels), len(run.channels)), np.nan)
    for end in ends:
        if gaps := [gap for gap in run.gaps if fed <= gap < end]:
            bank.restart()
            fed = gaps[-1]
        bank.feed(run.eeg[:, fed : max(end, fed)])
        fed = max(end, fed)
        covariances = bank.covariances() if end <= run.eeg.shape[1] else None
        yield nothing if covariances is None else covariances


def trial_covariances(
    run: CuedEeg, parameters: DecodingParameters, ends_s: Sequence[float] = ()
) -> Floats:
    """Compute each trial's covariances, (ends, trials, bands, channels, channels), in µV².

    The windows end at `ends_s` after the cue; by default, only where the decision is made.
    """
    offsets = [round(end_s * run.rate_hz) for end_s in ends_s or parameters.window_s[1:]]
    ends = np.add.outer(offsets, run.onsets)
    size = len(run.channels)
    measured = np.empty((ends.size, parameters.measured_bands, size, size))
    order = np.argsort(ends, axis=None, kind="stable")
    windows = windows_ending_at(run, ends.flat[order], parameters)
    for place, window in zip(order, windows, strict=True):
        measured[place] = window
    return measured.reshape(*ends.shape, *measured.shape[1:])
