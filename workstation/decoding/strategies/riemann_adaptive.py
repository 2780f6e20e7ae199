"""The default strategy: recentre on today's past trials, and refit with them weighing more."""

import numpy as np

from workstation.decoding.decoders import riemann
from workstation.decoding.decoders.table import fit_decoder
from workstation.decoding.strategies.interface import DecisionFunction, StartingData
from workstation.decoding.trials import Trials


class RiemannAdaptive:
    """The strategy `riemann-adaptive`, which recentres and refits every `refit_every` trials.

    Earlier sittings are mapped once, so an update costs only today's trials and one solve.
    """

    def __init__(self, start: StartingData) -> None:
        earlier, self._parameters = start.earlier, start.parameters
        self._decoder = fit_decoder(earlier, start.parameters)
        self._own = earlier[earlier.sittings == start.sitting]
        # A calibration of this very sitting comes last, and is recentred with today's trials.
        mapped_own = len(self._own) if riemann.can_recentre(self._own.labels) else 0
        self._past = slice(len(self._decoder.labels_) - mapped_own)
        self._latest: tuple[bytes, DecisionFunction] = b"", self._decoder.decision_function

    def adapted(self, today: Trials) -> DecisionFunction:
        blocks = len(today) - len(today) % self._parameters.refit_every
        for count in (blocks, len(today)):
            if riemann.can_recentre((used := self._own.then(today[:count])).labels):
                key = used.covariances.tobytes() + used.labels.tobytes()
                if key != self._latest[0]:
                    self._latest = key, self._refitted(used)
                return self._latest[1]
        return self._decoder.decision_function

    def _refitted(self, today: Trials) -> DecisionFunction:
        decoder, past = self._decoder, self._past
        as_vectors, new = decoder.recentred(today.covariances, today.labels)
        old = decoder.vectors_[past]
        across = new @ old.T
        new_weights = self._parameters.today_weight * riemann.balancing_weights(today.labels)
        per_trial = riemann.ridge_weights(
            np.block([[decoder.gram_[past, past], across.T], [across, new @ new.T]]),
            np.r_[decoder.labels_[past], today.labels],
            np.r_[decoder.weights_[past], new_weights],
            self._parameters.ridge,
        )
        slope = per_trial[: len(old)] @ old + per_trial[len(old) :] @ new
        return lambda X: as_vectors(X) @ slope
