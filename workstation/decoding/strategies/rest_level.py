"""The band-power decoder's only need: how strong the rhythm is at rest in this sitting."""

import numpy as np

from workstation.decoding.decoders.band_power import electrode_weights
from workstation.decoding.decoders.table import fit_decoder
from workstation.decoding.strategies.interface import DecisionFunction, StartingData
from workstation.decoding.trials import Trials


class RestLevel:
    """The strategy `band-power`: the resting level comes from this sitting's idle trials.

    Until the sitting has shown both classes, it comes from earlier trials; without those, nothing
    is detected.
    """

    def __init__(self, start: StartingData) -> None:
        self._start = start
        electrode_weights(start.parameters.power_electrode or "C3", start.earlier.channels)

    def adapted(self, today: Trials) -> DecisionFunction:
        earlier = self._start.earlier
        for trials in (earlier[earlier.sittings == self._start.sitting].then(today), earlier):
            if min(trials.counts):
                return fit_decoder(trials, self._start.parameters).decision_function
        return lambda X: np.zeros(len(X))
