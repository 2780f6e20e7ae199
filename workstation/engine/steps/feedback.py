"""Evaluation and therapy runs: a live bar, a decision, and the movement that it earns."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from workstation.acquisition.source import Cue
from workstation.decoding.online import OnlineAdapter, OnlineDecoder
from workstation.decoding.thresholds import has_run_away
from workstation.display.scenes import Face, Scene
from workstation.dsp.arrays import Floats
from workstation.dsp.layout import Layout
from workstation.engine.core import trial_entries
from workstation.engine.core.interface import (
    CuedSpec,
    Refit,
    RunPosition,
    RunSpec,
    StepEntry,
    StepResources,
)
from workstation.engine.core.trial_entries import Decided, TrialCounts, TrialVerdict
from workstation.engine.core.yoke import mirrored_item
from workstation.engine.steps.cued import TrialLogic, known_trials

_AT_CHANCE = (
    "Without the failed electrodes the model is at chance or not of the motor cortex, so the "
    "device is not driven. Mend them."
)
_RAN_AWAY = (
    "The device waits, because too many resting trials have triggered since the evaluation. Stop, "
    "check the cap, and repeat the evaluation run."
)


def is_device_held(cued: CuedSpec, decisions: Sequence[Decided]) -> bool:
    """Whether a guarded run's false triggers have run away, so that its device waits."""
    if cued.guard is None or cued.device is None:
        return False
    catches = (d for d in decisions if d.label == 0 and d.verdict.is_scored)
    triggered = [d.verdict is TrialVerdict.DETECTED for d in catches]
    return has_run_away([*cued.guard.earlier, *triggered], cued.guard.false_rate)


class FeedbackLogic(TrialLogic):
    """The logic of cued trials with online decoding, feedback and adaptation.

    A trial is decided by the model in hand. Its label then goes to the refitter, whose model takes
    effect at the first preparation that finds it finished.
    """

    def __init__(self, spec: RunSpec, layout: Layout, resources: StepResources) -> None:
        super().__init__(spec, layout, resources)
        cued, self._refitter = self._cued, resources.refitter
        limit_s = cued.device.longest_pulse_s if cued.device else math.inf
        self._pulse_s = min(self._step.pulses[1], limit_s)
        known = known_trials(cued, resources.folder)
        rate = cued.trigger.false_rate if cued.trigger else None
        self._adapter = OnlineAdapter(known, cued.sitting, cued.decoding, self._is_therapy, rate)
        self._decoder: OnlineDecoder | None = None
        self._may_drive, self._has_run_away = True, False
        self._bar = 0.0
        self._decisions: list[Decided] = []
        self._feedback_until = 0
        self._yoke = spec.yoke
        self._failed: tuple[str, ...] = ()
        self._failed_by_last_trial: tuple[str, ...] = ()
        self._submit_refit()

    def _submit_refit(self) -> None:
        labels = self._labels[: len(self._seen)]
        self._submitted = len(self._seen)
        job = partial(self._fitted, list(self._seen), labels, self._failed_by_last_trial)
        self._refitter.submit(len(self._seen), job)

    def refit(self, refit: Refit) -> None:
        self._failed = refit.left_out

    def _fitted(
        self, seen: list[Floats], labels: list[int], failed: Sequence[str]
    ) -> tuple[OnlineDecoder, bool]:
        """The decoder refitted to these trials, and whether it may drive the device."""
        decoder, cued = self._adapter.decoder(seen, labels, failed), self._cued
        if not cued.device or cued.is_overridden:
            return decoder, True
        is_unproven = cued.needs_evidence and self._adapter.has_lost_evidence(decoder)
        return decoder, not (is_unproven or self._adapter.is_at_chance(decoder))

    @property
    def _warm_decoder(self) -> OnlineDecoder | None:
        return self._decoder if self._decoder and self._decoder.is_warm else None

    def enter(self, phase: int, sample: int) -> Sequence[StepEntry]:
        super().enter(phase, sample)
        if self._stops and self._warm_decoder:
            step, self._bar = round(trial_entries.BAR_STEP_S * self._rate_hz), 0.0
            self._stops = list(range(self._stops[0], sample, -step))[::-1]
        if self.phases[phase].cue is not Cue.PREPARE:
            return ()
        self._feedback_until = 0
        if not (finished := self._refitter.finished(sample)):
            return ()
        trials, (decoder, self._may_drive) = finished
        self._decoder = decoder
        return [trial_entries.Adapted(sample, trials, decoder.left_out, self._may_drive)]

    def _as_shown(self, value: float | None) -> float | None:
        """The value that the patient sees: their own, or under sham the yoked one."""
        if self._yoke is None or value is None:
            return value
        label = self._labels[self._trial]
        given = sum(d.label == label and d.value is not None for d in self._decisions)
        curve = mirrored_item(self._yoke.curves[label], given)
        return curve[max(len(curve) - 1 - len(self._stops), 0)]

    def _on_window(self, covariances: Floats | None) -> list[StepEntry]:
        assert self._decoder is not None
        value = None if covariances is None else self._as_shown(self._decoder.value(covariances))
        self._bar = self._bar if value is None else math.tanh(value)
        return [trial_entries.Bar(self._sample, self._trial, value)]

    def _on_decision(self, covariances: Floats) -> list[StepEntry]:
        decided, pulse = self._decided(TrialVerdict.WARM_UP), []
        if self._decoder and not self._decoder.is_warm:  # muscle may be why it stays so
            decided = replace(decided, has_muscle=self._decoder.is_tense(covariances))
        if decoder := self._warm_decoder:
            own = decoder.value(covariances)
            value = self._as_shown(own)
            if value is None:
                withheld = self._decided(TrialVerdict.WITHHELD)
                decided = replace(withheld, has_muscle=decoder.is_tense(covariances))
            else:
                verdict = TrialVerdict.DETECTED if value > 0 else TrialVerdict.UNDETECTED
                decided = replace(self._decided(verdict, value), own=own if self._yoke else None)
            is_hit = decided.verdict is TrialVerdict.DETECTED and decided.label
            if is_hit and self._may_drive and not self._has_run_away:
                pulse = self._pulse(self._pulse_s)
            self._bar = math.tanh(value or 0.0)
            cue_end = self._onset + round(self._step.cue_s * self._rate_hz)
            self._feedback_until = max(self._sample + round(self._pulse_s * self._rate_hz), cue_end)
        self._decisions.append(decided)
        self._has_run_away = is_device_held(self._cued, self._decisions)
        self._failed_by_last_trial = self._failed  # taken now, whatever the chunking
        return [decided, *pulse]

    def feed(self, data: Floats, cue: Cue) -> Sequence[StepEntry]:
        # Left until the next samples, so that the refitter's thread cannot hold up the pulse.
        if self._submitted < len(self._seen):
            self._submit_refit()
        return super().feed(data, cue)

    def break_off(self, sample: int) -> tuple[int | None, Sequence[StepEntry]]:
        self._feedback_until = 0
        return super().break_off(sample)

    def tally(self) -> TrialCounts:
        decisions = self._decisions
        scored = [decided for decided in decisions if decided.verdict.is_scored]
        false_triggers, hits = (
            (sum(d.verdict is TrialVerdict.DETECTED for d in own), len(own))
            for own in ([d for d in scored if d.label == label] for label in (0, 1))
        )
        problem = self._refitter.problem if self._may_drive else _AT_CHANCE
        return replace(
            super().tally(),
            scored=len(scored),
            correct=sum(d.label == (d.verdict is TrialVerdict.DETECTED) for d in scored),
            withheld=sum(d.verdict is TrialVerdict.WITHHELD or d.has_muscle for d in decisions),
            muscle=sum(d.has_muscle for d in decisions),
            was_tense=bool(decisions) and decisions[-1].has_muscle,
            hits=hits,
            false_triggers=false_triggers,
            is_warming_up=self._warm_decoder is None,
            left_out=self._decoder.left_out if self._decoder else (),
            problem=_RAN_AWAY if self._has_run_away else problem,
        )

    def scene(self, position: RunPosition, signal_lost: bool) -> Scene:
        if not self._step.shows_feedback:
            return super().scene(position, signal_lost)
        if self._sample < self._feedback_until and position.cue is not Cue.END:
            last, cue = self._decisions[-1], self._cue_scene()
            wanted = TrialVerdict.DETECTED if last.label else TrialVerdict.UNDETECTED
            if last.verdict is wanted:
                return replace(cue, bar=self._bar, face=Face.HAPPY, movement_s=self._pulse_s)
            words = self._texts.keep_still if last.verdict is TrialVerdict.WITHHELD else cue.words
            words = self._texts.relax if last.has_muscle else words
            return replace(cue, bar=self._bar, face=Face.NEUTRAL, words=words)
        if self._stops and self._warm_decoder:
            return replace(self._cue_scene(), bar=self._bar)
        return super().scene(position, signal_lost)
