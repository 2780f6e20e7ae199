"""The adaptive extreme learning machine (Bamdadian 2014, Algorithm 2 and section 7.6.2)."""

import numpy as np

from workstation.decoding.decoders.table import fit_decoder
from workstation.decoding.strategies.interface import DecisionFunction, StartingData
from workstation.decoding.trials import Trials
from workstation.dsp.arrays import Ints


class AdaptiveElm:
    """The strategy `a-elm`: the ELM's output weights learn from each chunk of today's trials."""

    def __init__(self, start: StartingData) -> None:
        self._parameters = start.parameters
        self._decoder = fit_decoder(start.calibration, start.parameters)

    def adapted(self, today: Trials) -> DecisionFunction:
        decoder, labels = self._decoder, today.labels.copy()
        waiting = np.zeros(0, dtype=int)
        for trial in range(len(today)):
            if self._parameters.elm_labels == "own":
                labels[trial] = decoder.decision_function(today.covariances[[trial]])[0] > 0
            waiting = np.append(waiting, trial)
            if len(chunk := self._chunk(waiting, labels[waiting])):
                waiting = np.setdiff1d(waiting, chunk)
                if self._parameters.elm_form == "accumulated":
                    chunk = np.arange(trial + 1)
                decoder = decoder.updated(today.covariances[chunk], labels[chunk])
        return decoder.decision_function

    def _chunk(self, waiting: Ints, labels: Ints) -> Ints:
        """Select the waiting trials to learn from now; none while the chunk is not full."""
        size = self._parameters.elm_chunk
        if self._parameters.elm_form != "balanced":
            return waiting if len(waiting) == size else waiting[:0]
        halves = np.concatenate([waiting[labels == label][: size // 2] for label in (0, 1)])
        return halves if len(halves) == 2 * (size // 2) else waiting[:0]
