"""A run's yoke, taken from a donor's journal or made up from the patient's own EEG."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar, cast

import numpy as np

from workstation.acquisition.source import FREELY, Cue
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import SessionRecord
from workstation.clinic.sham import surrogates
from workstation.decoding.intention.detector import Detections
from workstation.decoding.validation.scoring import USEFUL_ACCURACY, Performance
from workstation.engine.core import trial_entries
from workstation.engine.core.interface import RunSpec
from workstation.engine.core.journal import Cued, RunLog, read_run
from workstation.engine.core.yoke import Curve, Yoke, mirrored_item
from workstation.errors import TooLittleEeg
from workstation.parameters.intention import Paradigm
from workstation.protocol.steps.base import Contrast
from workstation.protocol.steps.cued import CuedStep
from workstation.protocol.steps.intention import IntentionStep
from workstation.screening.score import Scorer, Tick

Ability = Performance | Detections
"""How well the patient's own EEG was read in calibration."""
T = TypeVar("T")
_FEWEST = 3
_SHORTEST_GAME_S = 10.0


@dataclass(frozen=True)
class Recipient:
    """The run that a yoke is made for, and the random numbers to make it with."""

    clinic: Clinic
    record: SessionRecord
    spec: RunSpec
    ability: Ability | None
    random: np.random.Generator


def _curves(log: RunLog) -> list[list[Curve]]:
    """The bar's course in each decided trial of a run, by label."""
    curves: list[list[Curve]] = [[], []]
    bars: list[float] = []
    for entry in log.entries:
        if isinstance(entry, trial_entries.Bar):
            bars.append((bars or [0.0])[-1] if entry.value is None else round(entry.value, 4))
        elif isinstance(entry, trial_entries.Decided | trial_entries.Voided):
            if isinstance(entry, trial_entries.Decided) and entry.value is not None:
                curves[entry.label].append((*bars, entry.value))
            bars = []
    return curves


def _delays_s(log: RunLog) -> list[float | None]:
    """The delay of each of a run's triggers, as `Yoke.delays_s` defines it."""
    assert log.start.spec.intention is not None
    p, rate_hz = log.start.spec.intention.parameters, log.recording.layout.rate_hz
    delays: list[float | None] = []
    cue, listened, triggered = Cue.READY, 0, -1
    for entry in log.entries:
        if isinstance(entry, Cued):
            cue = entry.cue
        elif isinstance(entry, trial_entries.Watched):
            if entry.value is not None and cue in FREELY:
                listened += 1
        elif isinstance(entry, trial_entries.Triggered):
            if p.paradigm is Paradigm.SELF_PACED:
                delays.append(listened * p.step_s)
            listened, triggered = 0, entry.sample
        elif isinstance(entry, trial_entries.Attempted):
            delays.append((triggered - entry.onset) / rate_hz if triggered > entry.onset else None)
    return delays


def _from_random_start(series: list[T], random: np.random.Generator) -> tuple[T, ...]:
    """The series from a random place on, or donor and recipient would have the same results."""
    start = int(random.integers(2 * len(series))) if series else 0
    return tuple(mirrored_item(series, start + n) for n in range(len(series)))


def donated_scores(log: RunLog, to: Recipient) -> Yoke | None:
    """A donor's scores without their held time; None if scored otherwise, or too few."""
    assert log.start.spec.baseline is not None and to.spec.baseline is not None
    given, wanted = log.start.spec.baseline.parameters, to.spec.baseline.parameters
    # Never rounded: round figures in a run's result would give the arm away.
    scores = [tick.score for tick in log.all(Tick) if tick.follows_rhythm]
    is_alike = (given.score, given.tick_s) == (wanted.score, wanted.tick_s)
    is_enough = len(scores) * wanted.tick_s >= _SHORTEST_GAME_S
    return Yoke(scores=_from_random_start(scores, to.random)) if is_alike and is_enough else None


def donated_curves(log: RunLog, to: Recipient) -> Yoke | None:
    """A donor's bars, class by class; None if they are of other classes, or too few."""
    step, curves = cast(CuedStep, to.spec.step), _curves(log)
    is_short = any(n and len(own) < _FEWEST for n, own in zip(step.counts, curves, strict=True))
    if is_short or cast(CuedStep, log.start.spec.step).contrast is not step.contrast:
        return None
    given, wanted = (spec.cued.trigger if spec.cued else None for spec in (log.start.spec, to.spec))
    if given and wanted:  # or making the task easier would do nothing under sham
        shift = surrogates.threshold_shift(given.false_rate, wanted.false_rate)
        curves = [[tuple(value + shift for value in curve) for curve in own] for own in curves]
    return Yoke(curves=tuple(_from_random_start(own, to.random) for own in curves))


def donated_delays(log: RunLog, to: Recipient) -> Yoke | None:
    """The times of a donor's triggers; None if they are of another paradigm, or too few."""
    assert log.start.spec.intention is not None and to.spec.intention is not None
    given, wanted = log.start.spec.intention.parameters, to.spec.intention.parameters
    if given.paradigm is not wanted.paradigm or len(delays := _delays_s(log)) < _FEWEST:
        return None
    return Yoke(delays_s=_from_random_start(delays, to.random))


def surrogate_scores(to: Recipient) -> Yoke:
    """Scores like those that the game would have shown during the rest that it is set by."""
    clinic, record, spec = to.clinic, to.record, to.spec
    assert spec.baseline is not None
    scores: list[float] = []
    if rest := record.baseline_rest(clinic.now()):
        log = read_run(clinic.store.run_folder(rest.id))
        scorer = Scorer(spec.baseline, log.recording.layout)
        for stretch in log.under(Cue.EYES_OPEN, record.protocol.screening.settle_s):
            scores += [tick.score for tick in scorer.feed(stretch) if tick.follows_rhythm]
            scorer.gap()
    if len(scores) < _FEWEST:
        raise TooLittleEeg("The rest has too little clean EEG for the game. Record it again.")
    count = round(spec.step.duration_s / spec.baseline.parameters.tick_s)
    made = surrogates.phase_randomised(np.array(scores), count, to.random)
    return Yoke(scores=tuple(made.tolist()))


def surrogate_curves(to: Recipient) -> Yoke:
    """Bars that decide rightly as often as the patient's own calibration did."""
    assert to.spec.cued is not None
    step = cast(CuedStep, to.spec.step)
    accuracy = to.ability.accuracy if isinstance(to.ability, Performance) else USEFUL_ACCURACY
    right = [max(accuracy, 0.5)] * 2
    if trigger := to.spec.cued.trigger:
        # Not the hits that the patient's own EEG gave today, which the sham evaluation belies.
        right = [1 - trigger.false_rate, surrogates.hit_rate(right[1], trigger.false_rate)]
    points = round(to.spec.cued.decoding.window_s[1] / trial_entries.BAR_STEP_S)
    start = -1 if step.contrast is Contrast.HAND_IDLE else 0
    curves = (
        tuple(surrogates.bar_curve(label, right[label], start, points, to.random) for _ in range(n))
        for label, n in enumerate(step.counts)
    )
    return Yoke(curves=tuple(curves))


def surrogate_delays(to: Recipient) -> Yoke:
    """Triggers that come as often and as late as the patient's own did in calibration."""
    step = cast(IntentionStep, to.spec.step)
    found, random = to.ability, to.random
    assert to.spec.intention is not None and isinstance(found, Detections)
    p, count = to.spec.intention.parameters, 2 * step.trials
    if p.paradigm is Paradigm.CUED:
        own = [found.latencies_s[n] for n in random.integers(found.trials, size=count)]
        return Yoke(delays_s=tuple(None if s is None else max(s, p.step_s) for s in own))
    intervals_s = [
        (later - earlier) / run.source.layout.rate_hz
        for run in to.record.runs
        if run.attempts and run.source
        for earlier, later in pairwise(run.attempts.kept)
    ]
    usual_s = np.array(intervals_s or step.pace_s * np.linspace(0.6, 1.1, 6))
    deaf_s = step.pulses[1] + p.deaf_s
    return Yoke(delays_s=tuple(surrogates.waits_s(usual_s, deaf_s, found.true_rate, count, random)))


STEP_YOKES = {
    "game": (donated_scores, surrogate_scores),
    "evaluation": (donated_curves, surrogate_curves),
    "therapy": (donated_curves, surrogate_curves),
    "intention-therapy": (donated_delays, surrogate_delays),
}
"""For each kind of step with feedback: its yoke from a donor's run, and without a donor."""
