"""A run of cued trials: their order, their timing, and what the patient is shown."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import cast

import numpy as np

from workstation.acquisition.source import Cue
from workstation.decoding.filter_bank import FilterBank
from workstation.decoding.model_file import read_model
from workstation.decoding.trials import Trials, no_trials
from workstation.display.scenes import Card, Picture, Scene, Symbol, TrialScene
from workstation.dsp.arrays import Floats
from workstation.dsp.layout import Layout
from workstation.engine.core.interface import (
    CuedSpec,
    Phase,
    RunPosition,
    RunSpec,
    StepEntry,
    StepLogic,
    StepResources,
)
from workstation.engine.core.trial_entries import (
    Decided,
    PulseWanted,
    TrialCounts,
    TrialVerdict,
    Voided,
)
from workstation.protocol.steps.base import Contrast, Hand, Task, Trait
from workstation.protocol.steps.cued import CuedStep
from workstation.protocol.texts import PatientTexts

_BLOCK_PER_CLASS = 3
_CLOCK_TARGETS = 8
_SIDES = {Hand.LEFT: -1, Hand.RIGHT: 1}


def trial_order(counts: tuple[int, int], seed: int) -> list[int]:
    """The labels of a run's trials, given how many there are of label 0 and of label 1.

    They are shuffled within blocks of six, so that a run which ends early is still balanced.
    """
    # RandomState, unlike Generator, is promised to give the same order in every numpy version.
    random, order = np.random.RandomState(seed), []
    for start in range(0, max(counts), _BLOCK_PER_CLASS):
        block = np.repeat([0, 1], np.clip(np.array(counts) - start, 0, _BLOCK_PER_CLASS))
        order += random.permutation(block).tolist()
    return order


def therapy_order(counts: tuple[int, int], seed: int) -> list[int]:
    """The labels of a therapy run's trials, given the numbers of catch trials and of the hand's.

    The run is cut into equal stretches, and each has one catch trial at a random place.
    """
    random, order = np.random.RandomState(seed), np.ones(sum(counts), dtype=int)
    for stretch in np.array_split(np.arange(len(order)), counts[0]) if counts[0] else ():
        order[random.choice(stretch)] = 0
    return order.tolist()


def known_trials(cued: CuedSpec, folder: Path) -> Trials:
    """The trials stored in the run's model, on the electrodes in use; none without a model."""
    if cued.model is None:
        return no_trials(cued.channels, cued.decoding)
    path = Path(os.path.normpath(folder / cued.model.path))
    return read_model(path, cued.model.checksum).on(cued.channels)


def halt_card(cue: Cue, texts: PatientTexts, progress: float) -> Card | None:
    """The card for the lead-in, a pause, a wait or the end; None under any other cue."""
    return {
        Cue.READY: Card(Symbol.CALM, texts.ready, progress),
        Cue.PAUSE: Card(Symbol.PAUSE, texts.paused, progress),
        Cue.WAIT: Card(Symbol.CALM, texts.signal_lost, progress),
        Cue.END: Card(Symbol.DONE, texts.finished),
    }.get(cue)


class TrialLogic(StepLogic):
    """The logic of cued trials without feedback, and the base of those with it.

    A trial that is broken off before its window ends is given again.
    """

    acts_on_patient = True

    def __init__(self, spec: RunSpec, layout: Layout, resources: StepResources) -> None:
        assert spec.cued is not None
        self._step = cast(CuedStep, spec.step)
        self._cued, self._texts, self._rate_hz = spec.cued, spec.texts, layout.rate_hz
        self._is_therapy = Trait.THERAPY in self._step.traits
        order = therapy_order if self._is_therapy else trial_order
        self._labels = order(self._step.counts, spec.seed)
        step, phases = self._step, [Phase(Cue.READY, spec.step.ready_s)]
        for label in self._labels:
            phases += [
                Phase(Cue.PREPARE, step.prepare_s),
                Phase(self._cue_of(label), step.cue_s),
                Phase(Cue.RELAX, step.relax_s),
            ]
        self.phases = phases
        self._rows = layout.rows(self._cued.channels)
        self._bank = FilterBank(self._cued.decoding, len(self._rows), layout.rate_hz)
        self._decision_lag = round(self._cued.decoding.window_s[1] * layout.rate_hz)
        self._phase = self._sample = self._onset = self._repeated = 0
        self._stops: list[int] = []
        """The samples still to come at which the trial in hand looks at its window."""
        self._seen: list[Floats] = []
        """The covariances of each finished trial."""

    @property
    def _trial(self) -> int:
        return max(self._phase - 1, 0) // 3

    def _hand_of(self, label: int) -> Hand | None:
        if self._step.contrast is Contrast.LEFT_RIGHT:
            return Hand.RIGHT if label else Hand.LEFT
        return self._cued.hand if label else None

    def _cue_of(self, label: int) -> Cue:
        hand = self._hand_of(label)
        if hand is None:
            return Cue.IDLE
        return Cue(f"{hand}_{'passive' if self._cued.task is Task.PASSIVE else 'hand'}")

    @property
    def _target(self) -> int:
        is_clock = self._step.exercise == "clock"
        return sum(self._labels[: self._trial]) % _CLOCK_TARGETS + 1 if is_clock else 0

    def _pulse(self, pulse_s: float) -> list[StepEntry]:
        wanted = PulseWanted(self._sample, self._trial, pulse_s, self._target)
        return [wanted] if self._cued.device else []

    def enter(self, phase: int, sample: int) -> Sequence[StepEntry]:
        self._phase = phase
        if phase % 3 != 2:  # after the lead-in, each trial is a preparation, a cue and a rest
            return ()
        self._onset, self._stops = sample, [sample + self._decision_lag]
        moves = self._cued.task is Task.PASSIVE and self._labels[self._trial]
        return self._pulse(self._step.cue_s) if moves else ()

    def feed(self, data: Floats, cue: Cue) -> Sequence[StepEntry]:
        eeg, entries = data[self._rows], list[StepEntry]()
        while eeg.shape[1]:
            room = self._stops[0] - self._sample if self._stops else eeg.shape[1]
            part, eeg = eeg[:, :room], eeg[:, room:]
            self._bank.feed(part)
            self._sample += part.shape[1]
            if self._stops and self._stops[0] == self._sample:
                del self._stops[0]
                covariances = self._bank.covariances()
                if self._stops:
                    entries += self._on_window(covariances)
                else:
                    assert covariances is not None  # a gap would have broken the trial off
                    self._seen.append(covariances)
                    entries += self._on_decision(covariances)
        return entries

    def _on_window(self, covariances: Floats | None) -> list[StepEntry]:
        """Answer a window that ends before the decision; return what is journalled."""
        return []

    def _on_decision(self, covariances: Floats) -> list[StepEntry]:
        """Answer the window that decides the trial; return what is journalled."""
        return [self._decided(TrialVerdict.RECORDED)]

    def _decided(self, verdict: TrialVerdict, value: float | None = None) -> Decided:
        trial = self._trial
        return Decided(self._sample, trial, self._onset, self._labels[trial], verdict, value)

    def due_in(self) -> int:
        return self._stops[0] - self._sample if self._stops else super().due_in()

    def gap(self) -> None:
        self._bank.restart()

    def break_off(self, sample: int) -> tuple[int | None, Sequence[StepEntry]]:
        trial, was_cued, self._stops = self._trial, bool(self._stops), []
        if self._phase == 0:
            return None, ()
        if len(self._seen) > trial:
            return (self._phase + 1 if self._phase % 3 == 2 else None), ()
        if was_cued:
            self._repeated += 1
        return 3 * trial + 1, [Voided(sample, trial)] if was_cued else []

    def tally(self) -> TrialCounts:
        return TrialCounts(done=len(self._seen), planned=len(self._labels), repeated=self._repeated)

    def scene(self, position: RunPosition, signal_lost: bool) -> Scene:
        texts, progress = self._texts, len(self._seen) / len(self._labels)
        if card := halt_card(position.cue, texts, progress):
            return card
        match position.cue:
            case Cue.PREPARE:
                return TrialScene(picture=Picture.CROSS, progress=progress)
            case Cue.RELAX:
                return TrialScene(picture=Picture.NOTHING, words=texts.rest, progress=progress)
        return self._cue_scene()

    def _cue_scene(self) -> TrialScene:
        texts, task = self._texts, self._cued.task
        hand, progress = self._hand_of(self._labels[self._trial]), self._trial / len(self._labels)
        if hand is None:
            return TrialScene(picture=Picture.COUNTING, words=texts.count, progress=progress)
        left = hand is Hand.LEFT
        picture, words = Picture.GRASP, texts.imagine_left if left else texts.imagine_right
        if task is Task.TAPPING:
            picture, words = Picture.TAP, texts.tap_left if left else texts.tap_right
        elif self._target:
            picture, words = Picture.CLOCK, texts.imagine_reaching
        return TrialScene(
            picture=picture,
            words=texts.be_moved if task is Task.PASSIVE else words,
            progress=progress,
            side=_SIDES[hand],
            sideways=self._step.contrast is Contrast.LEFT_RIGHT,
            target=self._target,
        )
