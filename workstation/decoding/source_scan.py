"""A search of the cortex for sources whose power differs between two classes of trials.

Beamformers find where power differs, and a permutation test allows for that search. A dipole fit
then shows whether a difference arises where it was found, or has only spread there.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from workstation.decoding.decoders.components import class_means
from workstation.decoding.trials import Trials
from workstation.dsp import head_model
from workstation.dsp.arrays import Floats, Ints, Mask
from workstation.dsp.covariances import log_gain, map_eigenvalues, shrunk

LEVEL = 0.005
"""How often luck may give a significant difference anywhere in one search, in any band."""

_PERMUTATIONS = 1999
_BEST_OF_A_BAND = 3
_GAIN_DIFFERS_T = 3.0


@dataclass(frozen=True)
class SourceDifference:
    """A significant difference of power between the classes at one beamformer."""

    t: float
    ratio: float
    """The greater class's power over the lesser's, as recorded."""
    pattern: Floats
    """The scalp pattern of what differs in the beamformer's output, (channels,), of length 1."""
    place: Floats | None
    """Where a dipole with that pattern lies; None on a sparse cap."""
    is_broadband: bool
    """Whether the muscle band differs there too, and at least half as much."""


def _correlations(values: Floats, labels: Ints) -> Floats:
    rest, values = labels.mean(axis=-1, keepdims=True) - labels, values - values.mean(axis=0)
    rest /= np.linalg.norm(rest, axis=-1, keepdims=True)
    return rest @ (values / np.maximum(np.linalg.norm(values, axis=0), 1e-12))


def _as_t(correlations: Floats, trials: int) -> Floats:
    return correlations * np.sqrt((trials - 2) / np.maximum(1 - correlations**2, 1e-9))


def t_values(values: Floats, labels: Ints) -> Floats:
    """Compute Student's t for a fall from label 0 to label 1 in (trials, columns), by column."""
    return _as_t(_correlations(values, labels), len(labels))


def critical_t(values: Floats, labels: Ints, is_two_sided: bool) -> float:
    """Find the t that the highest of all columns exceeds at `LEVEL` when labels are shuffled.

    This is the maximum statistic of Nichols and Holmes (2002). It holds for classes of any sizes.
    """
    random = np.random.RandomState(0)  # the same in every version of numpy
    orders = labels[np.argsort(random.random_sample((_PERMUTATIONS, len(labels))), axis=1)]
    shuffled = _correlations(values, orders)
    highest = (np.abs(shuffled) if is_two_sided else shuffled).max(axis=1)
    return float(np.quantile(_as_t(highest, len(labels)), 1 - LEVEL, method="higher"))


def _log_power(covariances: Floats, beams: Floats) -> Floats:
    """Pass covariances through beams, (bands, n, beams), giving (trials, bands × beams)."""
    power = [((trial @ beams) * beams).sum(axis=1).ravel() for trial in covariances]
    return np.log(np.maximum(power, 1e-300))


def differences(
    trials: Trials, places: Floats, electrodes: Mask, is_two_sided: bool
) -> list[SourceDifference]:
    """Aim minimum-variance beamformers, and list the clearest significant differences of each band.

    Power is taken relative to each trial's gain, which removes much noise. Lest a rise elsewhere
    pass for a fall, a difference must show at least half as strongly in the power as recorded; and
    where the classes differ in gain, only that share of it counts.

    Args:
        trials: Whole trials of both classes, on electrodes that have positions.
        places: Where to aim, (places, 3).
        electrodes: Which single electrodes to aim at, and to read as they are, (channels,). A
            beamformer cancels a strong source that does not fit its model.
        is_two_sided: Whether a rise from label 0 to label 1 counts, besides a fall.
    """
    channels, labels = trials.channels, trials.labels
    span = scipy.linalg.orth(head_model.rereferencing(len(channels)))
    covariances, muscle = span.T @ trials.covariances @ span, span.T @ trials.muscle @ span
    gain = log_gain(covariances)
    rest, task = class_means(covariances / np.exp(gain)[:, None, None, None], labels)
    total = shrunk(rest + task, 0.001)
    single = span.T[:, electrodes]
    aims = np.hstack([span.T @ head_model.source_patterns(channels, places), single])
    beams = np.array([np.hstack([np.linalg.solve(each, aims), single]) for each in total])
    recorded, in_muscle = _log_power(covariances, beams), _log_power(muscle, beams)
    relative = recorded - gain[:, None]
    t = t_values(relative, labels)
    direction = np.sign(t) if is_two_sided else 1.0

    def change(values: Floats) -> Floats:
        return direction * np.subtract(*class_means(values, labels))

    as_recorded = np.clip(change(recorded) / np.maximum(change(relative), 1e-12), 0, 1)
    if abs(t_values(gain[:, None], labels)[0]) > _GAIN_DIFFERS_T:
        t = t * as_recorded
    is_found = (direction * t > critical_t(relative, labels, is_two_sided)) & (as_recorded > 0.5)
    is_broadband = change(in_muscle) > change(recorded) / 2
    is_broadband &= direction * t_values(in_muscle, labels) > 2
    sizes = np.where(is_found, np.abs(t), 0).reshape(len(beams), -1)
    ratios = np.exp(change(recorded)).reshape(sizes.shape)
    found = []
    for band, (own, broad) in enumerate(zip(sizes, is_broadband.reshape(sizes.shape), strict=True)):
        if not (best := [n for n in np.argsort(-own)[:_BEST_OF_A_BAND] if own[n]]):
            continue
        patterns = span @ (rest[band] - task[band]) @ beams[band][:, best]
        patterns /= np.linalg.norm(patterns, axis=0)
        located: Sequence[Floats | None] = [None] * len(best)
        if head_model.can_fit_dipoles(channels):
            # Whitening halfway discounts the background without trusting the head model too far.
            whitener = span @ map_eigenvalues(total[band], lambda values: values**-0.25) @ span.T
            located = list(head_model.fit_dipoles(patterns, channels, whitener))
        found += [
            SourceDifference(float(own[n]), float(ratios[band, n]), pattern, place, bool(broad[n]))
            for n, pattern, place in zip(best, patterns.T, located, strict=True)
        ]
    return found
