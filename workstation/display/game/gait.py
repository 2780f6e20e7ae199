"""How the avatar moves: from standing, through a walk, to a run. Metres, y upwards."""

import math
from dataclasses import dataclass

from workstation.display.pen import Point, smoothstep

_THIGH_M = _SHIN_M = 0.43
_ANKLE_M = 0.07


@dataclass(frozen=True)
class LegPose:
    """Where the joints of one leg are."""

    knee: Point
    ankle: Point
    toe: Point


@dataclass(frozen=True)
class ArmPose:
    """Where the joints of one arm are."""

    elbow: Point
    hand: Point


@dataclass(frozen=True)
class Pose:
    """Where all the avatar's joints are. Each pair of limbs has the far side first."""

    hip: Point
    shoulder: Point
    head: Point
    legs: tuple[LegPose, LegPose]
    arms: tuple[ArmPose, ArmPose]


def strides_per_s(speed_m_s: float) -> float:
    """The avatar's cadence at a speed, in strides of two steps."""
    return 0.6 + 0.27 * speed_m_s


def _reach(start: Point, length: float, angle: float) -> Point:
    """The point at `angle` radians forwards of straight down."""
    return start[0] + length * math.sin(angle), start[1] - length * math.cos(angle)


def _leg(hip: Point, ankle: Point, pitch: float) -> LegPose:
    """Bend the knee forwards so that the ankle is reached, or as nearly as the leg allows."""
    dx, dy = ankle[0] - hip[0], ankle[1] - hip[1]
    bend = math.acos(min(math.hypot(dx, dy) / (_THIGH_M + _SHIN_M), 1.0))
    direction = math.atan2(dx, -dy)
    knee = _reach(hip, _THIGH_M, direction + bend)
    ankle = _reach(knee, _SHIN_M, direction - bend)
    return LegPose(knee, ankle, _reach(ankle, 0.16, math.pi / 2 - 0.1 - pitch))


def pose(phase: float, speed_m_s: float, time_s: float, cheer: float = 0.0) -> Pose:
    """The body at `phase` (0 to 1) of a stride. A foot on the ground moves with the ground."""
    moving, running = smoothstep(0.0, 0.5, speed_m_s), smoothstep(1.5, 2.4, speed_m_s)
    stance = 0.6 - 0.26 * running
    half_step = speed_m_s / strides_per_s(speed_m_s) * stance / 2

    # A walker's hip is highest over the standing foot; a runner's is lowest there.
    over_foot = math.cos(4 * math.pi * (phase - stance / 2))
    straight = _THIGH_M + _SHIN_M - 0.004
    dip = straight - math.sqrt(straight**2 - (0.8 * half_step) ** 2)
    drop = (1 - running) * dip * (1 - over_foot) / 2 + running * (0.05 + 0.04 * over_foot)
    hip = (0.0, _ANKLE_M + straight - drop)
    lean = 0.02 + 0.03 * moving + 0.13 * running
    shoulder = _reach(hip, 0.47 + 0.008 * (1 - moving) * math.sin(1.5 * time_s), math.pi - lean)

    legs, arms = [], []
    for side in (0.5, 0.0):
        cycle = (phase + side) % 1
        if cycle < stance:
            share = cycle / stance
            x, lift = half_step * (1 - 2 * share), 0.0
            pitch = 0.8 * smoothstep(0.6, 1.0, share) - 0.25 * smoothstep(0.25, 0.0, share)
        else:
            share = (cycle - stance) / (1 - stance)
            kick = (0.05 + 0.13 * running) * math.sin(2 * math.pi * share)
            x = -half_step * math.cos(math.pi * share) - kick * moving
            lift = (0.06 + 0.27 * running) * math.sin(math.pi * share**0.8)
            pitch = 0.8 - 1.05 * smoothstep(0.25, 1.0, share) + 2 * running * lift
        x += (0.06 - 0.24 * side) * (1 - moving) - 0.07 * running
        heel = 0.16 * math.sin(min(max(pitch * moving, 0.0), 0.8))
        legs.append(_leg(hip, (x, _ANKLE_M + heel + lift * moving), pitch * moving))

        swing = -math.cos(2 * math.pi * cycle) * min(0.3 * speed_m_s, 0.75) - 0.25 * running
        bend = 0.15 + 0.2 * moving + 1.2 * running + 0.3 * max(swing, 0.0)
        wave = math.sin(4 * time_s)
        raised = 1.75 + 0.12 * wave if side else 3.85 + 0.1 * wave
        swing += (raised - swing) * cheer
        bend += ((0.9 if side else -0.45) - bend) * cheer
        elbow = _reach(shoulder, 0.28, swing)
        arms.append(ArmPose(elbow, _reach(elbow, 0.25, swing + bend)))

    head = _reach(shoulder, 0.24, math.pi - lean - 0.08)
    return Pose(hip, shoulder, head, (legs[0], legs[1]), (arms[0], arms[1]))
