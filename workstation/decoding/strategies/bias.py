"""LDA's bias set anew from the first trials of each run (Bamdadian 2014, section 4.5.2)."""

import numpy as np

from workstation.decoding.decoders.components import class_means
from workstation.decoding.decoders.table import fit_decoder
from workstation.decoding.strategies.interface import DecisionFunction, StartingData
from workstation.decoding.trials import Trials


class BiasAdaptation:
    """The strategy `bias`: the boundary moves midway between the classes of a run's first trials.

    Until a run has given those trials, the bias of the run before it holds.
    """

    def __init__(self, start: StartingData) -> None:
        self._decoder = fit_decoder(start.calibration, start.parameters)
        self._count = start.parameters.bias_trials

    def adapted(self, today: Trials) -> DecisionFunction:
        decide, midpoint = self._decoder.decision_function, 0.0
        for run in np.unique(today.runs):
            first = today[today.runs == run][: self._count]
            if len(first) == self._count and min(first.counts):
                midpoint = class_means(decide(first.covariances), first.labels).mean()
        return lambda X: decide(X) - midpoint
