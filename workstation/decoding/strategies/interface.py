"""What a strategy is given, and what it gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from workstation.decoding.trials import Trials
from workstation.dsp.arrays import Floats
from workstation.parameters.decoding import DecodingParameters

DecisionFunction = Callable[[Floats], Floats]
"""From trials' covariances to decision values. It never changes once it is made."""


@dataclass(frozen=True)
class StartingData:
    """What is known before a sitting's first feedback run. All its trials are clean."""

    parameters: DecodingParameters
    earlier: Trials
    """The calibration, and the evaluation runs of earlier sittings."""
    sitting: int

    @property
    def calibration(self) -> Trials:
        return self.earlier[self.earlier.is_calibration]


class Strategy(Protocol):
    def adapted(self, today: Trials) -> DecisionFunction:
        """The decider after this sitting's clean evaluation trials; it depends on no others."""
