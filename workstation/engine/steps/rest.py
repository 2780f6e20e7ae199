"""The resting step: blocks with eyes open and closed, in a seeded order."""

from typing import cast

import numpy as np

from workstation.acquisition.source import Cue
from workstation.display.scenes import Card, Scene, Symbol
from workstation.dsp.layout import Layout
from workstation.engine.core.interface import Phase, RunPosition, RunSpec, StepLogic, StepResources
from workstation.protocol.steps.neurofeedback import RestStep


class RestLogic(StepLogic):
    """Rest is analysed afterwards, from the recording and its gaps."""

    def __init__(self, spec: RunSpec, layout: Layout, resources: StepResources) -> None:
        step, texts = cast(RestStep, spec.step), spec.texts
        cues = [Cue.EYES_OPEN] * step.open_blocks + [Cue.EYES_CLOSED] * step.closed_blocks
        # RandomState, unlike Generator, is promised to give the same order in every numpy version.
        order = np.random.RandomState(spec.seed).permutation(len(cues))
        self.phases = [
            Phase(Cue.READY, step.ready_s),
            *(Phase(cues[index], step.block_s) for index in order),
        ]
        self._cards = {
            Cue.READY: (Symbol.CALM, texts.ready),
            Cue.EYES_OPEN: (Symbol.EYE_OPEN, texts.eyes_open),
            Cue.EYES_CLOSED: (Symbol.EYE_CLOSED, texts.eyes_closed),
            Cue.PAUSE: (Symbol.PAUSE, texts.paused),
            Cue.WAIT: (Symbol.CALM, texts.signal_lost),
            Cue.END: (Symbol.DONE, texts.finished),
        }

    def scene(self, moment: RunPosition, signal_lost: bool) -> Scene:
        progress = None if moment.cue is Cue.END else moment.progress
        return Card(*self._cards[moment.cue], progress)
