"""Labelled trials as the decoders read them, with where each came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workstation.dsp.arrays import Floats, Ints, Mask
from workstation.parameters.decoding import DecodingParameters

_PER_TRIAL = ("covariances", "labels", "runs", "sittings", "is_calibration")


@dataclass(frozen=True)
class Trials:
    """Labelled trials as covariances, in time order. An index or mask selects among them.

    A sitting is the runs recorded with one placement of the cap. `labels`, `runs`, `sittings` and
    `is_calibration` are (trials,).
    """

    channels: tuple[str, ...]
    covariances: Floats
    """In µV², (trials, bands, channels, channels); NaN where an electrode gave nothing."""
    labels: Ints
    runs: Ints
    sittings: Ints
    is_calibration: Mask

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, which: slice | Mask | Ints) -> "Trials":
        return replace(self, **{name: getattr(self, name)[which] for name in _PER_TRIAL})

    @property
    def counts(self) -> tuple[int, int]:
        """The numbers of trials with label 0 and with label 1."""
        return int((self.labels == 0).sum()), int((self.labels == 1).sum())

    @property
    def power(self) -> Floats:
        """Each channel's power, summed over the bands, (trials, channels), in µV²."""
        return np.einsum("tbcc->tc", self.covariances)

    def on(self, channels: Sequence[str]) -> "Trials":
        """The same trials on these channels; NaN on any that they were recorded without."""
        if tuple(channels) == self.channels:
            return self
        absent = [name not in self.channels for name in channels]
        rows = [self.channels.index(name) if name in self.channels else 0 for name in channels]
        covariances = self.covariances[..., rows, :][..., rows]
        covariances[..., absent, :] = covariances[..., absent] = np.nan
        return replace(self, channels=tuple(channels), covariances=covariances)

    def then(self, later: "Trials") -> "Trials":
        """Join these trials and later ones, on the channels of these."""
        later = later.on(self.channels)
        joined: dict[str, Any] = {
            n: np.concatenate([getattr(self, n), getattr(later, n)]) for n in _PER_TRIAL
        }
        return replace(self, **joined)

    def with_run(
        self,
        channels: Sequence[str],
        covariances: Floats,
        labels: Sequence[int] | Ints,
        sitting: int,
        is_calibration: bool,
    ) -> "Trials":
        """These trials, followed by those of one more run."""
        count = len(labels)
        run = Trials(
            tuple(channels),
            covariances,
            np.asarray(labels, dtype=int),
            np.full(count, self.runs.max(initial=-1) + 1),
            np.full(count, sitting),
            np.full(count, is_calibration),
        )
        return self.then(run)


def no_trials(channels: Sequence[str], parameters: DecodingParameters) -> Trials:
    """Make empty `Trials` on these channels and the decoder's bands, for runs to be added to."""
    none = np.zeros(0, dtype=int)
    shape = (0, len(parameters.bands_hz), len(channels), len(channels))
    return Trials(tuple(channels), np.zeros(shape), none, none, none, none.astype(bool))
