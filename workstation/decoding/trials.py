"""Labelled trials as the decoders read them, with where each came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workstation.decoding.filter_bank import windows_ending_at
from workstation.dsp.arrays import Floats, Ints, Mask
from workstation.dsp.epochs import CuedEeg
from workstation.parameters.decoding import DecodingParameters

_PER_TRIAL = ("covariances", "labels", "runs", "sittings", "is_calibration")


@dataclass(frozen=True)
class Trials:
    """In time order. A sitting is the runs recorded with one placement of the cap."""

    channels: tuple[str, ...]
    covariances: Floats
    """(trials, bands, channels, channels); NaN where an electrode gave nothing."""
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
        """Of label 0 and of label 1."""
        return int((self.labels == 0).sum()), int((self.labels == 1).sum())

    @property
    def power(self) -> Floats:
        """Over all bands, (trials, channels)."""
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
    none = np.zeros(0, dtype=int)
    shape = (0, len(parameters.bands_hz), len(channels), len(channels))
    return Trials(tuple(channels), np.zeros(shape), none, none, none, none.astype(bool))


def trial_covariances(
    run: CuedEeg, parameters: DecodingParameters, ends_s: Sequence[float] = ()
) -> Floats:
    """Each trial's covariances, (ends, trials, bands, channels, channels).

    The windows end at `ends_s` after the cue; by default, only where the decision is made.
    """
    offsets = [round(end_s * run.rate_hz) for end_s in ends_s or parameters.window_s[1:]]
    ends = np.add.outer(offsets, run.onsets)
    size = len(run.channels)
    measured = np.empty((ends.size, len(parameters.bands_hz), size, size))
    order = np.argsort(ends, axis=None, kind="stable")
    for place, window in zip(
        order, windows_ending_at(run, ends.flat[order], parameters), strict=True
    ):
        measured[place] = window
    return measured.reshape(*ends.shape, *measured.shape[1:])
