"""The interface of an adaptation strategy: what it is given, and what it gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from workstation.decoding.trials import Trials
from workstation.dsp.arrays import Floats
from workstation.parameters.decoding import DecodingParameters

DecisionFunction = Callable[[Floats], Floats]
"""Maps covariances, (trials, bands, channels, channels), to decision values, (trials,).

It never changes once it is made.
"""


@dataclass(frozen=True)
class StartingData:
    """The data that adaptation starts from: the clean trials known before a sitting's feedback."""

    parameters: DecodingParameters
    earlier: Trials
    """The calibration, and the evaluation runs of earlier sittings."""
    sitting: int

    @property
    def calibration(self) -> Trials:
        """The trials of the calibration alone."""
        return self.earlier[self.earlier.is_calibration]


class Strategy(Protocol):
    """A way to adapt a decoder during one sitting. It is built from `StartingData`."""

    def adapted(self, today: Trials) -> DecisionFunction:
        """Give the decision function that follows this sitting's clean evaluation trials so far.

        It depends on `today` and the starting data only, never on earlier calls.
        """
