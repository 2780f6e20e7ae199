"""Runs of attempted movements, self-paced or cued, without feedback."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from workstation.acquisition.source import FREELY, Cue
from workstation.decoding.intention.onsets import sensor_of
from workstation.display.scenes import Picture, Scene, TrialScene
from workstation.dsp.arrays import Floats
from workstation.dsp.layout import Layout
from workstation.engine.core.interface import (
    Phase,
    RunPosition,
    RunSpec,
    StepEntry,
    StepLogic,
    StepResources,
)
from workstation.engine.core.trial_entries import Attempted, TrialCounts, Voided
from workstation.engine.steps.cued import halt_card
from workstation.parameters.intention import Paradigm
from workstation.protocol.steps.base import Hand
from workstation.protocol.steps.intention import IntentionStep

_COUNT_EVERY_S = 2.0


class AttemptLogic(StepLogic):
    """The base of the steps of attempted movements: their phases, counts and pictures.

    A cued attempt that is broken off is given again, from its rest.
    """

    acts_on_patient = True

    def __init__(self, spec: RunSpec, layout: Layout, resources: StepResources) -> None:
        assert spec.intention is not None
        self._step = cast(IntentionStep, spec.step)
        self._spec, self._texts, self._layout = spec.intention, spec.texts, layout
        self._p, hand = spec.intention.parameters, spec.intention.hand
        self._is_cued, self._attempt = self._p.paradigm is Paradigm.CUED, Cue(f"{hand}_hand")
        step, phases = self._step, [Phase(Cue.READY, spec.step.ready_s)]
        if self._is_cued:
            # RandomState, unlike Generator, is promised to give the same draws in every version.
            for rest_s in np.random.RandomState(spec.seed).uniform(*step.rest_s, step.trials):
                phases += [Phase(Cue.RELAX, round(rest_s, 1)), Phase(self._attempt, step.move_s)]
        else:
            phases.append(Phase(Cue(f"{hand}_freely"), step.trials * step.pace_s))
        self.phases = [*phases, Phase(Cue.RELAX, step.closing_s)]
        self._phase = self._sample = self._onset = self._done = self._repeated = 0

    @property
    def _is_attempt(self) -> bool:
        return self.phases[self._phase].cue is self._attempt

    def enter(self, phase: int, sample: int) -> Sequence[StepEntry]:
        entries = []
        if self._is_attempt and phase == self._phase + 1:
            entries.append(Attempted(sample, self._done, self._onset))
            self._done += 1
        self._phase, self._onset = phase, sample
        return entries

    def feed(self, data: Floats, cue: Cue) -> Sequence[StepEntry]:
        self._sample += data.shape[1]
        return ()

    def break_off(self, sample: int) -> tuple[int | None, Sequence[StepEntry]]:
        if not self._is_cued or self._phase in (0, len(self.phases) - 1):
            return None, ()
        if not self._is_attempt:
            return self._phase, []
        self._phase -= 1
        self._repeated += 1
        return self._phase, [Voided(sample, self._done)]

    def tally(self) -> TrialCounts:
        return TrialCounts(done=self._done, planned=self._step.trials, repeated=self._repeated)

    def scene(self, position: RunPosition, signal_lost: bool) -> Scene:
        texts, is_left = self._texts, self._spec.hand is Hand.LEFT
        if card := halt_card(position.cue, texts, position.progress):
            return card
        side, progress = -1 if is_left else 1, position.progress
        shown = TrialScene(picture=Picture.CROSS, words=texts.rest, progress=progress, side=side)
        if position.cue is Cue.RELAX:
            return shown
        # The hand stands still: a moving one would set the pace, and is kept for a detection.
        cued = texts.try_left if is_left else texts.try_right
        words = cued if self._is_cued else texts.move_freely
        return replace(shown, picture=Picture.HAND, words=words)


class IntentionCalibrationLogic(AttemptLogic):
    """The logic of the attempts to which the intention detector will be fitted.

    It counts self-paced movements as they come. Their onsets are settled after the run.
    """

    def __init__(self, spec: RunSpec, layout: Layout, resources: StepResources) -> None:
        super().__init__(spec, layout, resources)
        self._sensor = None if self._is_cued else sensor_of(layout, self._p.onsets)
        self._rows = layout.rows(layout.of_kind(self._sensor.kind)) if self._sensor else []
        self._refitter, self._counted_at = resources.refitter, 0
        self._sensed: list[Floats] = []

    def mark(self) -> None:
        if not (self._is_cued or self._sensor):
            self._done += 1

    def feed(self, data: Floats, cue: Cue) -> Sequence[StepEntry]:
        if self._sensor and cue in FREELY:
            self._sensed.append(data[self._rows])
        return super().feed(data, cue)

    def tally(self) -> TrialCounts:
        if self._sensed and self._sample - self._counted_at > _COUNT_EVERY_S * self._layout.rate_hz:
            self._counted_at, self._sensed = self._sample, [np.hstack(self._sensed)]
            self._refitter.submit(self._sample, partial(self._count, self._sensed[0]))
        if finished := self._refitter.finished(self._sample):
            self._done = finished[1]
        is_enough = not self._is_cued and self._done >= self._step.trials
        return replace(super().tally(), is_enough=is_enough)

    def _count(self, sensed: Floats) -> int:
        assert self._sensor is not None
        rate_hz = self._layout.rate_hz
        if sensed.shape[1] < rate_hz:
            return 0
        return len(self._sensor.onsets(self._sensor.level(sensed, rate_hz, False), rate_hz))
