"""Functions of covariance matrices. Each takes one matrix, or any stack of them."""

from collections.abc import Callable

import numpy as np

from workstation.dsp.arrays import Floats


def map_eigenvalues(matrices: Floats, function: Callable[[Floats], Floats]) -> Floats:
    """Apply `function` to the eigenvalues of symmetric matrices, (..., n, n).

    This gives the matrix logarithm, square root or any other such function, in the same shape.
    """
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.mT


def shrunk(matrices: Floats, share: float = 0.002) -> Floats:
    """Shrink covariances, (..., n, n), by `share` towards a multiple of the identity.

    The trace stays the same. It lets the covariances of an average reference be inverted.
    """
    size = matrices.shape[-1]
    level = np.trace(matrices, axis1=-2, axis2=-1)[..., None, None] / size
    return (1 - share) * matrices + share * level * np.eye(size)


def log_gain(covariances: Floats) -> Floats:
    """Give the log of the geometric mean of each trial's eigenvalues over all bands, (trials,).

    `covariances` are (trials, bands, n, n). It follows the amplifier's gain, and hardly any one
    source.
    """
    return np.linalg.slogdet(shrunk(covariances))[1].mean(axis=1) / covariances.shape[-1]


def kl_divergence(covariance: Floats, reference: Floats) -> Floats:
    """Compute the Kullback-Leibler (KL) divergence between zero-mean Gaussians, in nats.

    It is `KL(covariance ‖ reference)` of Arvaneh et al. 2016, eq. 6. Both are (..., n, n), and the
    result has one value for each pair of matrices.
    """
    ratio = np.linalg.solve(reference, covariance)
    trace = np.trace(ratio, axis1=-2, axis2=-1)
    return 0.5 * (trace - np.linalg.slogdet(ratio)[1] - ratio.shape[-1])
