"""A hand seen from its palm, as the patient would see their own, in any stage of closing."""

import math
from collections.abc import Sequence
from functools import lru_cache

from workstation.display.pen import INK, Colour, Pen, Point, Sprite, arc, mix

POSES = 20
_SKIN: Colour = (240, 196, 160)
_GHOST: Colour = (150, 190, 214)
_FINGERS = (
    # root, lean from upright in degrees, length, radius; from the little finger to the index
    ((-0.3, 0.06), -20, 0.56, 0.082),
    ((-0.11, 0.15), -7, 0.72, 0.092),
    ((0.1, 0.18), 2, 0.79, 0.096),
    ((0.3, 0.14), 12, 0.71, 0.094),
)
_BONES = ((0.42, 62), (0.32, 98), (0.26, 38))
"""Each bone's share of the finger, and how many degrees its joint bends in a fist."""


def _finger(root: Point, lean: float, length: float, closed: float) -> list[Point]:
    """The joints as seen from the front: a bone that points at the viewer looks short."""
    points, bend, angle = [root], 0.0, math.radians(lean * (1 - 0.85 * closed))
    for share, degrees in _BONES:
        bend += math.radians(degrees * closed)
        reach, (x, y) = length * share * math.cos(bend), points[-1]
        points.append((x + reach * math.sin(angle), y + reach * math.cos(angle)))
    return points


def _thumb(closed: float) -> list[Point]:
    points = [(0.24, -0.42)]
    for length, spread, folded in ((0.3, 58, 40), (0.24, 42, -38), (0.19, 30, -78)):
        angle, (x, y) = math.radians(spread + (folded - spread) * closed), points[-1]
        points.append((x + length * math.sin(angle), y + length * math.cos(angle)))
    return points


@lru_cache(maxsize=6 * (POSES + 1))
def hand(pose: int, side: int, taps: bool, is_real: bool, scale: int) -> Sprite:
    """The sprite of a hand that grasps or, with `taps`, bends its index finger.

    `pose` runs from 0, open, to `POSES`, and `side` is -1 for the left or 1 for the right. A hand
    that is only imagined is pale.
    """
    closed, colour = pose / POSES, _SKIN if is_real else _GHOST
    edge, palm = mix(colour, INK, 0.5), mix(colour, INK, 0.04)
    pen = Pen(scale, (-1.0, -1.12, 1.0, 1.12))

    def mirrored(points: Sequence[Point]) -> list[Point]:
        return [(side * x, y) for x, y in points]

    def digit(joints: Sequence[Point], radius: float, in_front: bool) -> None:
        if in_front:
            pen.line(edge, mirrored(joints), radius + 0.014)
        pen.line(colour, mirrored(joints), radius)

    pen.limb(palm, (0, -0.82), (0, -0.5), 0.26)
    outline = mirrored([(-0.28, 0.04), (0.0, 0.14), (0.28, 0.1), (0.26, -0.42), (-0.22, -0.48)])
    pen.shape(palm, outline)
    pen.line(palm, [*outline, outline[0]], 0.12)
    pen.line(mix(palm, INK, 0.18), mirrored(arc((0.42, -0.36), (0.4, 0.36), 115, 215, 10)), 0.01)
    for number, (root, lean, length, radius) in enumerate(_FINGERS):
        tapped = 0.62 * closed if number == len(_FINGERS) - 1 else 0.0  # only the index taps
        bent = tapped if taps else closed
        joints = _finger(root, lean, length, bent)
        digit(joints, radius, False)
        if joints[-1][1] < joints[-2][1] + 0.03:
            digit(joints[1:], radius, True)
    thumb = _thumb(0.3 * closed if taps else closed)
    pen.line(palm, mirrored(thumb[:2]), 0.135)
    digit(thumb[1:], 0.102, closed > 0.45 and not taps)
    return pen.sprite()
