"""A run's yoke, taken from a donor's journal or made up from the patient's own EEG."""

from itertools import pairwise
from typing import TypeVar

import numpy as np

from workstation.acquisition.source import FREELY, Cue
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import SessionRecord
from workstation.clinic.sham import surrogates
from workstation.decoding.intention.detector import Detections
from workstation.decoding.validation.scoring import USEFUL_ACCURACY, Performance
from workstation.engine.core.interface import RunSpec
from workstation.engine.core.journal import Cued, RunLog, read_run
from workstation.engine.core.trial_entries import (
    Attempted,
    Bar,
    Decided,
    Triggered,
    Voided,
    Watched,
)
from workstation.engine.core.yoke import Curve, Yoke, mirrored_item
from workstation.errors import TooLittleEeg
from workstation.parameters.intention import Paradigm
from workstation.protocol.steps import Contrast, CuedStep, GameStep, IntentionStep
from workstation.screening.score import Scorer, Tick

Ability = Performance | Detections
"""How well the patient's own EEG was read in calibration."""
T = TypeVar("T")
_FEWEST = 3
_SHORTEST_GAME_S = 10.0
_BAR_S = 0.1


def _curves(log: RunLog) -> list[list[Curve]]:
    curves: list[list[Curve]] = [[], []]
    bars: list[float] = []
    for entry in log.entries:
        if isinstance(entry, Bar):
            bars.append((bars or [0.0])[-1] if entry.value is None else round(entry.value, 4))
        elif isinstance(entry, Decided | Voided):
            if isinstance(entry, Decided) and entry.value is not None:
                curves[entry.label].append((*bars, entry.value))
            bars = []
    return curves


def _delays_s(log: RunLog) -> list[float | None]:
    assert log.start.spec.intention is not None
    p, rate_hz = log.start.spec.intention.parameters, log.recording.layout.rate_hz
    delays: list[float | None] = []
    cue, listened, triggered = Cue.READY, 0, -1
    for entry in log.entries:
        if isinstance(entry, Cued):
            cue = entry.cue
        elif isinstance(entry, Watched):
            listened += entry.value is not None and cue in FREELY
        elif isinstance(entry, Triggered):
            delays += [listened * p.step_s] * (p.paradigm is Paradigm.SELF_PACED)
            listened, triggered = 0, entry.sample
        elif isinstance(entry, Attempted):
            delays.append((triggered - entry.onset) / rate_hz if triggered > entry.onset else None)
    return delays


def _from_anywhere(series: list[T], random: np.random.Generator) -> tuple[T, ...]:
    """From a random place on, or donor and recipient would have the same curves and counts."""
    start = int(random.integers(2 * len(series))) if series else 0
    return tuple(mirrored_item(series, start + n) for n in range(len(series)))


def _likeness(spec: RunSpec) -> object:
    if spec.baseline:
        return spec.baseline.parameters.score, spec.baseline.parameters.tick_s
    if isinstance(spec.step, CuedStep):
        return spec.step.kind, spec.step.contrast
    return spec.step.kind, spec.intention and spec.intention.parameters.paradigm


def donated(log: RunLog, spec: RunSpec, random: np.random.Generator) -> Yoke | None:
    """None if the donor's run is of another kind, or too short. Its held time is left out."""
    if _likeness(log.start.spec) != _likeness(spec):
        return None
    if spec.baseline:
        # Never rounded: round figures in a run's result would give the arm away.
        scores = [tick.score for tick in log.all(Tick) if tick.hold is None]
        is_enough = len(scores) * spec.baseline.parameters.tick_s >= _SHORTEST_GAME_S
        return Yoke(scores=_from_anywhere(scores, random)) if is_enough else None
    if isinstance(spec.step, CuedStep):
        curves = _curves(log)
        if any(n and len(own) < _FEWEST for n, own in zip(spec.step.counts, curves, strict=True)):
            return None
        return Yoke(curves=tuple(_from_anywhere(own, random) for own in curves))
    delays = _delays_s(log)
    return Yoke(delays_s=_from_anywhere(delays, random)) if len(delays) >= _FEWEST else None


def _resting_scores(clinic: Clinic, record: SessionRecord, spec: RunSpec) -> list[float]:
    """What the game would have shown during the rest that it is set by."""
    assert spec.baseline is not None
    scores: list[float] = []
    if rest := record.baseline_rest(clinic.now()):
        log = read_run(clinic.store.run_folder(rest.id))
        scorer = Scorer(spec.baseline, log.recording.layout)
        for stretch in log.under(Cue.EYES_OPEN, record.protocol.screening.settle_s):
            scores += [tick.score for tick in scorer.feed(stretch) if tick.hold is None]
            scorer.gap()
    if len(scores) < _FEWEST:
        raise TooLittleEeg("The rest has too little clean EEG for the game. Record it again.")
    return scores


def _attempt_delays(
    record: SessionRecord, spec: RunSpec, found: Detections, random: np.random.Generator
) -> list[float | None]:
    assert spec.intention is not None and isinstance(spec.step, IntentionStep)
    p, count = spec.intention.parameters, 2 * spec.step.trials
    if p.paradigm is Paradigm.CUED:
        own = [found.latencies_s[n] for n in random.integers(found.trials, size=count)]
        return [delay if delay is None else max(delay, p.step_s) for delay in own]
    intervals_s = [
        (later - earlier) / run.source.layout.rate_hz
        for run in record.runs
        if run.attempts and run.source
        for earlier, later in pairwise(run.attempts.kept)
    ]
    usual_s = np.array(intervals_s or spec.step.pace_s * np.linspace(0.6, 1.1, 6))
    deaf_s = spec.step.pulses[1] + p.recovery_s + p.settle_s + p.window_s
    return [*surrogates.waits_s(usual_s, deaf_s, found.true_rate, count, random)]


def surrogate(
    clinic: Clinic,
    record: SessionRecord,
    spec: RunSpec,
    ability: Ability | None,
    random: np.random.Generator,
) -> Yoke:
    step = spec.step
    if isinstance(step, GameStep):
        assert spec.baseline is not None
        count = round(step.duration_s / spec.baseline.parameters.tick_s)
        scores = surrogates.phase_randomised(
            np.array(_resting_scores(clinic, record, spec)), count, random
        )
        return Yoke(scores=tuple(scores.tolist()))
    if isinstance(step, CuedStep):
        assert spec.cued is not None
        accuracy = ability.accuracy if isinstance(ability, Performance) else USEFUL_ACCURACY
        points = round(spec.cued.decoding.window_s[1] / _BAR_S)
        start = -(step.contrast is Contrast.HAND_IDLE)
        curves = (
            tuple(surrogates.bar_curve(label, accuracy, start, points, random) for _ in range(n))
            for label, n in enumerate(step.counts)
        )
        return Yoke(curves=tuple(curves))
    assert isinstance(ability, Detections)
    return Yoke(delays_s=tuple(_attempt_delays(record, spec, ability, random)))
