"""Triggers against movements: hits, and false triggers a minute."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass

import numpy as np
import scipy

from workstation.decoding.intention.attempts import Stretch, Timeline
from workstation.decoding.intention.onsets import active_spans, large_level
from workstation.dsp.arrays import Floats, Ints, Mask
from workstation.parameters.intention import IntentionParameters, Paradigm

_QUIET_BLOCK_S, _OVER_QUIET = 1.5, 2.0
"""A sensor is active at this multiple of its usual peak in so long a rest, heartbeat included."""
_LONGEST_MOVEMENT_S = 2.0


@dataclass(frozen=True)
class TriggerScore:
    """How a detector's triggers fell among a patient's movements. `+` joins two scores."""

    movements: int
    hits: int
    """The movements that a trigger answered."""
    false: int
    """The triggers outside any movement."""
    rest_s: float
    """The time outside movements in which the detector could have triggered."""
    unclear: int = 0
    """The triggers after which a device moved before the sensor had shown a movement. Each is an
    early hit or false, and is counted as neither."""

    def __add__(self, other: "TriggerScore") -> "TriggerScore":
        return TriggerScore(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def hit_rate(self) -> float | None:
        """The share of movements that a trigger answered; None without any."""
        return self.hits / self.movements if self.movements else None

    @property
    def false_per_minute(self) -> float | None:
        """The false triggers in a minute of rest; None without any rest."""
        return 60 * self.false / self.rest_s if self.rest_s else None

    @property
    def most_false_per_minute(self) -> float | None:
        """The same, if every unclear trigger was false."""
        return 60 * (self.false + self.unclear) / self.rest_s if self.rest_s else None

    def p_value(self, hit_span_s: float) -> float:
        """The chance of so many hits from triggers that ignore the patient (binomial test).

        Those fall into the movements' spans, of `hit_span_s` each, and into the rest in proportion
        to time.
        """
        if not (self.hits and self.rest_s):
            return 1.0
        share = 1 / (1 + self.rest_s / (self.movements * hit_span_s))
        return float(scipy.stats.binom.sf(self.hits - 1, self.hits + self.false, share))


def pooled_score(scores: Iterable[TriggerScore | None]) -> TriggerScore | None:
    """Join the scores that are not None; None if there is no other."""
    given = [score for score in scores if score]
    return sum(given[1:], given[0]) if given else None


def replay_triggers(values: Floats, timeline: Timeline, p: IntentionParameters) -> TriggerScore:
    """Trigger on one attempt's timeline as a live run would, and score the triggers.

    `values` is the detector's output, (windows,), NaN where withheld. A rise through zero triggers,
    and the detector is then deaf for `p.deaf_s`: so a self-paced trigger that comes too early is
    false, and costs the hit as well. A cued run ignores a rise at rest, so there it costs nothing.
    """
    times_s = timeline.times_s
    follows = np.diff(times_s) < 1.5 * p.step_s
    rises = 1 + np.flatnonzero(follows & (values[:-1] <= 0) & (values[1:] > 0))
    listens, hits, false = ~np.isnan(values), 0, 0
    for rise in rises:
        if not timeline.is_rest[rise]:
            hits |= bool(listens[rise]) or p.paradigm is Paradigm.CUED
        elif listens[rise]:
            false += 1
            listens &= (times_s <= times_s[rise]) | (times_s > times_s[rise] + p.deaf_s)
    return TriggerScore(1, hits, false, float((listens & timeline.is_rest).sum() * p.step_s))


@dataclass(frozen=True)
class TherapyTrace:
    """What scoring needs of a self-paced therapy run. Times are samples of `level`."""

    rate_hz: float
    level: Floats
    """The causal level of the EMG or gyroscope, (samples,)."""
    free: Sequence[Stretch]
    """When the patient was to move at will."""
    windows: Ints
    """The end of each window that the detector read and did not withhold."""
    triggers: Sequence[int]
    driven: Sequence[Stretch]
    """From each trigger that set off a real device, until its effect on the sensor is over."""


def _inside(samples: Ints, stretches: Sequence[Stretch]) -> Mask:
    starts, stops = np.array(stretches, dtype=int).reshape(-1, 2).T
    return np.asarray(((starts <= samples[:, None]) & (samples[:, None] < stops)).any(axis=1))


def _sensed_movements(trace: TherapyTrace) -> list[Stretch] | None:
    """The spans of a sensor's activity, the device's included; None if the sensor is dead."""
    rate_hz, level = trace.rate_hz, trace.level
    is_own = np.ones(len(level), dtype=bool)
    for start, stop in trace.driven:
        is_own[start:stop] = False
    own, block = level[is_own], round(_QUIET_BLOCK_S * rate_hz)
    peaks = own[: len(own) // block * block].reshape(-1, block).max(axis=1)
    # Up to two thirds of the blocks may hold a movement.
    if not len(peaks) or not (quiet := float(np.percentile(peaks, 30))) > 1e-9:
        return None
    large = large_level(own)
    spans = active_spans(level, _OVER_QUIET * quiet, rate_hz)
    return [(start, stop) for start, stop in spans if level[start:stop].max() >= large]


def score_triggers(trace: TherapyTrace, p: IntentionParameters) -> TriggerScore | None:
    """Score a self-paced run's triggers against its sensor; None if the sensor is dead.

    A trigger is a hit in a movement's first two seconds, or as long before the first activity as
    `p.true_s` allows. But a device shows in the sensor too. So where one acted, only activity that
    began before the trigger makes a hit, and activity just after it leaves the trigger unclear.
    """
    if (sensed := _sensed_movements(trace)) is None:
        return None
    lead, longest = (round(s * trace.rate_hz) for s in (-p.true_s[0], _LONGEST_MOVEMENT_S))
    triggers, is_rest = np.array(trace.triggers, dtype=int), _inside(trace.windows, trace.free)
    is_false = np.ones(len(triggers), dtype=bool)
    movements = hits = unclear = 0
    for start, stop in sensed:
        first, last = start - lead, min(stop, start + longest)
        answers = (triggers >= first) & (triggers <= last)
        is_false &= ~answers
        if _inside(np.array([start]), trace.driven)[0]:
            unclear += int(answers.sum())
            continue
        is_rest &= (trace.windows < first) | (trace.windows > last)
        movements += bool(answers.any() or _inside(np.array([start]), trace.free)[0])
        hits += bool(answers.any())
    rest_s = float(is_rest.sum() * p.step_s)
    return TriggerScore(movements, hits, int(is_false.sum()), rest_s, unclear)
