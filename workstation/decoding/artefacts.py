"""Which trials and electrodes to trust, judged in the decoder's own bands and without labels."""

from itertools import compress

import numpy as np

from workstation.decoding.trials import Trials
from workstation.dsp.arrays import Floats, Mask

_FEWEST_FOR_USUAL = 3
_OFTEN = 0.2


def power_ceiling(power: Floats, limit: float) -> Floats:
    """The most that each channel may carry: `limit` times its median amplitude in these trials."""
    alive = (column[np.isfinite(column)] for column in power.T)
    usual = [np.median(column) if len(column) >= _FEWEST_FOR_USUAL else np.inf for column in alive]
    return limit**2 * np.array(usual)


def is_faulty(power: Floats, ceiling: Floats) -> Mask:
    """Dead, or far louder than usual."""
    return ~((power > 0) & (power <= ceiling))


def faults(trials: Trials, limit: float) -> Mask:
    """(trials, channels). Each sitting is its own yardstick."""
    power = trials.power
    found = np.zeros(power.shape, dtype=bool)
    for sitting in np.unique(trials.sittings):
        own = trials.sittings == sitting
        found[own] = is_faulty(power[own], power_ceiling(power[own], limit))
    return found


def is_clean(trials: Trials, limit: float) -> Mask:
    return faults(trials, limit).sum(axis=1) == 0


def electrodes_own(found: Mask) -> Mask:
    """Only the faults of trials in which most electrodes were well: the rest are the patient's."""
    few = found.sum(axis=1, keepdims=True) <= max(found.shape[1] // 4, found.shape[1] > 2)
    return found & few


def often_faulty(found: Mask) -> Mask:
    """The electrodes that would cost more trials than they are worth."""
    counts = electrodes_own(found).sum(axis=0)
    return (counts >= 2) & (counts > _OFTEN * len(found))


def without_disturbed(trials: Trials, limit: float) -> Trials:
    """The trials without the electrodes that are often faulty, unless that is most of them."""
    often = often_faulty(faults(trials, limit))
    is_few = often.sum() <= len(often) // 2
    return trials.on(list(compress(trials.channels, ~often))) if is_few else trials
