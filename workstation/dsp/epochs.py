"""EEG with the cues that were given during it."""

from bisect import bisect_right
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from workstation.dsp.arrays import Floats, Ints
from workstation.dsp.quality import standing_still


@dataclass(frozen=True)
class CuedEeg:
    """One run. `onsets` are samples, in order; a label is 1 for the task and 0 for its contrast."""

    channels: tuple[str, ...]
    rate_hz: float
    eeg: Floats
    onsets: Ints
    labels: Ints
    gaps: tuple[int, ...] = ()
    """The first sample after each."""

    def span(self, onset: int, start_s: float, end_s: float) -> slice | None:
        """A window about a cue; None if it leaves the recording or spans a gap."""
        end = onset + round(end_s * self.rate_hz)
        start = end - round((end_s - start_s) * self.rate_hz)
        unbroken = bisect_right(self.gaps, start) == bisect_right(self.gaps, end - 1)
        return slice(start, end) if unbroken and start >= 0 and end <= self.eeg.shape[1] else None

    def epochs(self, start_s: float, end_s: float, label: int | None = None) -> list[Floats]:
        """That window of each trial in which every channel was alive."""
        onsets = self.onsets if label is None else self.onsets[self.labels == label]
        spans = filter(None, (self.span(onset, start_s, end_s) for onset in onsets))
        parts = (self.eeg[:, span] for span in spans)
        return [
            part
            for part in parts
            if np.isfinite(part).all() and not standing_still(part, self.rate_hz).any()
        ]

    def picked(self, channels: Sequence[str], dead: Collection[str] = ()) -> "CuedEeg":
        """Only these channels; NaN on those that are `dead` or were not recorded."""
        eeg = np.full((len(channels), self.eeg.shape[1]), np.nan)
        for row, name in enumerate(channels):
            if name in self.channels and name not in dead:
                eeg[row] = self.eeg[self.channels.index(name)]
        return replace(self, channels=tuple(channels), eeg=eeg)
