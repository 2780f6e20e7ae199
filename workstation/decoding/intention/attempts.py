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

_AFTERMATH_S = 0.5
_WINDOWS_AT_ONCE = 128

Stretch = tuple[int, int]
"""The first sample of a stretch of a recording, and the one after its last."""


@dataclass(frozen=True)
class Timeline:
    """One attempt's share of its run: all the rest before it, and the span in which it is hit.

    A run's last attempt also has the rest after it. The windows are those that a live run would
    read, in order, and `features` and `levels` are as in `Attempts`, without its first axis.
    """

    times_s: Floats
    """When each window ends, from the onset."""
    is_rest: Mask
    features: Floats
    levels: Floats

    def rolled(self, windows: int) -> "Timeline":
        """Copy the timeline with its EEG shifted in a circle against its times."""
        features, levels = (np.roll(each, windows, axis=0) for each in (self.features, self.levels))
        return Timeline(self.times_s, self.is_rest, features, levels)


@dataclass(frozen=True)
class Attempts:
    """The features of every window about each movement onset, at the times that `grid_of` gives."""

    features: Floats
    """Autoregressive power and the slow potential, (trials, windows, features)."""
    levels: Floats
    """Fast and slow power, (trials, windows, 2, channels); NaN where a window could not be had."""
    timelines: tuple[Timeline, ...]

    def __len__(self) -> int:
        return len(self.features)

    def __getitem__(self, which: slice | Mask | Ints) -> "Attempts":
        timelines = tuple(self.timelines[n] for n in np.arange(len(self))[which])
        return Attempts(self.features[which], self.levels[which], timelines)


def join_attempts(parts: Sequence[Attempts]) -> Attempts:
    """Join sets of attempts in order. There must be at least one set."""
    features = np.concatenate([part.features for part in parts])
    levels = np.concatenate([part.levels for part in parts])
    return Attempts(features, levels, tuple(each for part in parts for each in part.timelines))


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


def movement_stretch(onset: int, rate_hz: float, p: IntentionParameters) -> Stretch:
    """The samples about an onset at which a window that ends there is not of rest."""
    end_s = p.true_s[1] + p.window_s + _AFTERMATH_S
    return onset + round(p.true_s[0] * rate_hz), onset + round(end_s * rate_hz) + 1


def _windows(extractor: FeatureExtractor, signals: Floats, ends: Ints) -> tuple[Floats, Floats]:
    """`extractor.windows`, a few at a time: those of a long rest would not fit into memory."""
    batches = np.array_split(ends, 1 + len(ends) // _WINDOWS_AT_ONCE)
    features, levels = zip(*(extractor.windows(signals, each) for each in batches), strict=True)
    return np.concatenate(features), np.concatenate(levels)


def _timeline_times(
    onset: int, share: Stretch, is_busy: Mask, rate_hz: float, p: IntentionParameters
) -> tuple[Floats, Mask]:
    """When the windows of an attempt's `share` of a run end, and which of them are of rest."""
    first, last = ((np.array(share) - onset) / rate_hz - p.true_s[1]) / p.step_s
    times_s = (p.true_s[1] + p.step_s * np.arange(np.ceil(first), np.floor(last) + 1)).round(6)
    is_true = (times_s >= p.true_s[0]) & (times_s <= p.true_s[1])
    is_rest = ~is_true & ~is_busy[onset + np.round(times_s * rate_hz).astype(int)]
    return times_s[is_true | is_rest], is_rest[is_true | is_rest]


def attempts_of(run: CuedEeg, p: IntentionParameters, busy: Sequence[Stretch] = ()) -> Attempts:
    """Extract the features about each onset of a run, leaving out trials that are not whole.

    `busy` holds the stretches that are no rest although no onset marks them: other movements, and
    pauses.
    """
    extractor, grid, rate_hz = (
        FeatureExtractor(run.channels, run.rate_hz, p),
        grid_of(p),
        run.rate_hz,
    )
    offsets = np.round(grid.ends_s * rate_hz).astype(int)
    onsets = [onset for onset in run.onsets if is_whole(run, onset, p)]
    is_busy = np.zeros(run.eeg.shape[1] + 1, dtype=bool)
    for first, after in [*busy, *(movement_stretch(at, rate_hz, p) for at in run.onsets)]:
        is_busy[max(first, 0) : max(after, 0)] = True
    size = len(run.channels) * (len(frequencies_hz(p)) + len(lags_s(p)))
    features = np.zeros((len(onsets), len(offsets), size))
    levels = np.full((len(onsets), len(offsets), 2, len(run.channels)), np.nan)
    timelines: dict[int, Timeline] = {}
    for start, stop in pairwise([0, *run.gaps, run.eeg.shape[1]]):
        if not (own := [n for n, onset in enumerate(onsets) if start <= onset < stop]):
            continue
        extractor.restart()
        signals = extractor.apply(run.eeg[:, start:stop])
        ends_of_hits = [onsets[trial] + round(p.true_s[1] * rate_hz) + 1 for trial in own[:-1]]
        shares = pairwise([start + extractor.lead_in, *ends_of_hits, stop])
        for trial, share in zip(own, shares, strict=True):
            onset = onsets[trial]
            times_s, is_rest = _timeline_times(onset, share, is_busy, rate_hz, p)
            had = onset - start + offsets >= extractor.lead_in
            wanted = np.concatenate([offsets[had], np.round(times_s * rate_hz).astype(int)])
            distinct, places = np.unique(wanted, return_inverse=True)
            found, power = _windows(extractor, signals, onset - start + distinct)
            on_grid, along = np.split(places, [had.sum()])
            features[trial, had], levels[trial, had] = found[on_grid], power[on_grid]
            halved = found[along].astype(np.float32)  # a course's sessions are all kept in memory
            timelines[trial] = Timeline(times_s, is_rest, halved, power[along])
    return Attempts(features, levels, tuple(timelines[trial] for trial in range(len(onsets))))
