"""Which trials and electrodes to trust, judged in the decoder's own bands and without labels."""

from itertools import compress

import numpy as np

from workstation.decoding.muscle import has_muscle
from workstation.decoding.trials import Trials
from workstation.dsp.arrays import Floats, Mask
from workstation.errors import TooFewTrials
from workstation.parameters.decoding import DecodingParameters

_FEWEST_FOR_USUAL = 3
_FEWEST_CLEAN = 4
_OFTEN = 0.2


def usual_range(power: Floats, limit: float) -> Floats:
    """Find the least and the most power that each channel may carry, (2, channels).

    `power` is (trials, channels). The most is that of `limit` times the channel's median amplitude
    in these trials, and the least that of the median over twice `limit`. There must be a least:
    decoders take a fall of power for the task, and a loose headbox is the deepest fall of all.
    """
    alive = (column[np.isfinite(column)] for column in power.T)
    bounds = [
        np.median(column) * np.array([(2 * limit) ** -2, limit**2])
        if len(column) >= _FEWEST_FOR_USUAL
        else (0.0, np.inf)
        for column in alive
    ]
    return np.transpose(bounds)


def is_faulty(power: Floats, usual: Floats) -> Mask:
    """Mark where `power`, (..., channels), is missing or lies outside its `usual_range`."""
    return ~((power > usual[0]) & (power <= usual[1]))


def faults(trials: Trials, limit: float) -> Mask:
    """Mark each trial's faulty channels, (trials, channels). Each sitting is its own yardstick."""
    power = trials.power
    found = np.zeros(power.shape, dtype=bool)
    for sitting in np.unique(trials.sittings):
        own = trials.sittings == sitting
        found[own] = is_faulty(power[own], usual_range(power[own], limit))
    return found


def is_sound(trials: Trials, limit: float) -> Mask:
    """Mark the trials in which no channel is faulty, (trials,)."""
    return faults(trials, limit).sum(axis=1) == 0


def is_clean(trials: Trials, parameters: DecodingParameters) -> Mask:
    """Mark the trials that are not withheld: sound, and without muscle where that is measured."""
    return is_sound(trials, parameters.artefact_limit) & ~has_muscle(
        trials, parameters.muscle_limit
    )


def can_train(trials: Trials, parameters: DecodingParameters) -> Mask:
    """Mark the trials that a calibration's decoder is fitted to: as a rule, the clean ones.

    If muscle takes nearly all of one class, it is the sound ones. The calibration then still has a
    result, whose verdict names the muscle, in place of a refusal that does not.
    """
    clean = is_clean(trials, parameters)
    if min(trials[clean & trials.is_calibration].counts) >= _FEWEST_CLEAN:
        return clean
    return clean | (trials.is_calibration & is_sound(trials, parameters.artefact_limit))


def single_electrode_faults(found: Mask) -> Mask:
    """Keep only those `faults` that are an electrode's own, (trials, channels).

    They are the faults of trials in which most electrodes were well: the rest are the patient's.
    """
    channels = found.shape[1]
    few = max(channels // 4, 1) if channels > 2 else 0
    return found & (found.sum(axis=1, keepdims=True) <= few)


def often_faulty(found: Mask) -> Mask:
    """Mark the electrodes whose `faults` cost more trials than they are worth, (channels,)."""
    counts = single_electrode_faults(found).sum(axis=0)
    return (counts >= 2) & (counts > _OFTEN * len(found))


def without_disturbed(trials: Trials, limit: float) -> Trials:
    """Drop the electrodes that are often faulty, unless that is most of them."""
    often = often_faulty(faults(trials, limit))
    is_few = often.sum() <= len(often) // 2
    return trials.on(list(compress(trials.channels, ~often))) if is_few else trials


def require_clean(clean: Trials) -> None:
    """Raise `TooFewTrials` unless these clean trials hold enough of each class to fit a decoder."""
    if min(clean.counts) < _FEWEST_CLEAN:
        raise TooFewTrials(
            f"Too few trials are free of artefacts and dead electrodes: {clean.counts[1]} of the "
            f"task and {clean.counts[0]} of its contrast, and {_FEWEST_CLEAN} of each are needed. "
            "Check the cap, help the patient to relax, and calibrate again."
        )
