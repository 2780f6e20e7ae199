"""Intention therapy: a robot or functional electrical stimulation (FES) at the moment of intent."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from workstation.acquisition.source import FREELY, Cue
from workstation.decoding.intention.detector import disturbed
from workstation.decoding.intention.features import FeatureExtractor
from workstation.display.scenes import Face, Picture, Scene, TrialScene
from workstation.dsp.arrays import Floats
from workstation.dsp.layout import Layout
from workstation.engine.core.interface import Refit, RunPosition, RunSpec, StepEntry, StepResources
from workstation.engine.core.trial_entries import PulseWanted, TrialCounts, Triggered, Watched
from workstation.engine.core.yoke import Yoke, mirrored_item
from workstation.engine.steps.intention import AttemptLogic

_WARN_AFTER_S = 3.0


class IntentionTherapyLogic(AttemptLogic):
    """The logic that runs the intention detector online, and triggers the pulses.

    From a trigger until its pulse and the recovery are over, no sample reaches the detector. Its
    filters then start afresh, so the stimulation can neither retrigger it nor ring in it.
    """

    def __init__(self, spec: RunSpec, layout: Layout, resources: StepResources) -> None:
        super().__init__(spec, layout, resources)
        assert self._spec.detector is not None
        self._detector, device = self._spec.detector, self._spec.device
        self._pulse_s = min(self._step.pulses[1], device.longest_pulse_s if device else math.inf)
        self._rows = layout.rows(self._spec.channels)
        self._extractor = FeatureExtractor(self._spec.channels, layout.rate_hz, self._p)
        self._ticks = self._triggers = self._moves_until = self._blank_until = self._clean_at = 0
        self._disturbed: list[str] = []
        self._has_triggered = False
        self._yoke, self._listened_s = spec.yoke, 0.0
        self.gap()

    def _samples_in(self, seconds: float) -> int:
        return round(seconds * self._layout.rate_hz)

    def due_in(self) -> int:
        return self._samples_in((self._ticks + 1) * self._p.step_s) - self._sample

    def gap(self) -> None:
        self._extractor.restart()
        self._is_armed = False
        self._waiting: list[Floats] = []
        self._signals: Floats = np.zeros((3, len(self._rows), 0))

    def refit(self, refit: Refit) -> None:
        assert refit.intention is not None and refit.intention.detector is not None
        self._spec = replace(self._spec, channels=refit.intention.channels)
        self._detector = refit.intention.detector
        self._rows = self._layout.rows(self._spec.channels)
        self._extractor = FeatureExtractor(self._spec.channels, self._layout.rate_hz, self._p)
        self.gap()

    def enter(self, phase: int, sample: int) -> Sequence[StepEntry]:
        self._has_triggered = False
        return super().enter(phase, sample)

    def break_off(self, sample: int) -> tuple[int | None, Sequence[StepEntry]]:
        self._moves_until = 0
        self.gap()
        if self._is_cued and self._has_triggered:
            return self._phase + 1, ()  # the patient has had this attempt's movement
        return super().break_off(sample)

    def feed(self, data: Floats, cue: Cue) -> Sequence[StepEntry]:
        eeg, entries = data[self._rows], list[StepEntry]()
        while eeg.shape[1]:
            tick = self._samples_in((self._ticks + 1) * self._p.step_s)
            part, eeg = eeg[:, : tick - self._sample], eeg[:, tick - self._sample :]
            is_halted = cue in (Cue.PAUSE, Cue.WAIT)
            blanked = part.shape[1] if is_halted else self._blank_until - self._sample
            self._waiting.append(part[:, max(blanked, 0) :])
            self._sample += part.shape[1]
            if self._sample == tick:
                self._ticks += 1
                entries += self._decide(cue)
        return entries

    def _decide(self, cue: Cue) -> list[StepEntry]:
        extractor, new, self._waiting = self._extractor, np.hstack(self._waiting), []
        if new.shape[1]:
            signals = np.concatenate([self._signals, extractor.apply(new)], axis=2)
            self._signals = signals[..., -extractor.width :]
        if extractor.samples < extractor.lead_in:
            self._clean_at = self._sample
            return []
        features, levels = extractor.windows(self._signals, np.array([extractor.width]))
        value = float(self._detector.values(features, levels, self._p.artefact_limit)[0])
        if math.isnan(value):
            found = disturbed(levels[0], np.array(self._detector.usual), self._p.artefact_limit)
            self._disturbed = list(compress(self._spec.channels, found))
            self._is_armed = False
            return [Watched(self._sample, None)]
        self._clean_at, watched = self._sample, Watched(self._sample, round(value, 6))
        is_due = cue in FREELY or (cue is self._attempt and not self._has_triggered)
        # Only a rise through the threshold counts: a detector that is stuck on moves nothing.
        rises, self._is_armed = self._is_armed and value > 0, value <= 0
        if self._yoke and is_due:
            rises = self._is_yoke_due(self._yoke)
        return [watched, *self._trigger()] if rises and is_due and not self.ends_at else [watched]

    def _is_yoke_due(self, yoke: Yoke) -> bool:
        """Whether the sham's next trigger falls on this window, which must be a clean one.

        A cued trigger that falls into an artefact is lost, as a real one would be, and not given
        late.
        """
        self._listened_s += self._p.step_s
        delay_s = mirrored_item(yoke.delays_s, self._done if self._is_cued else self._triggers)
        if delay_s is None:
            return False
        if self._is_cued:
            late = self._sample - self._onset - self._samples_in(delay_s)
            return 0 <= late <= self._samples_in(self._p.step_s)
        return self._listened_s >= delay_s - 1e-9

    def _trigger(self) -> list[StepEntry]:
        self._listened_s = 0.0
        number, self._triggers, self._has_triggered = self._triggers, self._triggers + 1, True
        self._moves_until = self._sample + self._samples_in(self._pulse_s)
        self._blank_until = self._moves_until + self._samples_in(self._p.recovery_s)
        self.gap()
        if not self._is_cued and self._triggers == self._step.trials:
            self.ends_at = self._sample + self._samples_in(self._step.closing_s)
        pulse = [PulseWanted(self._sample, number, self._pulse_s, 0)] if self._spec.device else []
        return [*pulse, Triggered(self._sample)]

    def tally(self) -> TrialCounts:
        is_stuck = self._sample - self._clean_at > self._samples_in(_WARN_AFTER_S)
        problem = f"Nothing can be detected while {', '.join(self._disturbed[:6])} is disturbed."
        return replace(super().tally(), correct=self._triggers, problem=problem if is_stuck else "")

    def scene(self, position: RunPosition, signal_lost: bool) -> Scene:
        shown = super().scene(position, signal_lost)
        if not isinstance(shown, TrialScene):
            return shown
        if self._sample < self._moves_until:
            return replace(
                shown, picture=Picture.GRASP, words="", face=Face.HAPPY, movement_s=self._pulse_s
            )
        is_settling = self._extractor.samples < self._extractor.lead_in
        if is_settling and (self._has_triggered or not self._is_cued):
            return replace(shown, picture=Picture.CROSS, words=self._texts.rest)
        return shown
