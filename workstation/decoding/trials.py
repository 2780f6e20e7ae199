"""Labelled trials as the decoders read them, with where each came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workstation.dsp.arrays import Floats, Ints, Mask
from workstation.parameters.decoding import DecodingParameters

_PER_TRIAL = ("covariances", "labels", "runs", "sittings", "is_calibration", "muscle")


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
    muscle: Floats
    """The muscle band's covariances, (trials, 1, channels, channels); no band if not measured."""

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

    @property
    def is_whole(self) -> Mask:
        """Whether every electrode gave a signal in each trial, (trials,)."""
        return np.isfinite(self.power.sum(axis=1))

    @property
    def measured(self) -> Floats:
        """The trials as the filter bank gave them: the decoder's bands, then that of muscle."""
        return np.concatenate([self.covariances, self.muscle], axis=1)

    def on(self, channels: Sequence[str]) -> "Trials":
        """The same trials on these channels; NaN on any that they were recorded without."""
        if tuple(channels) == self.channels:
            return self
        absent = [name not in self.channels for name in channels]
        rows = [self.channels.index(name) if name in self.channels else 0 for name in channels]

        def picked(whole: Floats) -> Floats:
            part = whole[..., rows, :][..., rows]
            part[..., absent, :] = part[..., absent] = np.nan
            return part

        covariances, muscle = picked(self.covariances), picked(self.muscle)
        return replace(self, channels=tuple(channels), covariances=covariances, muscle=muscle)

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
        measured: Floats,
        labels: Sequence[int] | Ints,
        sitting: int,
        is_calibration: bool,
    ) -> "Trials":
        """These trials, followed by those of one more run, as the filter bank `measured` them."""
        count, bands = len(labels), self.covariances.shape[1]
        run = Trials(
            tuple(channels),
            measured[:, :bands],
            np.asarray(labels, dtype=int),
            np.full(count, self.runs.max(initial=-1) + 1),
            np.full(count, sitting),
            np.full(count, is_calibration),
            measured[:, bands:],
        )
        return self.then(run)


def no_trials(channels: Sequence[str], parameters: DecodingParameters) -> Trials:
    """Make empty `Trials` on these channels and the decoder's bands, for runs to be added to."""
    none = np.zeros(0, dtype=int)
    measured = np.zeros((0, parameters.measured_bands, len(channels), len(channels)))
    covariances, muscle = np.split(measured, [len(parameters.bands_hz)], axis=1)
    return Trials(tuple(channels), covariances, none, none, none, none.astype(bool), muscle)
