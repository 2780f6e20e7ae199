"""The threshold of a trigger, set for a rate of false triggers, and the check that it holds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from workstation.dsp.arrays import Floats

_RUNAWAY_P = 0.003
_LATEST_CATCHES = 12


@dataclass(frozen=True)
class TriggerLevel:
    """How hard a therapy run is: the false rate that it is set for, and the hits to expect."""

    false_rate: float
    hit_rate: float


@dataclass(frozen=True)
class HeldOutValues:
    """A sitting's decision values, each from a decoder that had not seen its trial."""

    rest: Floats
    task: Floats

    def threshold(self, false_rate: float) -> float:
        """Give the value that a later resting trial exceeds at this rate.

        It is the upper prediction bound of a normal sample, so it lies higher the fewer trials
        there are. Twenty resting trials give a shaky spread, so it is pooled with the task's. With
        fewer than two of a class, nothing exceeds it.
        """
        if min(len(self.rest), len(self.task)) < 2:
            return np.inf
        squares = sum(((each - each.mean()) ** 2).sum() for each in (self.rest, self.task))
        freedom = len(self.rest) + len(self.task) - 2
        spread = np.sqrt(squares / freedom * (1 + 1 / len(self.rest)))
        return float(self.rest.mean() + scipy.special.stdtrit(freedom, 1 - false_rate) * spread)

    def level(self, false_rate: float) -> TriggerLevel:
        """Work out the share of the task's trials that exceed the threshold for this rate."""
        hits = self.task > self.threshold(false_rate)
        return TriggerLevel(false_rate, float(hits.mean()) if len(hits) else 0.0)


def has_run_away(triggered: Sequence[bool], false_rate: float) -> bool:
    """Whether, at some point, the latest catch trials had triggered far more often than they may.

    `triggered` is in time order. Any stretch of up to twelve counts whose triggers would come less
    than three times in 1,000 at `false_rate`: at 10%, three in a row, or four of seven.
    """
    totals = np.cumsum([0, *triggered])
    for length in range(1, min(len(triggered), _LATEST_CATCHES) + 1):
        most = (totals[length:] - totals[:-length]).max()
        if scipy.special.bdtrc(most - 1, length, false_rate) < _RUNAWAY_P:
            return True
    return False
