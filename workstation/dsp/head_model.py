"""A spherical head: where the cortex lies, and how a dipole in it shows at the electrodes.

The scalp is the unit sphere, with the axes of `electrodes`. Places are unit vectors.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from workstation.dsp.arrays import Floats, Mask
from workstation.dsp.electrodes import directions

STRIP_RAD = 0.35
"""A source within this angle of one of the strip's electrodes lies in the sensorimotor cortex."""
FEWEST_FOR_AVERAGE = 6
"""On fewer electrodes, an average reference would take away much of the signal."""

_STRIP = {"left": ("C3", "C1", "CP3"), "right": ("C4", "C2", "CP4")}
_PLACES = 1000
_CORTEX_RADIUS = 0.75
_FIT_RADII = (0.8, 0.6)
_BERG_TERMS = ((0.9448, 0.1369), (0.6677, 0.6837), (-0.2920, -0.0102))
"""Three dipoles in a uniform sphere stand for one under fluid, skull and scalp (Berg and Scherg
1994). These are their relative eccentricities and strengths for MNE-Python's default shells."""


@cache
def cortex() -> Floats:
    """Spread places evenly over the head down to the ears, (places, 3), on a Fibonacci lattice."""
    steps = np.arange(_PLACES) + 0.5
    z, angle = 1 - 2 * steps / _PLACES, np.pi * (1 + np.sqrt(5)) * steps
    ring = np.sqrt(1 - z**2)
    return np.column_stack([ring * np.cos(angle), ring * np.sin(angle), z])[z > -0.15]


def angle_to_strip(places: Floats, hemisphere: str = "both") -> Floats:
    """Give each place's angle, in radians, to the nearest electrode over the motor strip.

    `hemisphere` is "left", "right" or "both". Only both together include Cz.
    """
    names = _STRIP.get(hemisphere) or (*_STRIP["left"], "Cz", *_STRIP["right"])
    return np.arccos(np.clip(places @ directions(names).T, -1, 1)).min(axis=1)


def under_strip(hemisphere: str = "both") -> Mask:
    """Mark the places of `cortex` that lie in the sensorimotor cortex."""
    return angle_to_strip(cortex(), hemisphere) < STRIP_RAD


def lead_field(electrodes: Floats, dipoles: Floats) -> Floats:
    """Compute the potentials of unit dipoles along x, y and z, as (electrodes, dipoles, 3).

    `electrodes` are (electrodes, 3) on the scalp, and `dipoles` are (dipoles, 3) inside it. The
    reference lies at infinity, and the scale is arbitrary.
    """
    scalp, field = electrodes[:, None], np.zeros((len(electrodes), len(dipoles), 3))
    for eccentricity, strength in _BERG_TERMS:
        apart = scalp - eccentricity * dipoles
        length = np.linalg.norm(apart, axis=2, keepdims=True)
        along = (scalp * apart).sum(axis=2, keepdims=True)
        boundary = (scalp * length + apart) / (length * (length + along))
        field += strength * (2 * apart / length**3 + boundary)
    return field


def source_patterns(channels: Sequence[str], places: Floats) -> Floats:
    """Model cortical sources at these places in seven orientations, as (channels, 7 × places).

    The orientations are radial, the two tangential ones, and four that lie halfway between.
    """
    field = lead_field(directions(channels), _CORTEX_RADIUS * places)
    across = np.cross(places, [0.0, 1.0, 0.0])
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    ahead = np.cross(places, across)
    tilted = [(places + sign * side) / np.sqrt(2) for side in (across, ahead) for sign in (1, -1)]
    moments = [places, across, ahead, *tilted]
    return np.hstack([np.einsum("cpk,pk->cp", field, moment) for moment in moments])


def rereferencing(channels: int) -> Floats:
    """Give the average reference as a matrix, (channels, channels); for a few, the identity."""
    return np.eye(channels) - (1 / channels if channels >= FEWEST_FOR_AVERAGE else 0)


def can_fit_dipoles(channels: Sequence[str]) -> bool:
    """Whether a cap can tell the strip from the rest: with six electrodes, two of them off it."""
    off_strip = angle_to_strip(directions(channels)) > 0.5
    return len(channels) >= FEWEST_FOR_AVERAGE and int(off_strip.sum()) >= 2


def fit_dipoles(patterns: Floats, channels: Sequence[str], whitener: Floats) -> Floats:
    """Find the place of the one dipole that best explains each scalp pattern, as (patterns, 3).

    `patterns` are (channels, patterns). The fit is by least squares after `whitener`, which is
    (channels, channels) and must remove the reference. It tries all of `cortex` at two depths.
    """
    dipoles = np.vstack([radius * cortex() for radius in _FIT_RADII])
    fields = whitener @ lead_field(directions(channels), dipoles).transpose(1, 0, 2)
    explained = ((np.linalg.qr(fields)[0].mT @ (whitener @ patterns)) ** 2).sum(axis=1)
    return cortex()[explained.argmax(axis=0) % len(cortex())]
