"""Filter bank data space adaptation (FB-DSA; Arvaneh et al. 2016, section 2.2)."""

import numpy as np
import scipy

from workstation.decoding.decoders.table import fit_decoder
from workstation.decoding.strategies.interface import DecisionFunction, StartingData
from workstation.decoding.trials import Trials
from workstation.dsp.arrays import Floats
from workstation.dsp.covariances import shrunk

_FEWEST_PER_CLASS = 3


def dsa_transform(calibration: Floats, evaluation: Floats) -> Floats:
    """Compute V of eq. 9, which maps one band's evaluation EEG onto the calibration's as `Vᵀ x`.

    Both arguments are the classes' mean covariances, (2, channels, channels), and V is
    (channels, channels). Equal means give the identity.
    """
    summed = np.linalg.solve(shrunk(calibration), shrunk(evaluation)).sum(axis=0)
    # The sum is not symmetric, so this must be the general square root.
    return np.sqrt(2) * scipy.linalg.sqrtm(np.linalg.pinv(summed)).real


class FbDsa:
    """The strategy `fb-dsa`: today's EEG is mapped onto the calibration's, and FBCSP stays.

    Each selected band's map comes from the sitting's latest trials, once there are three of each
    class.
    """

    def __init__(self, start: StartingData) -> None:
        self._decoder = fit_decoder(start.calibration, start.parameters)
        self._per_class = start.parameters.dsa_per_class

    def adapted(self, today: Trials) -> DecisionFunction:
        decoder = self._decoder
        if min(today.counts) < _FEWEST_PER_CLASS:
            return decoder.decision_function
        latest = [today.covariances[today.labels == label][-self._per_class :] for label in (0, 1)]
        means = np.array([trials.mean(axis=0) for trials in latest])
        transforms = np.tile(np.eye(len(today.channels)), (means.shape[1], 1, 1))
        for band in decoder.bands_:
            transforms[band] = dsa_transform(decoder.means_[:, band], means[:, band])
        return lambda X: decoder.decision_function(transforms.mT @ X @ transforms)
