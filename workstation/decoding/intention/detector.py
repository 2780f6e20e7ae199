"""Fitting the detector, choosing its threshold (section 2.3.4), and scoring it (2.3.5)."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import scipy

from workstation.decoding.intention.attempts import Attempts, grid_of
from workstation.decoding.intention.matched_filter import fit_matched
from workstation.decoding.intention.sda import Moments, sparse_discriminant
from workstation.decoding.intention.triggers import TriggerScore, pooled_score, replay_triggers
from workstation.dsp.arrays import Floats, Mask
from workstation.errors import TooFewTrials
from workstation.parameters.intention import IntentionParameters

_THRESHOLDS = 300
_SMOOTHING = 0.25
_GOOD_MARGIN = 0.3
_SURE, _LIKELY = 0.005, 0.05
"""The p-values that rule out luck alone, and together with the last session."""
_FEWEST_HITS = 1 / 3
"""A detector that learnt nothing may still catch the odd movement, which is a large event."""


@dataclass(frozen=True)
class Detector:
    """A fitted detector of movement intention: all that a live run needs, as plain numbers."""

    features: list[int]
    """The indices of the selected features."""
    weights: list[float]
    offset: float
    """The intercept, less the threshold."""
    usual: list[list[float]]
    """The median fast and slow power of each channel in training."""
    strengths: list[float]
    """Each weight times its feature's spread."""

    def values(self, features: Floats, levels: Floats, limit: float) -> Floats:
        """Decide windows: positive where intention is detected, NaN where a window is withheld.

        `features` is (..., features) and `levels` (..., 2, channels), as `FeatureExtractor` gives
        them. `limit` is the multiple of the usual amplitude that withholds a window.
        """
        values = features[..., self.features] @ np.array(self.weights) + self.offset
        return np.where(disturbed(levels, np.array(self.usual), limit).any(axis=-1), np.nan, values)


def disturbed(levels: Floats, usual: Floats, limit: float) -> Mask:
    """Mark the channels that are dead, far too quiet or far too loud, (..., channels).

    `levels` is (..., 2, channels) and `usual` (2, channels): fast and slow power. `limit` is a
    multiple of amplitude. Slow power varies more by nature, so it is allowed twice that.
    """
    fast, slow = np.moveaxis(levels / np.maximum(usual, np.finfo(float).tiny), -2, 0)
    return ~((fast >= (2 * limit) ** -2) & (fast <= limit**2) & (slow <= (2 * limit) ** 2))


def _threshold(values: Floats, p: IntentionParameters) -> float:
    """Choose the threshold from held-out values, (trials, windows); withheld ones are -inf."""
    grid, seen = grid_of(p), values[np.isfinite(values)]
    peaks = np.array([values[:, windows].max(axis=1) for windows in (grid.true, grid.false)])
    peaks = np.maximum(peaks, seen.min() - 1)
    candidates = np.linspace(peaks.min(), peaks.max(), _THRESHOLDS)
    excess = peaks[:, None] - candidates[:, None]
    if p.threshold == "clean-trials":
        return float(candidates[((excess[0] > 0) & (excess[1] <= 0)).mean(axis=1).argmax()])
    # Smoothed, so that the choice does not hang on the one trial that lies nearest to it.
    width = _SMOOTHING * scipy.stats.iqr(peaks, axis=1, scale="normal").mean() + 1e-12
    true, false = (0.5 + 0.5 * np.tanh(excess / width)).mean(axis=2)
    merit = np.where(false <= p.most_false, true - p.false_weight * false, -false - 10)
    return float(candidates[merit.argmax()])


def fit_detector(
    attempts: Attempts, p: IntentionParameters, shuffle: int | None = None
) -> Detector:
    """Fit a detector to attempts, and choose its threshold in folds split by trial.

    Args:
        attempts: The training trials. Windows with artefacts are given no weight.
        p: The spans, the kind of detector with its settings, and the threshold's criterion.
        shuffle: If given, the seed by which each trial's training labels are permuted: that gives
            chance. For the matched filter each trial's EEG is shifted against its labels.

    Raises:
        TooFewTrials: Fewer than three attempts are free of artefacts.
    """
    grid, alive = grid_of(p), np.isfinite(attempts.levels).all(axis=(2, 3))
    if len(attempts) < 2 or not alive.any():
        raise TooFewTrials(
            f"Too few attempts to fit the detector: {len(attempts)}, or none usable."
        )
    usual = np.median(attempts.levels[alive], axis=0)
    clean = disturbed(attempts.levels, usual, p.artefact_limit).sum(axis=-1) == 0
    trains = grid.rest | grid.movement
    features = attempts.features[:, trains]
    is_movement = np.tile(grid.movement[trains], (len(attempts), 1))
    if shuffle is not None:
        is_movement = np.random.default_rng(shuffle).permuted(is_movement, axis=1)
    weights = clean[:, trains] / np.where(is_movement, grid.movement.sum(), grid.rest.sum())
    if min((weights * side).any(axis=1).sum() for side in (is_movement, ~is_movement)) < 3:
        raise TooFewTrials("Fewer than three attempts are free of artefacts. Check the cap.")
    if p.is_matched:
        slope, offset = _fit_matched(attempts, clean, usual, p, shuffle)
        return _detector(slope, offset, usual, features[weights > 0])

    def moments(trials: Mask) -> Moments:
        flat = features[trials].reshape(-1, features.shape[-1])
        return Moments.of(flat, 2.0 * is_movement[trials].ravel() - 1, weights[trials].ravel())

    fold = np.arange(len(attempts)) % p.folds
    whole, held_out = moments(np.ones(len(attempts), dtype=bool)), np.empty(clean.shape)
    for test in (fold == number for number in np.unique(fold)):
        slope, intercept = sparse_discriminant(whole.without(moments(test)), p.most_features, p.l2)
        held_out[test] = attempts.features[test] @ slope + intercept
    threshold = _threshold(np.where(clean, held_out, -np.inf), p)
    slope, intercept = sparse_discriminant(whole, p.most_features, p.l2)
    return _detector(slope, intercept - threshold, usual, features[weights > 0])


def _fit_matched(
    attempts: Attempts, clean: Mask, usual: Floats, p: IntentionParameters, shuffle: int | None
) -> tuple[Floats, float]:
    """Fit the matched filter to the clean windows. `clean` is (trials, windows)."""
    movement = clean & grid_of(p).movement
    moved = [own[chosen] for own, chosen in zip(attempts.features, movement, strict=True)]
    timelines = list(attempts.timelines)
    if shuffle is not None:
        random = np.random.default_rng(shuffle)
        timelines = [each.rolled(int(random.random() * len(each.times_s))) for each in timelines]
    are_clean = [disturbed(t.levels, usual, p.artefact_limit).sum(axis=-1) == 0 for t in timelines]
    if shuffle is not None:
        moved = [t.features[own & ~t.is_rest] for t, own in zip(timelines, are_clean, strict=True)]
    return fit_matched(moved, timelines, are_clean, p)


def _detector(slope: Floats, offset: float, usual: Floats, training: Floats) -> Detector:
    """Keep the features that have a weight. `training` is (windows, features)."""
    chosen = np.flatnonzero(slope)
    slope = slope[chosen]
    strengths = slope * training[:, chosen].std(axis=0)
    return Detector(chosen.tolist(), slope.tolist(), offset, usual.tolist(), strengths.tolist())


@dataclass(frozen=True)
class Detections:
    """The true and false detections in each of a set of attempts. `+` joins two sets."""

    latencies_s: list[float | None]
    """The time of each trial's first true detection, from the onset; None without one."""
    false: list[bool]
    """Whether each trial had a false detection."""
    replay: TriggerScore | None = None
    """The triggers of a replay over these attempts and all their rest; None in older results."""

    def __add__(self, other: "Detections") -> "Detections":
        replay = pooled_score([self.replay, other.replay])
        return Detections(self.latencies_s + other.latencies_s, self.false + other.false, replay)

    @property
    def trials(self) -> int:
        """The number of attempts."""
        return len(self.false)

    @property
    def hits_s(self) -> list[float]:
        """The latencies of the attempts that were detected."""
        return [latency for latency in self.latencies_s if latency is not None]

    @property
    def true_rate(self) -> float:
        """The share of attempts with a true detection."""
        return len(self.hits_s) / self.trials

    @property
    def false_rate(self) -> float:
        """The share of attempts with a false detection."""
        return sum(self.false) / self.trials

    @property
    def latency_s(self) -> float | None:
        """The mean latency of the true detections; None without any."""
        return float(np.mean(self.hits_s)) if self.hits_s else None

    def above_chance(self, p: IntentionParameters) -> bool:
        """Whether true detections beat chance, by a one-sided sign test at 5%.

        It takes the trials with only one kind of detection. Detections that ignore the patient fall
        into the two intervals in proportion to their lengths.
        """
        pairs = Counter(zip((s is not None for s in self.latencies_s), self.false, strict=True))
        good, bad = pairs[True, False], pairs[False, True]
        true_s, false_s = (end - start for start, end in (p.true_s, p.false_s))
        return bool(scipy.stats.binom.sf(good - 1, good + bad, true_s / (true_s + false_s)) < 0.05)

    def is_trusted(self, before: "Detections | None", p: IntentionParameters) -> bool:
        """Whether these detections beat chance, alone or together with the last session's.

        A dozen attempts often fail the test by bad luck. If they look good all the same, those of
        `before` may count with them.
        """
        looks_good = self.true_rate - self.false_rate >= _GOOD_MARGIN
        return self.above_chance(p) or bool(
            before and looks_good and (self + before).above_chance(p)
        )

    def rules_out_luck(self, before: "Detections | None", p: IntentionParameters) -> bool:
        """Whether the replay's triggers follow the attempts, beyond what luck could give.

        It is stricter than `is_trusted`: it takes in all the rest, and a third of the attempts must
        be hit. `before` is the last session's, which may count with these if they are likely to be
        real by themselves.
        """
        if self.replay is None or self.replay.hits < _FEWEST_HITS * self.trials:
            return False
        span_s = p.true_s[1] - p.true_s[0] + p.step_s
        both = self.replay + before.replay if before and before.replay else self.replay
        own = self.replay.p_value(span_s)
        return own < _SURE or (own < _LIKELY and both.p_value(span_s) < _SURE)


NO_DETECTIONS = Detections([], [])


def detections_of(detector: Detector, attempts: Attempts, p: IntentionParameters) -> Detections:
    """Run a detector over attempts, and note each one's true and false detections."""
    grid = grid_of(p)
    found = detector.values(attempts.features, attempts.levels, p.artefact_limit) > 0
    times_s = grid.ends_s[grid.true]
    latencies = [float(times_s[row.argmax()]) if row.any() else None for row in found[:, grid.true]]
    replay = pooled_score(
        replay_triggers(detector.values(each.features, each.levels, p.artefact_limit), each, p)
        for each in attempts.timelines
    )
    return Detections(latencies, [bool(row.any()) for row in found[:, grid.false]], replay)
