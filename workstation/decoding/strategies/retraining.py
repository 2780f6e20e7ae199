"""Decoders that stay as they are throughout a sitting (Ang and Guan 2017, eq. 1 and 2)."""

from workstation.decoding.decoders.table import fit_decoder
from workstation.decoding.strategies.interface import DecisionFunction, StartingData
from workstation.decoding.trials import Trials
from workstation.parameters.decoding import DecodingParameters


class StaticStrategy:
    """A strategy that fits its decoder once, and ignores the sitting's trials."""

    def __init__(self, trials: Trials, parameters: DecodingParameters) -> None:
        self._decoder = fit_decoder(trials, parameters)

    def adapted(self, today: Trials) -> DecisionFunction:
        return self._decoder.decision_function


def fixed(start: StartingData) -> StaticStrategy:
    """Build the strategy `fixed`, which is fitted to the calibration alone."""
    return StaticStrategy(start.calibration, start.parameters)


def retrain_all(start: StartingData) -> StaticStrategy:
    """Build `retrain-all`, which is fitted to the calibration and all earlier evaluation runs."""
    return StaticStrategy(start.earlier, start.parameters)


def retrain_recent(start: StartingData) -> StaticStrategy:
    """Build `retrain-recent`, which is fitted to the latest `recent_trials` earlier trials."""
    return StaticStrategy(start.earlier[-start.parameters.recent_trials :], start.parameters)
