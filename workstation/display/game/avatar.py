"""The avatar's looks."""

import math

from workstation.display.game.gait import ArmPose, LegPose, Pose
from workstation.display.pen import GOLD, INK, WHITE, Colour, Pen, Point, Sprite, arc, mix

_SKIN: Colour = (214, 160, 120)
_JACKET: Colour = (226, 78, 62)
_TROUSERS: Colour = (38, 62, 104)
_HAIR: Colour = (62, 42, 36)
_PACK: Colour = (30, 132, 140)
_FAR_SIDE_SHADE = 0.25


def _beside(point: Point, dx: float, dy: float) -> Point:
    return point[0] + dx, point[1] + dy


def _leg(pen: Pen, hip: Point, leg: LegPose, shade: float) -> None:
    cloth = mix(_TROUSERS, INK, 1.6 * shade)
    pen.limb(mix(WHITE, INK, shade), _beside(leg.ankle, 0, -0.012), leg.toe, 0.06, 0.045)
    pen.limb(cloth, hip, leg.knee, 0.105, 0.078)
    pen.limb(cloth, leg.knee, _beside(leg.ankle, 0, 0.045), 0.078, 0.052)


def _arm(pen: Pen, shoulder: Point, arm: ArmPose, shade: float) -> None:
    sleeve = mix(_JACKET, INK, 0.2 + shade)
    cuff = (0.2 * arm.elbow[0] + 0.8 * arm.hand[0], 0.2 * arm.elbow[1] + 0.8 * arm.hand[1])
    pen.disc(mix(_SKIN, INK, shade), arm.hand, 0.052)
    pen.limb(sleeve, shoulder, arm.elbow, 0.07, 0.056)
    pen.limb(sleeve, arm.elbow, cuff, 0.056, 0.046)


def _head(pen: Pen, head: Point) -> None:
    pen.disc(_HAIR, _beside(head, -0.025, 0.012), 0.148)
    pen.disc(_SKIN, _beside(head, 0.022, -0.012), 0.128)
    pen.disc(_SKIN, _beside(head, 0.147, -0.02), 0.026)
    pen.shape(_HAIR, arc(_beside(head, -0.005, 0.02), (0.158, 0.15), 22, 215))
    pen.disc(mix(_SKIN, INK, 0.1), _beside(head, -0.03, -0.02), 0.03)
    pen.disc(INK, _beside(head, 0.09, 0.008), 0.016)
    mouth = arc(_beside(head, 0.11, -0.035), (0.05, 0.045), 215, 280, 4)
    pen.line(mix(_SKIN, INK, 0.6), mouth, 0.007)


def _scarf(pen: Pen, neck: Point, speed_m_s: float, time_s: float) -> None:
    """Draw the scarf, which hangs when the avatar stands and streams out when it runs."""
    flight = min(speed_m_s / 2.6, 1.0)
    point = _beside(neck, -0.06, 0)
    for link in range(6):
        angle = 0.5 + 1.1 * flight + 0.3 * flight * math.sin(9 * time_s - 1.1 * link)
        following = _beside(point, -0.075 * math.sin(angle), -0.075 * math.cos(angle))
        pen.limb(mix(GOLD, _JACKET, 0.15), point, following, 0.034)
        point = following
    pen.limb(GOLD, _beside(neck, -0.05, 0.005), _beside(neck, 0.06, -0.01), 0.046)


def draw_avatar(pose: Pose, speed_m_s: float, time_s: float, pixels_per_m: float) -> Sprite:
    """Draw the avatar in a pose, as a sprite whose origin is on the ground under the hip."""
    pen = Pen(pixels_per_m, (-0.9, -0.08, 0.75, 2.05))
    _arm(pen, pose.shoulder, pose.arms[0], _FAR_SIDE_SHADE)
    _leg(pen, pose.hip, pose.legs[0], _FAR_SIDE_SHADE)
    _leg(pen, pose.hip, pose.legs[1], 0.0)
    pen.limb(_PACK, _beside(pose.hip, -0.14, 0.2), _beside(pose.shoulder, -0.17, -0.1), 0.1)
    pen.limb(_SKIN, pose.shoulder, pose.head, 0.05)
    pen.limb(_JACKET, _beside(pose.hip, 0, 0.08), _beside(pose.shoulder, 0, -0.04), 0.135, 0.14)
    _scarf(pen, _beside(pose.shoulder, 0.01, 0.085), speed_m_s, time_s)
    _head(pen, pose.head)
    _arm(pen, _beside(pose.shoulder, 0, -0.02), pose.arms[1], 0.0)
    return pen.sprite()
