"""EEG with the cues that were given during it."""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from workstation.dsp.arrays import Floats, Ints
from workstation.dsp.quality import flat_samples


@dataclass(frozen=True)
class CuedEeg:
    """The continuous EEG of one run, with the onset and class of each trial.

    Attributes:
        channels: The name of each row of `eeg`.
        rate_hz: The sampling rate.
        eeg: The unfiltered signal, (channels, samples), in µV; NaN where it is missing.
        onsets: The sample of each cue, (trials,), in order.
        labels: 1 for the task and 0 for its contrast, (trials,).
        gaps: The first sample after each gap, in order.
    """

    channels: tuple[str, ...]
    rate_hz: float
    eeg: Floats
    onsets: Ints
    labels: Ints
    gaps: tuple[int, ...] = ()

    def span(self, onset: int, start_s: float, end_s: float) -> slice | None:
        """Give the samples from `start_s` to `end_s` after the cue at sample `onset`.

        The result is None if that window leaves the recording or spans a gap.
        """
        end = onset + round(end_s * self.rate_hz)
        start = end - round((end_s - start_s) * self.rate_hz)
        unbroken = bisect_right(self.gaps, start) == bisect_right(self.gaps, end - 1)
        return slice(start, end) if unbroken and start >= 0 and end <= self.eeg.shape[1] else None

    def epochs(self, start_s: float, end_s: float, label: int | None = None) -> list[Floats]:
        """Cut the window from `start_s` to `end_s` after each cue, as (channels, samples) each.

        `label` keeps one class only. A trial is left out if its window is not whole, or if any
        channel is missing or flat in it.
        """
        onsets = self.onsets if label is None else self.onsets[self.labels == label]
        return [
            part
            for part in self.windows(onsets, start_s, end_s)
            if np.isfinite(part).all() and not flat_samples(part, self.rate_hz).any()
        ]

    def windows(self, onsets: Iterable[int], start_s: float, end_s: float) -> list[Floats]:
        """Cut the whole windows about `onsets`, as (channels, samples) each, faults and all."""
        spans = filter(None, (self.span(onset, start_s, end_s) for onset in onsets))
        return [self.eeg[:, span] for span in spans]

    def picked(self, channels: Sequence[str], dead: Collection[str] = ()) -> "CuedEeg":
        """Copy the run with only these channels; NaN on those that are `dead` or not recorded."""
        eeg = np.full((len(channels), self.eeg.shape[1]), np.nan)
        for row, name in enumerate(channels):
            if name in self.channels and name not in dead:
                eeg[row] = self.eeg[self.channels.index(name)]
        return replace(self, channels=tuple(channels), eeg=eeg)
