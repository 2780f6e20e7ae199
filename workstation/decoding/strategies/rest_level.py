"""The band-power decoder's only need: how strong the rhythm is at rest in this sitting."""

import numpy as np

from workstation.decoding.decoders.band_power import electrode_weights
from workstation.decoding.decoders.table import fitted
from workstation.decoding.strategies.interface import Decider, Outset
from workstation.decoding.trials import Trials


class RestLevel:
    def __init__(self, outset: Outset) -> None:
        self._outset = outset
        electrode_weights(outset.parameters.power_electrode or "C3", outset.earlier.channels)

    def adapted(self, today: Trials) -> Decider:
        earlier = self._outset.earlier
        for trials in (earlier[earlier.sittings == self._outset.sitting].then(today), earlier):
            if min(trials.counts):
                return fitted(trials, self._outset.parameters).decision_function
        return lambda X: np.zeros(len(X))
