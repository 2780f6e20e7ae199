"""The pictures of cued trials, other than the hand."""

import math
from functools import lru_cache

from workstation.display.pen import GOLD, INK, MINT, PALE, WHITE, Colour, Pen, Sprite, arc, mix
from workstation.display.scenes import Face

_DIM = mix(INK, WHITE, 0.22)
CLOCK_RADIUS = 0.9
KNOB_POSES = 24


def clock_place(target: int) -> tuple[float, float]:
    """The (x, y) of a target on the clock's face. Target 1 is at the top; y is upwards."""
    angle = (target - 1) * math.pi / 4
    return CLOCK_RADIUS * math.sin(angle), CLOCK_RADIUS * math.cos(angle)


@lru_cache(maxsize=4)
def cross(scale: int) -> Sprite:
    """The fixation cross, at `scale` pixels to the unit."""
    pen = Pen(scale, (-0.4, -0.4, 0.4, 0.4))
    pen.limb(PALE, (-0.3, 0), (0.3, 0), 0.04)
    pen.limb(PALE, (0, -0.3), (0, 0.3), 0.04)
    return pen.sprite()


@lru_cache(maxsize=16)
def clock_face(target: int, scale: int) -> Sprite:
    """The eight targets of the clock exercise, with this one lit."""
    pen = Pen(scale, (-1.12, -1.12, 1.12, 1.12))
    pen.line(_DIM, arc((0, 0), (CLOCK_RADIUS, CLOCK_RADIUS), 0, 360, 72), 0.012)
    pen.limb(mix(INK, GOLD, 0.35), (0, 0), clock_place(target), 0.03)
    pen.disc(_DIM, (0, 0), 0.09)
    for number in range(1, 9):
        pen.disc(_DIM, clock_place(number), 0.09)
    pen.disc(GOLD, clock_place(target), 0.2)
    pen.disc(INK, clock_place(target), 0.1)
    return pen.sprite()


@lru_cache(maxsize=16)
def bead(colour: Colour, radius: int) -> Sprite:
    """One disc of the counting cue, with its radius in pixels."""
    pen = Pen(radius, (-1.05, -1.05, 1.05, 1.05))
    pen.disc(colour, (0, 0), 1.0)
    return pen.sprite()


@lru_cache(maxsize=8)
def face(kind: Face, scale: int) -> Sprite:
    """The smiling or neutral face that answers a trial, with a radius of `scale` pixels."""
    pen = Pen(scale, (-1.05, -1.05, 1.05, 1.05))
    pen.disc(GOLD if kind is Face.HAPPY else mix(PALE, INK, 0.25), (0, 0), 1.0)
    for x in (-0.34, 0.34):
        pen.oval(INK, (x, 0.26), (0.1, 0.15))
    smile = arc((0, -0.02), (0.56, 0.54), 205, 335)
    pen.line(INK, smile if kind is Face.HAPPY else [(-0.38, -0.38), (0.38, -0.38)], 0.07)
    return pen.sprite()


@lru_cache(maxsize=2 * (KNOB_POSES + 1))
def knob(pose: int, is_driven: bool, scale: int) -> Sprite:
    """Two grips that part and turn, as a haptic knob opens the hand and rotates the forearm."""
    share, pen = pose / KNOB_POSES, Pen(scale, (-1.05, -1.05, 1.05, 1.05))
    pen.disc(MINT if is_driven else _DIM, (0, 0), 1.0)
    pen.disc(mix(INK, WHITE, 0.07), (0, 0), 0.92)
    for degrees in (-70 * share, 180 - 70 * share):
        reach, angle = 0.06 + 0.26 * share, math.radians(degrees)
        centre = (reach * math.cos(angle), reach * math.sin(angle))
        pen.limb(_DIM, (0, 0), centre, 0.07)
        grip = arc(centre, (0.5, 0.5), degrees - 90, degrees + 90)
        pen.shape(PALE if is_driven else mix(PALE, INK, 0.45), grip)
    return pen.sprite()
