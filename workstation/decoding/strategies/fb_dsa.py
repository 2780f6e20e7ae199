"""Filter bank data space adaptation (Arvaneh et al. 2016, section 2.2)."""

import numpy as np
import scipy

from workstation.decoding.decoders.table import fit_decoder
from workstation.decoding.strategies.interface import DecisionFunction, StartingData
from workstation.decoding.trials import Trials
from workstation.dsp.arrays import Floats
from workstation.dsp.covariances import shrunk

_FEWEST_PER_CLASS = 3


def dsa_transform(calibration: Floats, evaluation: Floats) -> Floats:
    """V of eq. 9, from one band's class means, (2, channels, channels) each; applied as `Vᵀ x`."""
    summed = np.linalg.solve(shrunk(calibration), shrunk(evaluation)).sum(axis=0)
    # The sum is not symmetric, so this must be the general square root.
    return np.sqrt(2) * scipy.linalg.sqrtm(np.linalg.pinv(summed)).real


class FbDsa:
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
