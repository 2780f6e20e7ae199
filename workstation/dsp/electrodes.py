"""Standard electrode names and where they sit on the head."""

import re
from collections.abc import Sequence
from enum import StrEnum
from functools import cache

import numpy as np

from workstation.bundled import ASSETS
from workstation.dsp.arrays import Floats

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_REFERENCE_SUFFIX = re.compile(r"\s*[-:_/]\s*(REF|LE|AR|AVG|CAR|A1A2|A1|A2|M1|M2)$")
_NEIGHBOUR_LIMIT_RAD = 0.75


class Region(StrEnum):
    """A coarse area of the scalp."""

    FRONTAL = "frontal"
    SENSORIMOTOR = "sensorimotor"
    TEMPORAL = "temporal"
    VISUAL = "visual"


@cache
def _directions() -> dict[str, Floats]:
    """Unit vectors of the 10-05 electrodes: x to the right ear, y to the nose, z up."""
    lines = (ASSETS / "electrodes.txt").read_text(encoding="utf-8").splitlines()
    rows = (line.split() for line in lines if not line.startswith("#"))
    places = {name: np.array(xyz, dtype=float) for name, *xyz in rows}
    return {name: xyz / np.linalg.norm(xyz) for name, xyz in places.items()}


@cache
def _by_upper_name() -> dict[str, str]:
    """Map upper-case names, the old T3 to T6 among them, to their standard spelling."""
    return {name.upper(): name for name in _directions()} | _OLD_NAMES


def standard_name(label: str) -> str | None:
    """Find the 10-10 name in a label such as `C3..`, `EEG C3-REF` or `t3`; None without one."""
    text = re.sub(r"^EEG[\s:_-]*", "", label.strip(" .").upper())
    return _by_upper_name().get(_REFERENCE_SUFFIX.sub("", text))


def has_position(name: str) -> bool:
    """Whether this is the standard spelling of an electrode of the 10-05 system."""
    return name in _directions()


def directions(names: Sequence[str]) -> Floats:
    """Look up unit vectors, (electrodes, 3): x to the right ear, y to the nose, z up."""
    return np.array([_directions()[name] for name in names]).reshape(-1, 3)


def map_positions(names: Sequence[str]) -> Floats:
    """Project electrodes onto a head seen from above, nose up, as (electrodes, 2).

    Ear level is radius 1.
    """
    x, y, z = directions(names).T
    radius = np.arccos(np.clip(z, -1, 1)) / (np.pi / 2)
    angle = np.arctan2(y, x)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def region(name: str) -> Region:
    """Give the region of an electrode that has a position.

    The FC, C and CP rows are the motor strip; parietal and occipital rows count as visual.
    """
    x, y, _ = _directions()[name]
    if y > 0.42:
        return Region.FRONTAL
    if y < -0.42:
        return Region.VISUAL
    return Region.TEMPORAL if abs(x) > 0.86 else Region.SENSORIMOTOR


def pattern_region(pattern: Floats, channels: Sequence[str]) -> Region | None:
    """Find the region that holds most of the peak of a scalp pattern, (channels,).

    It is None if no electrode has a position. Weights count by their fourth power, so the broad
    skirt that volume conduction and the reference give every pattern does not outvote the peak.
    """
    weights: dict[Region, float] = {}
    for name, weight in zip(channels, pattern / np.abs(pattern).max(), strict=True):
        if has_position(name):
            weights[region(name)] = weights.get(region(name), 0.0) + weight**4
    return max(weights, key=weights.__getitem__, default=None)


def on_motor_strip(names: Sequence[str]) -> list[str]:
    """Select the electrodes of the sensorimotor region, keeping their order."""
    return [name for name in names if has_position(name) and region(name) is Region.SENSORIMOTOR]


def in_hemisphere(names: Sequence[str], hemisphere: str) -> list[str]:
    """Select the electrodes over the "left" or "right" hemisphere or the midline, in order."""
    sign = -1 if hemisphere == "left" else 1
    return [name for name in names if has_position(name) and sign * _directions()[name][0] >= 0]


def frontmost(names: Sequence[str]) -> list[str]:
    """Select the row of electrodes nearest the eyes; empty where the cap has no frontal one."""
    frontal = [name for name in names if has_position(name) and region(name) is Region.FRONTAL]
    if not frontal:
        return []
    forward = directions(frontal)[:, 1]
    return [name for name, y in zip(frontal, forward, strict=True) if y > forward.max() - 0.1]


def laplacian(centre: str, names: Sequence[str]) -> Floats | None:
    """Compute Hjorth's surface Laplacian at `centre`, as one weight for each of `names`.

    The neighbours are the nearest electrode ahead, behind, left and right, weighted by inverse
    distance, so that one rule serves dense and sparse caps. The centre's weight is 1 and theirs sum
    to -1. The result is None if `centre` is absent or has fewer than two neighbours.
    """
    if centre not in names:
        return None
    here = _directions()[centre]
    right = np.cross([0.0, 1.0, 0.0], here)
    right /= np.linalg.norm(right)
    ahead = np.cross(here, right)
    nearest: dict[int, tuple[float, int]] = {}
    for index, name in enumerate(names):
        if name == centre or not has_position(name):
            continue
        there = _directions()[name]
        distance = float(np.arccos(np.clip(here @ there, -1, 1)))
        side = round(float(np.arctan2(there @ ahead, there @ right)) / (np.pi / 2)) % 4
        if distance < nearest.get(side, (_NEIGHBOUR_LIMIT_RAD, 0))[0]:
            nearest[side] = (distance, index)
    if len(nearest) < 2:
        return None
    weights = np.zeros(len(names))
    for distance, index in nearest.values():
        weights[index] = -1 / distance
    weights /= -weights.sum()
    weights[names.index(centre)] = 1.0
    return weights


def local_signal(centre: str, names: Sequence[str]) -> Floats:
    """Give weights over `names` that read `centre`: its Laplacian, where there is one.

    On a cap too sparse for a Laplacian, they pick that electrode alone.
    """
    weights = laplacian(centre, names)
    return np.eye(len(names))[names.index(centre)] if weights is None else weights
