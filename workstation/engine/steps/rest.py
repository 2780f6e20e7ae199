"""The resting step: blocks with eyes open and closed, in a seeded order."""

from typing import cast

import numpy as np

from workstation.acquisition.source import Cue
from workstation.display.scenes import Card, Scene, Symbol
from workstation.dsp.layout import Layout
from workstation.engine.core.interface import Phase, RunPosition, RunSpec, StepLogic, StepResources
from workstation.engine.steps.cued import halt_card
from workstation.protocol.steps.neurofeedback import RestStep


class RestLogic(StepLogic):
    """The logic of a rest step, which only gives cues.

    Rest is analysed afterwards, from the recording and its gaps.
    """

    def __init__(self, spec: RunSpec, layout: Layout, resources: StepResources) -> None:
        step, self._texts = cast(RestStep, spec.step), spec.texts
        cues = [Cue.EYES_OPEN] * step.open_blocks + [Cue.EYES_CLOSED] * step.closed_blocks
        # RandomState, unlike Generator, is promised to give the same order in every numpy version.
        order = np.random.RandomState(spec.seed).permutation(len(cues))
        self.phases = [
            Phase(Cue.READY, step.ready_s),
            *(Phase(cues[index], step.block_s) for index in order),
        ]

    def scene(self, position: RunPosition, signal_lost: bool) -> Scene:
        if card := halt_card(position.cue, self._texts, position.progress):
            return card
        if position.cue is Cue.EYES_OPEN:
            return Card(Symbol.EYE_OPEN, self._texts.eyes_open, position.progress)
        return Card(Symbol.EYE_CLOSED, self._texts.eyes_closed, position.progress)
