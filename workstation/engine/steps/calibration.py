"""A calibration run. Beside the trials, it works out whether enough of them are in."""

from dataclasses import replace
from functools import partial

import numpy as np

from workstation.decoding.artefacts import without_disturbed
from workstation.decoding.evidence import weigh_evidence
from workstation.decoding.muscle import has_muscle
from workstation.decoding.validation.cross_validation import is_enough, quick_accuracy
from workstation.dsp.arrays import Floats, Mask
from workstation.dsp.layout import Layout
from workstation.engine.core.interface import RunSpec, StepEntry, StepResources
from workstation.engine.core.trial_entries import TrialCounts
from workstation.engine.steps.cued import TrialLogic, known_trials
from workstation.protocol.steps.base import Contrast

_MANY_CHANNELS = 32
"""With more, a check costs so much that it is made every sixth trial, not every second."""


class CalibrationLogic(TrialLogic):
    """Cued trials without feedback, with a running estimate of the decoder's accuracy."""

    def __init__(self, spec: RunSpec, layout: Layout, resources: StepResources) -> None:
        super().__init__(spec, layout, resources)
        self._earlier = known_trials(self._cued, resources.folder)
        self._refitter = resources.refitter
        self._estimate: float | None = None
        self._is_enough = False
        self._muscle: Mask = np.zeros(0, dtype=bool)

    def _on_decision(self, covariances: Floats) -> list[StepEntry]:
        if len(self._seen) % (6 if len(self._rows) > _MANY_CHANNELS else 2) == 0:
            self._refitter.submit(len(self._seen), partial(self._evaluate, list(self._seen)))
        return super()._on_decision(covariances)

    def _evaluate(self, seen: list[Floats]) -> tuple[float | None, bool, Mask]:
        """The accuracy so far, whether the trials are enough, and which new ones are tense."""
        cued, labels = self._cued, self._labels[: len(seen)]
        trials = self._earlier.with_run(cued.channels, np.array(seen), labels, cued.sitting, True)
        tense = has_muscle(trials, cued.decoding.muscle_limit)[-len(seen) :]
        if min(trials.counts) < cued.decoding.fewest_per_class:
            return None, False, tense
        trials = without_disturbed(trials, cued.decoding.artefact_limit)
        accuracy = quick_accuracy(trials, cued.decoding)
        enough = is_enough(trials.labels, accuracy, cued.decoding)
        if enough and cued.decoding.withhold_muscle:  # the evidence needs the muscle band
            two_hands = self._step.contrast is Contrast.LEFT_RIGHT
            enough = weigh_evidence(trials, cued.decoding, two_hands).is_motor
        return accuracy, enough, tense

    def tally(self) -> TrialCounts:
        if finished := self._refitter.finished(self._sample):
            self._estimate, self._is_enough, self._muscle = finished[1]
        return replace(
            super().tally(),
            estimate=self._estimate,
            is_enough=self._is_enough,
            withheld=int(self._muscle.sum()),
            muscle=int(self._muscle.sum()),
            was_tense=bool(self._muscle[-2:].any()),  # they are looked at in pairs
            problem=self._refitter.problem,
        )
