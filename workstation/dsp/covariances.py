"""Functions of covariance matrices. Each takes one matrix, or any stack of them."""

from collections.abc import Callable

import numpy as np

from workstation.dsp.arrays import Floats


def map_eigenvalues(matrices: Floats, function: Callable[[Floats], Floats]) -> Floats:
    """The matrix logarithm, square root or any other such function of symmetric matrices."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.mT


def shrunk(matrices: Floats, share: float = 0.002) -> Floats:
    """Moved towards a multiple of the identity, so that an average reference can be inverted."""
    size = matrices.shape[-1]
    level = np.trace(matrices, axis1=-2, axis2=-1)[..., None, None] / size
    return (1 - share) * matrices + share * level * np.eye(size)


def kl_divergence(covariance: Floats, reference: Floats) -> Floats:
    """Between zero-mean Gaussians (Arvaneh et al. 2016, eq. 6)."""
    ratio = np.linalg.solve(reference, covariance)
    trace = np.trace(ratio, axis1=-2, axis2=-1)
    return 0.5 * (trace - np.linalg.slogdet(ratio)[1] - ratio.shape[-1])
