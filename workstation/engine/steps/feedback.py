"""Evaluation and therapy runs: a live bar, a decision, and the movement that it earns."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from workstation.acquisition.source import Cue
from workstation.decoding.online import Judge, Online
from workstation.display.scenes import Face, Scene
from workstation.dsp.arrays import Floats
from workstation.dsp.layout import Layout
from workstation.engine.core.interface import Aids, Moment, Output, Refit, RunSpec
from workstation.engine.core.trial_entries import Adapted, Bar, Decided, Tally, Verdict
from workstation.engine.core.yoke import to_and_fro
from workstation.engine.steps.cued import TrialLogic, known_trials
from workstation.protocol.steps import FeedbackStep

_BAR_S = 0.1
_AT_CHANCE = "Without them it is at chance, so the device is not driven. Mend them."


class FeedbackLogic(TrialLogic):
    """A trial is decided by the model in hand. Its label then goes to the learner, whose model
    takes effect at the first preparation that finds it finished."""

    def __init__(self, spec: RunSpec, layout: Layout, aids: Aids) -> None:
        super().__init__(spec, layout, aids)
        assert isinstance(spec.step, FeedbackStep)
        cued, self._learner = self._cued, aids.learner
        limit_s = cued.device.longest_pulse_s if cued.device else math.inf
        self._pulse_s = min(spec.step.pulse_s, limit_s)
        self._online = Online(known_trials(cued, aids.folder), cued.sitting, cued.decoding)
        self._judge: Judge | None = None
        self._may_drive = True
        self._bar = 0.0
        self._decisions: list[Decided] = []
        self._feedback_until = 0
        self._yoke = spec.yoke
        self._failed: tuple[str, ...] = ()
        self._failed_by_last_trial: tuple[str, ...] = ()
        self._learn()

    def _learn(self) -> None:
        labels = self._labels[: len(self._seen)]
        self._submitted = len(self._seen)
        job = partial(self._fitted, list(self._seen), labels, self._failed_by_last_trial)
        self._learner.submit(len(self._seen), job)

    def refit(self, refit: Refit) -> None:
        self._failed = refit.left_out

    def _fitted(
        self, seen: list[Floats], labels: list[int], failed: Sequence[str]
    ) -> tuple[Judge, bool]:
        judge, cued = self._online.judge(seen, labels, failed), self._cued
        return judge, not cued.device or cued.is_overridden or not self._online.is_at_chance(judge)

    @property
    def _warm_judge(self) -> Judge | None:
        return self._judge if self._judge and self._judge.is_warm else None

    def enter(self, phase: int, sample: int) -> Sequence[Output]:
        super().enter(phase, sample)
        if self._stops and self._warm_judge:
            step, self._bar = round(_BAR_S * self._rate_hz), 0.0
            self._stops = list(range(self._stops[0], sample, -step))[::-1]
        if self.phases[phase].cue is not Cue.PREPARE:
            return ()
        self._feedback_until = 0
        if not (finished := self._learner.finished(sample)):
            return ()
        trials, (judge, self._may_drive) = finished
        self._judge = judge
        return [Adapted(sample, trials, judge.left_out, self._may_drive)]

    def _as_shown(self, value: float | None) -> float | None:
        if self._yoke is None or value is None:
            return value
        label = self._labels[self._trial]
        given = sum(d.label == label and d.value is not None for d in self._decisions)
        curve = to_and_fro(self._yoke.curves[label], given)
        return curve[max(len(curve) - 1 - len(self._stops), 0)]

    def _glance(self, covariances: Floats | None) -> list[Output]:
        assert self._judge is not None
        value = None if covariances is None else self._as_shown(self._judge.value(covariances))
        self._bar = self._bar if value is None else math.tanh(value)
        return [Bar(self._sample, self._trial, value)]

    def _conclude(self, covariances: Floats) -> list[Output]:
        decided, pulse = self._decided(Verdict.WARM_UP), []
        if judge := self._warm_judge:
            own = judge.value(covariances)
            value = self._as_shown(own)
            if value is None:
                decided = self._decided(Verdict.WITHHELD)
            else:
                verdict = Verdict.DETECTED if value > 0 else Verdict.UNDETECTED
                decided = replace(self._decided(verdict, value), own=own if self._yoke else None)
            if decided.verdict is Verdict.DETECTED and decided.label and self._may_drive:
                pulse = self._pulse(self._pulse_s)
            self._bar = math.tanh(value or 0.0)
            cue_end = self._onset + round(self._step.cue_s * self._rate_hz)
            self._feedback_until = max(self._sample + round(self._pulse_s * self._rate_hz), cue_end)
        self._decisions.append(decided)
        self._failed_by_last_trial = self._failed  # taken now, whatever the chunking
        return [decided, *pulse]

    def feed(self, data: Floats, cue: Cue) -> Sequence[Output]:
        # Left until the next samples, so that the learner's thread cannot hold up the pulse.
        if self._submitted < len(self._seen):
            self._learn()
        return super().feed(data, cue)

    def break_off(self, sample: int) -> tuple[int | None, Sequence[Output]]:
        self._feedback_until = 0
        return super().break_off(sample)

    def tally(self) -> Tally:
        scored = [decided for decided in self._decisions if decided.verdict.is_scored]
        return replace(
            super().tally(),
            scored=len(scored),
            correct=sum(d.label == (d.verdict is Verdict.DETECTED) for d in scored),
            withheld=sum(d.verdict is Verdict.WITHHELD for d in scored),
            is_warming_up=self._warm_judge is None,
            left_out=self._judge.left_out if self._judge else (),
            problem=self._learner.problem if self._may_drive else _AT_CHANCE,
        )

    def scene(self, moment: Moment, signal_lost: bool) -> Scene:
        if self._sample < self._feedback_until and moment.cue is not Cue.END:
            last, cue = self._decisions[-1], self._cue_scene()
            wanted = Verdict.DETECTED if last.label else Verdict.UNDETECTED
            if last.verdict is wanted:
                return replace(cue, bar=self._bar, face=Face.HAPPY, movement_s=self._pulse_s)
            words = self._texts.keep_still if last.verdict is Verdict.WITHHELD else cue.words
            return replace(cue, bar=self._bar, face=Face.NEUTRAL, words=words)
        if self._stops and self._warm_judge:
            return replace(self._cue_scene(), bar=self._bar)
        return super().scene(moment, signal_lost)
