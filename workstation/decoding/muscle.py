"""Muscle activity (EMG) in a trial: power above 30 Hz, far over the sitting's relaxed level."""

from dataclasses import dataclass

import numpy as np

from workstation.decoding.trials import Trials
from workstation.dsp.arrays import Floats, Mask
from workstation.dsp.head_model import FEWEST_FOR_AVERAGE, rereferencing

_FEWEST_TRIALS = 3
_RELAXED_QUANTILE = 0.25
"""Low enough to stay relaxed when every trial of one class is tense."""


def rereferenced_power(covariances: Floats) -> Floats:
    """Give each electrode's power against the average, summed over the bands, (trials, channels).

    `covariances` are (trials, bands, channels, channels).
    """
    reference = rereferencing(covariances.shape[-1])
    return np.einsum("tcc->tc", reference @ covariances.sum(axis=1) @ reference)


@dataclass(frozen=True)
class MuscleGate:
    """A sitting's usual power at each electrode, against which a trial's muscle is judged."""

    most: Floats
    """The most power that the muscle band may carry, (channels,)."""
    eeg: Floats
    """The median power in the decoder's bands, (channels,)."""

    def is_tense(self, covariances: Floats, muscle: Floats) -> Mask:
        """Mark the trials with muscle, (trials,), from their covariances as `Trials` holds them.

        A muscle shows at two electrodes at least, unless the cap is sparse. Where all of the EEG
        has grown, the amplifier's gain has risen, and the limit rises with it.
        """
        gain = np.maximum(np.median(rereferenced_power(covariances) / self.eeg, axis=1), 1)
        over = rereferenced_power(muscle) > self.most * gain[:, None]
        return over.sum(axis=1) >= (2 if len(self.most) >= FEWEST_FOR_AVERAGE else 1)


def muscle_gate(sitting: Trials, limit: float) -> MuscleGate | None:
    """Set a gate at `limit` times the relaxed amplitude of one sitting's trials, without labels.

    It is None if their muscle band was not measured, or too few of them are whole.
    """
    whole = sitting[sitting.is_whole]
    if not whole.muscle.shape[1] or len(whole) < _FEWEST_TRIALS:
        return None
    relaxed = np.quantile(rereferenced_power(whole.muscle), _RELAXED_QUANTILE, axis=0)
    return MuscleGate(limit**2 * relaxed, np.median(rereferenced_power(whole.covariances), axis=0))


def has_muscle(trials: Trials, limit: float) -> Mask:
    """Mark the trials with muscle activity, (trials,). Each sitting is its own yardstick."""
    found = np.zeros(len(trials), dtype=bool)
    for sitting in np.unique(trials.sittings) if trials.muscle.shape[1] else ():
        own = trials[trials.sittings == sitting]
        if gate := muscle_gate(own, limit):
            found[trials.sittings == sitting] = gate.is_tense(own.covariances, own.muscle)
    return found
