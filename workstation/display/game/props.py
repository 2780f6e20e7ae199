"""Things that stand in the landscape. Each is drawn in metres from its foot, within `BOUNDS`."""

import math
from collections.abc import Callable
from random import Random

from workstation.display.pen import GOLD, INK, WHITE, Colour, Pen, arc, mix

BOUNDS = (-1.5, -0.1, 1.5, 3.6)

_BARK: Colour = (112, 80, 58)
_STONE: Colour = (146, 150, 158)
_WALL: Colour = (246, 236, 218)
_ROOF: Colour = (188, 84, 66)
_STRAW: Colour = (226, 184, 92)


def _crown(pen: Pen, leaf: Colour, random: Random, height: float, wide: float, tall: float) -> None:
    """Clumps of leaves in three shades, lit from the upper right."""
    for colour, size, lit in (
        (mix(leaf, INK, 0.18), 1.0, 0.0),
        (leaf, 0.78, 0.14),
        (mix(leaf, WHITE, 0.16), 0.42, 0.36),
    ):
        centre = (lit * wide, height + lit * tall)
        pen.oval(colour, centre, (0.7 * size * wide, 0.7 * size * tall))
        for x, y in arc(centre, (0.58 * size * wide, 0.6 * size * tall), 0, 320, 8):
            pen.disc(colour, (x, y), size * wide * random.uniform(0.3, 0.44))


def _tree(pen: Pen, leaf: Colour, random: Random) -> None:
    height = random.uniform(1.9, 2.4)
    pen.limb(_BARK, (0, 0.05), (0, height), 0.13, 0.07)
    pen.limb(_BARK, (0, 0.8), (0.45, height - 0.4), 0.06, 0.04)
    _crown(pen, leaf, random, height, random.uniform(1.0, 1.25), 0.95)


def _birch(pen: Pen, leaf: Colour, random: Random) -> None:
    pen.limb((240, 238, 230), (0, 0), (0.04, 2.2), 0.075, 0.05)
    for mark in range(5):
        x, y = random.uniform(-0.03, 0.02), 0.2 + 0.25 * mark
        pen.limb((90, 86, 84), (x, y), (x + 0.04, y), 0.015)
    _crown(pen, leaf, random, 2.35, 0.7, 1.15)


def _pine(pen: Pen, leaf: Colour, random: Random, snow: bool = False) -> None:
    height = random.uniform(2.6, 3.5)
    pen.box(_BARK, -0.09, -0.03, 0.09, 0.7)
    for tier in range(4):
        foot, half = 0.45 + tier * 0.19 * height, 0.95 - 0.19 * tier
        tip = min(foot + 0.38 * height, height)
        pen.shape(mix(leaf, INK, 0.22), [(-half, foot), (half, foot), (0, tip)])
        pen.shape(leaf, [(-0.1, foot), (half, foot), (0, tip)])
        if snow:
            edge = foot + 0.3 * (tip - foot)
            pen.shape(WHITE, [(-0.7 * half, edge), (0, edge - 0.1), (0.7 * half, edge), (0, tip)])


def _cypress(pen: Pen, leaf: Colour, random: Random) -> None:
    height = random.uniform(2.4, 3.3)
    pen.box(_BARK, -0.06, -0.03, 0.06, 0.4)
    pen.limb(mix(leaf, INK, 0.25), (0, 0.65), (0, height), 0.38, 0.07)
    pen.limb(leaf, (0.1, 0.7), (0.02, height - 0.1), 0.26, 0.04)


def _palm(pen: Pen, leaf: Colour, random: Random) -> None:
    lean = random.uniform(-0.35, 0.35)
    pen.line(mix(_BARK, _STRAW, 0.35), [(lean * (n / 8) ** 2, 2.7 * n / 8) for n in range(9)], 0.08)
    for number, angle in enumerate((-0.3, 0.25, 0.9, 2.2, 2.9, 3.45)):
        rib, under = [], []
        for s in (n / 6 for n in range(7)):
            x = lean + 1.1 * s * math.cos(angle)
            y = 2.7 + s * math.sin(angle) + 0.4 * s - 0.7 * s * s
            rib.append((x, y))
            under.append((x, y - 0.24 * math.sin(math.pi * s)))
        pen.shape(mix(leaf, INK, 0.2 * (number % 2)), rib + under[::-1])


def _cactus(pen: Pen, leaf: Colour, random: Random) -> None:
    height = random.uniform(1.3, 2.1)
    for side in (-1, 1):
        y = height * random.uniform(0.35, 0.6)
        arm = [(0, y), (0.4 * side, y + 0.05), (0.44 * side, y + 0.5)]
        pen.line(mix(leaf, INK, 0.15), arm, 0.1)
    pen.limb(leaf, (0, 0.08), (0, height), 0.16)
    pen.limb(mix(leaf, WHITE, 0.2), (0.06, 0.15), (0.06, height), 0.02)


def _bush(pen: Pen, leaf: Colour, random: Random) -> None:
    _crown(pen, leaf, random, 0.36, random.uniform(0.45, 0.6), 0.3)


def _rock(pen: Pen, leaf: Colour, random: Random) -> None:
    wide, tall = random.uniform(0.35, 0.7), random.uniform(0.3, 0.6)
    top, right = (-0.15 * wide, tall), [(0.6 * wide, 0.8 * tall), (wide, -0.03)]
    pen.shape(mix(_STONE, INK, 0.2), [(-wide, -0.03), (-0.7 * wide, 0.65 * tall), top, *right])
    pen.shape(_STONE, [(0.1 * wide, -0.03), top, *right])


def _fence(pen: Pen, leaf: Colour, random: Random) -> None:
    wood = mix(_BARK, _WALL, 0.45)
    for y in (0.3, 0.6):
        pen.limb(mix(wood, INK, 0.15), (-1.3, y), (1.3, y), 0.035)
    for x in (-1.2, -0.4, 0.4, 1.2):
        pen.limb(wood, (x, 0), (x + random.uniform(-0.03, 0.03), 0.78), 0.05)


def _sheep(pen: Pen, leaf: Colour, random: Random) -> None:
    side, dark = random.choice((-1, 1)), (70, 64, 70)
    for x in (-0.26, -0.15, 0.15, 0.26):
        pen.limb(dark, (x, 0), (x, 0.35), 0.03)
    pen.oval(_WALL, (0, 0.5), (0.38, 0.2))
    for centre in arc((0, 0.5), (0.33, 0.14), 0, 324, 9):
        pen.disc(_WALL, centre, 0.13)
    y = random.choice((0.3, 0.66))
    pen.limb(dark, (0.45 * side, y), (0.56 * side, y - 0.1), 0.09, 0.055)


def _haystack(pen: Pen, leaf: Colour, random: Random) -> None:
    for radius, shade in ((0.5, 0.1), (0.42, 0.0), (0.28, 0.12), (0.22, 0.0), (0.08, 0.12)):
        pen.disc(mix(_STRAW, INK, shade), (0, 0.45), radius)


def _sunflowers(pen: Pen, leaf: Colour, random: Random) -> None:
    for x in (-0.7, -0.25, 0.2, 0.65):
        head = (x + random.uniform(-0.1, 0.1), random.uniform(0.9, 1.4))
        pen.limb(leaf, (x, 0), head, 0.022)
        pen.limb(leaf, (x + 0.05, 0.45), (x + 0.22, 0.58), 0.055, 0.01)
        for petal in arc(head, (0.13, 0.13), 0, 324, 9):
            pen.disc(GOLD, petal, 0.055)
        pen.disc(_BARK, head, 0.09)


def _reeds(pen: Pen, leaf: Colour, random: Random) -> None:
    for _ in range(8):
        x, height = random.uniform(-0.35, 0.35), random.uniform(0.6, 1.15)
        pen.limb(leaf, (x, 0), (1.5 * x, height), 0.018, 0.008)
        pen.limb(_BARK, (1.42 * x, 0.84 * height), (1.48 * x, 0.96 * height), 0.03)


def _cottage(pen: Pen, leaf: Colour, random: Random) -> None:
    pen.box(mix(_ROOF, INK, 0.3), 0.5, 1.8, 0.75, 2.5)
    pen.box(_WALL, -1.15, -0.1, 1.15, 1.35)
    roof = random.choice((_ROOF, (84, 100, 128)))
    pen.shape(roof, [(-1.4, 1.3), (1.4, 1.3), (0.85, 2.25), (-0.85, 2.25)])
    pen.box(_BARK, -0.2, -0.1, 0.2, 0.9)
    for x in (-0.85, 0.48):
        pen.box(GOLD, x, 0.5, x + 0.37, 0.92)


def _windmill(pen: Pen, leaf: Colour, random: Random) -> None:
    pen.shape(_WALL, [(-0.6, -0.1), (0.6, -0.1), (0.36, 2.1), (-0.36, 2.1)])
    pen.shape(_ROOF, arc((0, 2.05), (0.44, 0.5), 0, 180))
    pen.box(_BARK, -0.14, -0.1, 0.14, 0.55)
    turn = random.uniform(20, 60)
    for sail in range(4):
        tips = arc((0, 2.2), (1.35, 1.35), turn + 90 * sail, turn + 90 * sail + 15, 1)
        pen.shape(mix(_BARK, _WALL, 0.6), [(0, 2.2), *tips])
        pen.limb(_BARK, (0, 2.2), tips[0], 0.035)


def _lighthouse(pen: Pen, leaf: Colour, random: Random) -> None:
    for band in range(5):
        y, half = 0.56 * band - 0.1, 0.5 - 0.04 * band
        corners = [(-half, y), (half, y), (half - 0.04, y + 0.56), (0.04 - half, y + 0.56)]
        pen.shape(_ROOF if band % 2 else _WALL, corners)
    pen.box(GOLD, -0.22, 2.7, 0.22, 3.1)
    pen.box(INK, -0.42, 2.66, 0.42, 2.76)
    pen.shape(_ROOF, [(-0.34, 3.08), (0.34, 3.08), (0, 3.45)])


def _lantern(pen: Pen, leaf: Colour, random: Random) -> None:
    pen.limb(INK, (0, 0), (0, 2.0), 0.045, 0.03)
    pen.shape(GOLD, [(-0.09, 1.98), (0.09, 1.98), (0.16, 2.3), (-0.16, 2.3)])
    pen.shape(INK, [(-0.22, 2.29), (0.22, 2.29), (0, 2.46)])


def _snowman(pen: Pen, leaf: Colour, random: Random) -> None:
    pen.line(_BARK, [(-0.6, 1.0), (0, 0.72), (0.6, 1.0)], 0.02)
    for y, radius in ((0.3, 0.38), (0.8, 0.28), (1.18, 0.2)):
        pen.disc((196, 212, 232), (0, y), radius)
        pen.disc(WHITE, (0.03, y + 0.02), 0.88 * radius)
    pen.limb(_ROOF, (-0.16, 1.02), (0.16, 1.02), 0.045)
    pen.limb((240, 140, 50), (-0.08, 1.17), (-0.32, 1.15), 0.035, 0.008)
    pen.disc(INK, (-0.05, 1.25), 0.022)


PROPS: dict[str, Callable[[Pen, Colour, Random], None]] = {
    "tree": _tree,
    "birch": _birch,
    "pine": _pine,
    "snowy pine": lambda pen, leaf, random: _pine(pen, leaf, random, snow=True),
    "cypress": _cypress,
    "palm": _palm,
    "cactus": _cactus,
    "bush": _bush,
    "rock": _rock,
    "fence": _fence,
    "sheep": _sheep,
    "haystack": _haystack,
    "sunflowers": _sunflowers,
    "reeds": _reeds,
    "cottage": _cottage,
    "windmill": _windmill,
    "lighthouse": _lighthouse,
    "lantern": _lantern,
    "snowman": _snowman,
}
