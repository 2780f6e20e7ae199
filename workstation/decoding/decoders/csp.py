"""Common spatial patterns (CSP; Arvaneh et al. 2016, eq. 1 to 3), for all bands at once."""

import numpy as np
import scipy

from workstation.decoding.decoders.components import Contribution
from workstation.dsp.arrays import Floats
from workstation.errors import MissingElectrode

_RANK_TOLERANCE = 1e-7
"""Directions with less than this share of the strongest one's power hold only rounding."""


def _whitener(covariances: Floats) -> Floats:
    """Compute whitening matrices, (bands, rank, channels), in the lowest rank of any band."""
    power, axes = np.linalg.eigh(covariances)
    rank = int((power > _RANK_TOLERANCE * power[:, -1:]).sum(axis=1).min())
    if rank < 2:
        raise MissingElectrode(
            "Spatial patterns need at least two electrodes with signals of their own. "
            "Use more electrodes, or the decoder riemann."
        )
    return (axes[..., -rank:] / np.sqrt(power[:, None, -rank:])).mT


def csp_filters(means: Floats, pairs: int) -> Floats:
    """Solve the CSP, `C₁ w = λ (C₀ + C₁) w`, in the data's rank.

    Args:
        means: The classes' mean covariances, (2, bands, channels, channels). An axis of folds may
            stand before that of the bands. Folds share one rank and nothing else.
        pairs: The filters to keep from each end of the spectrum, where the rank allows.

    Returns:
        Filters, (bands, 2 × pairs, channels), behind any axis of folds. They are in order of
            ascending λ, so that filter k and filter -1-k are partners.

    Raises:
        MissingElectrode: The rank is below 2.
    """
    both = means[0] + means[1]
    whitener = _whitener(both if both.ndim == 3 else both.mean(axis=0))
    if both.ndim > 3:  # within that rank, a Cholesky factor whitens at a fraction of the cost
        lower = np.linalg.cholesky(whitener @ both @ whitener.mT)
        for each in lower.reshape(-1, *lower.shape[-2:]):
            each[:] = scipy.linalg.lapack.dtrtri(each.T)[0].T
        whitener = lower @ whitener
    _, rotation = np.linalg.eigh(whitener @ means[1] @ whitener.mT)
    pairs = min(pairs, rotation.shape[-1] // 2)
    return rotation[..., [*range(pairs), *range(-pairs, 0)]].mT @ whitener


def csp_features(covariances: Floats, filters: Floats) -> Floats:
    """Compute the log of each filter's share of its band's variance, (trials, bands × filters).

    `covariances` are (trials, bands, channels, channels), and `filters` those of `csp_filters`.
    """
    variances = ((filters @ covariances) * filters).sum(axis=-1)
    shares = variances / variances.sum(axis=-1, keepdims=True)
    return np.log(shares).reshape(len(covariances), -1)


def csp_contribution(means: Floats, filters: Floats, feature: int, weight: float) -> Contribution:
    """Describe one column of `csp_features` by its band, pattern, and whether its power falls."""
    band, row = divmod(feature, filters.shape[1])
    spatial = filters[band, row]
    rest, task = (spatial @ mean[band] @ spatial for mean in means)
    return Contribution(band, means[:, band].sum(axis=0) @ spatial, weight, bool(task < rest))
