"""Attempted movements as the detector learns from them and is tested on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from workstation.decoding.intention.features import FeatureExtractor, frequencies_hz, lags_s
from workstation.dsp.arrays import Floats, Ints, Mask
from workstation.dsp.epochs import CuedEeg
from workstation.parameters.intention import IntentionParameters


@dataclass(frozen=True)
class Attempts:
    """The features of every window about each movement onset, at the times that `grid_of` gives."""

    features: Floats
    """Autoregressive power and the slow potential, (trials, windows, features)."""
    levels: Floats
    """Fast and slow power, (trials, windows, 2, channels); NaN where a window could not be had."""

    def __len__(self) -> int:
        return len(self.features)

    def __getitem__(self, which: slice | Mask | Ints) -> "Attempts":
        return Attempts(self.features[which], self.levels[which])


def join_attempts(parts: Sequence[Attempts]) -> Attempts:
    """Join sets of attempts in order. There must be at least one set."""
    features = np.concatenate([part.features for part in parts])
    return Attempts(features, np.concatenate([part.levels for part in parts]))


def _steps(span: tuple[float, float], step_s: float) -> Floats:
    """List the times from a span's end back towards its start, `step_s` apart."""
    return (span[1] - step_s * np.arange((span[1] - span[0] + 1e-9) // step_s + 1)).round(6)


@dataclass(frozen=True)
class WindowGrid:
    """When each of a trial's windows ends, from the onset, and what it is for.

    The masks are (windows,). `rest` and `movement` mark those that train; `true` and `false`, those
    in which a detection counts as such.
    """

    ends_s: Floats
    rest: Mask
    movement: Mask
    true: Mask
    false: Mask


@lru_cache(maxsize=8)
def grid_of(p: IntentionParameters) -> WindowGrid:
    """Lay out a trial's windows from the spans and steps of the settings."""
    rest, movement = (_steps(span, p.train_step_s) for span in (p.rest_s, p.movement_s))
    true, false = (_steps(span, p.step_s) for span in (p.true_s, p.false_s))
    false = false[false < p.true_s[0]]
    ends_s = np.unique(np.concatenate([rest, movement, true, false]))
    return WindowGrid(ends_s, *(np.isin(ends_s, each) for each in (rest, movement, true, false)))


def is_whole(run: CuedEeg, onset: int, p: IntentionParameters) -> bool:
    """Whether every window that a trial is judged by was recorded, with settled filters."""
    first_s = p.false_s[0] - p.window_s - max(p.settle_s, 0.25) - 2 / run.rate_hz
    return run.span(onset, first_s, max(p.true_s[1], p.movement_s[1])) is not None


def attempts_of(run: CuedEeg, p: IntentionParameters) -> Attempts:
    """Extract the features about each onset of a run, leaving out trials that are not whole."""
    extractor, grid = FeatureExtractor(run.channels, run.rate_hz, p), grid_of(p)
    offsets = np.round(grid.ends_s * run.rate_hz).astype(int)
    onsets = [onset for onset in run.onsets if is_whole(run, onset, p)]
    size = len(run.channels) * (len(frequencies_hz(p)) + len(lags_s(p)))
    features = np.zeros((len(onsets), len(offsets), size))
    levels = np.full((len(onsets), len(offsets), 2, len(run.channels)), np.nan)
    for start, stop in pairwise([0, *run.gaps, run.eeg.shape[1]]):
        if own := [n for n, onset in enumerate(onsets) if start <= onset < stop]:
            extractor.restart()
            signals = extractor.apply(run.eeg[:, start:stop])
        for trial in own:
            ends = onsets[trial] - start + offsets
            had = ends >= extractor.lead_in
            features[trial, had], levels[trial, had] = extractor.windows(signals, ends[had])
    return Attempts(features, levels)
