"""Decoders that stay as they are throughout a sitting (Ang and Guan 2017, eq. 1 and 2)."""

from workstation.decoding.decoders.table import fitted
from workstation.decoding.strategies.interface import Decider, Outset
from workstation.decoding.trials import Trials
from workstation.parameters.decoding import DecodingParameters


class Unchanging:
    def __init__(self, trials: Trials, parameters: DecodingParameters) -> None:
        self._decoder = fitted(trials, parameters)

    def adapted(self, today: Trials) -> Decider:
        return self._decoder.decision_function


def fixed(outset: Outset) -> Unchanging:
    return Unchanging(outset.calibration, outset.parameters)


def retrain_all(outset: Outset) -> Unchanging:
    return Unchanging(outset.earlier, outset.parameters)


def retrain_recent(outset: Outset) -> Unchanging:
    return Unchanging(outset.earlier[-outset.parameters.recent_trials :], outset.parameters)
