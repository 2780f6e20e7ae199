"""The land, in layers that slide past at different speeds.

Everything is a function of distance alone, so a place looks the same whenever it is reached.
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np
import pygame

from workstation.display.game.landscapes import Landscape, all_landscapes, landscape_at, look_at
from workstation.display.game.props import BOUNDS, PROPS
from workstation.display.game.sky import HORIZON, draw_sky
from workstation.display.pen import GOLD, INK, WHITE, Colour, Pen, Sprite, mix
from workstation.dsp.arrays import Floats

VIEW_M = 5.6
"""The height of the screen, in metres at the avatar's depth."""
VERGE, FEET, _PATH_TOP, _PATH_BOTTOM = 0.8, 0.868, 0.825, 0.9
"""Lines across the screen, as shares of its height."""

Outline = Callable[[Floats], Floats]
Dice = tuple[float, float, float]
_PROP_VARIANTS, _TUFT_VARIANTS = 4, 8


class _Layer(NamedTuple):
    parallax: float
    spacing_m: float
    filled: float
    size: float
    haze: float

    def names(self, landscape: Landscape) -> tuple[str, ...]:
        return landscape.near if self.parallax == 1 else landscape.far


_FAR, _MIDDLE = _Layer(0.14, 0.6, 0.55, 0.2, 0.35), _Layer(0.4, 1.5, 0.6, 0.42, 0.15)
_NEAR = _Layer(1.0, 2.6, 0.72, 0.82, 0.0)


@lru_cache(maxsize=512)
def _slot(number: int, parallax: float) -> tuple[float, Dice]:
    random = Random(number * 1000 + round(parallax * 100)).random
    return number + 0.6 * random(), (random(), random(), random())


def _jagged(x: Floats) -> Floats:
    def teeth(period: float, shift: float) -> Floats:
        return np.sqrt((2 * ((x / period + shift) % 1) - 1) ** 2 + 0.002)

    return 1 - 0.5 * teeth(4.3, 0.1) - 0.35 * teeth(2.6, 0.4) - 0.13 * teeth(0.93, 0.7)


def _rolling(x: Floats) -> Floats:
    return 0.5 + 0.32 * np.sin(0.62 * x) + 0.18 * np.sin(1.37 * x + 1)


@lru_cache(maxsize=512)
def _prop(name: str, landscape: Landscape, variant: int, scale: int, haze: float) -> Sprite:
    look = landscape.look
    tint = (look.sky, haze + 0.35 * look.night) if look.night else (look.horizon, haze)
    pen = Pen(scale, BOUNDS, tint)
    PROPS[name](pen, landscape.leaves[variant % len(landscape.leaves)], Random(variant))
    return pen.sprite()


@lru_cache(maxsize=128)
def _tuft(landscape: Landscape, variant: int, scale: int) -> Sprite:
    random, pen = Random(variant), Pen(scale, (-0.25, -0.03, 0.25, 0.42))
    grass = mix(landscape.look.ground, INK, 0.24)
    for x in (-0.08, -0.03, 0.03, 0.08):
        pen.limb(grass, (0.5 * x, 0), (1.8 * x, random.uniform(0.1, 0.2)), 0.014, 0.004)
    if variant % 2 and landscape.flowers:
        head = (random.uniform(-0.06, 0.06), random.uniform(0.22, 0.32))
        pen.limb(grass, (0, 0), head, 0.008)
        for petal in range(5):
            angle = 2 * math.pi * petal / 5
            place = (head[0] + 0.04 * math.sin(angle), head[1] + 0.04 * math.cos(angle))
            pen.disc(landscape.flowers[variant // 2 % len(landscape.flowers)], place, 0.028)
        pen.disc(GOLD, head, 0.02)
    return pen.sprite()


def scenery_sprites(height: int) -> Iterator[Sprite]:
    """Make, one by one, all the sprites that a screen of this height will ask for."""
    scale = height / VIEW_M
    for landscape in all_landscapes():
        yield from (_tuft(landscape, variant, round(scale)) for variant in range(_TUFT_VARIANTS))
        for layer, variant in product((_FAR, _MIDDLE, _NEAR), range(_PROP_VARIANTS)):
            for name in layer.names(landscape):
                yield _prop(name, landscape, variant, round(layer.size * scale), layer.haze)


class Scenery:
    """The land as one frame shows it, `distance_m` along the journey.

    Each landscape is `landscape_m` long, and `anchor_x` is where the avatar stands on the screen.
    """

    def __init__(
        self, surface: pygame.Surface, distance_m: float, landscape_m: float, anchor_x: float
    ) -> None:
        self._surface, self._anchor_x = surface, anchor_x
        self._width, self._height = surface.get_size()
        self._distance_m, self._landscape_m = distance_m, landscape_m
        self.pixels_per_m = self._height / VIEW_M
        self.look = look_at(distance_m, landscape_m)

    def draw_behind(self, time_s: float) -> None:
        """Draw all that lies behind the avatar, from the sky to the path."""
        look, height = self.look, self._height
        draw_sky(self._surface, look, self._distance_m, time_s)
        pale = mix(look.mountains, look.horizon, 0.55)
        self._ridge(pale, 0.015, lambda x: 0.6 - 0.42 * look.peaks * _jagged(0.8 * x + 7), 0.66)
        self._ridge(look.mountains, 0.04, lambda x: 0.63 - 0.28 * look.peaks * _jagged(x), 0.66)
        self._plain(time_s)

        def hills(x: Floats) -> Floats:
            return 0.7 + 0.05 * look.water - (0.12 - 0.08 * look.water) * _rolling(x)

        def slopes(x: Floats) -> Floats:
            return 0.785 - 0.06 * _rolling(0.8 * x + 3)

        self._props(_FAR, hills)
        self._ridge(look.hills, 0.14, hills, 0.79)
        self._props(_MIDDLE, slopes)
        self._ridge(mix(look.hills, look.ground, 0.55), 0.4, slopes, 0.8)
        self._ridge(look.ground, 1.0, lambda x: 0.795 - 0.012 * _rolling(2 * x), 1.0)
        self._props(_NEAR, lambda x: np.full_like(x, VERGE))

        path = pygame.Rect(0, _PATH_TOP * height, self._width, (_PATH_BOTTOM - _PATH_TOP) * height)
        self._surface.fill(mix(look.path, INK, 0.14), path.inflate(0, 0.008 * height))
        self._surface.fill(look.path, path)
        for x, _, dice in self._slots(1.0, 0.6):
            size = 0.003 * (1 + dice[0]) * height
            pebble = (x, path.top + (0.1 + 0.75 * dice[1]) * path.height, 2.4 * size, size)
            pygame.draw.ellipse(self._surface, mix(look.path, INK, 0.12), pebble)

    def draw_in_front(self) -> None:
        """Draw the grass and flowers that pass in front of the avatar."""
        for x, place_m, dice in self._slots(1.15, 0.7):
            variant = int(_TUFT_VARIANTS * dice[0])
            tuft = _tuft(self._landscape(place_m), variant, round(self.pixels_per_m))
            tuft.draw(self._surface, x, (0.95 + 0.05 * dice[1]) * self._height)

    def x_of(self, place_m: float) -> float:
        """Where on the screen a place beside the path is."""
        return self._anchor_x + (place_m - self._distance_m) * self.pixels_per_m

    def _landscape(self, place_m: float) -> Landscape:
        return landscape_at(place_m, self._landscape_m)

    def _along(self, parallax: float, x: Floats) -> Floats:
        return self._distance_m * parallax + (x - self._anchor_x) / self.pixels_per_m

    def _slots(self, parallax: float, spacing_m: float) -> Iterator[tuple[float, float, Dice]]:
        """For each place in view: its x, the distance at which it is passed, and its own dice."""
        left, right = self._along(parallax, np.array([0.0, self._width]))
        first, stop = math.floor((left - 2.5) / spacing_m), math.ceil((right + 1.5) / spacing_m)
        for slot in range(first, stop):
            place, dice = _slot(slot, parallax)
            along = place * spacing_m
            x = self._anchor_x + (along - self._distance_m * parallax) * self.pixels_per_m
            yield x, along / parallax, dice

    def _ridge(self, colour: Colour, parallax: float, outline: Outline, bottom: float) -> None:
        # The corners are fixed to the land, not to the screen, or the peaks would shimmer.
        left, right = self._along(parallax, np.array([0.0, self._width]))
        along = 0.08 * np.arange(math.floor(left / 0.08), math.ceil(right / 0.08) + 1)
        x = (along - left) * self.pixels_per_m
        edge = np.column_stack([x, outline(along) * self._height]).tolist()
        floor = int(max(y for _, y in edge)) + 1  # below it, a rectangle is far quicker
        self._surface.fill(colour, (0, floor, self._width, bottom * self._height + 2 - floor))
        pygame.draw.polygon(self._surface, colour, [*edge, (x[-1], floor), (x[0], floor)])
        pygame.draw.aalines(self._surface, colour, False, edge)

    def _plain(self, time_s: float) -> None:
        """Draw the land or water that lies between the mountains and the hills."""
        look, top = self.look, HORIZON * self._height
        water = mix(look.sky, (30, 130, 170), 0.5 - 0.3 * look.night)
        colour = mix(mix(look.mountains, look.hills, 0.5), water, look.water)
        self._surface.fill(colour, (0, top, self._width, 0.13 * self._height))
        if look.water:
            for x, place_m, dice in self._slots(0.08, 0.45):
                glint = mix(colour, WHITE, look.water * (0.2 + 0.1 * math.sin(time_s + place_m)))
                y = top + (0.008 + 0.077 * dice[0]) * self._height
                length = (0.02 + 0.04 * dice[1]) * self._height
                self._surface.fill(glint, (x, y, length, max(0.003 * self._height, 1)))

    def _props(self, layer: _Layer, ground: Outline) -> None:
        parallax, scale = layer.parallax, round(layer.size * self.pixels_per_m)
        slots = list(self._slots(parallax, layer.spacing_m))
        feet = ground(np.array([place_m * parallax for _, place_m, _ in slots])) + 0.006
        for (x, place_m, dice), y in zip(slots, feet.tolist(), strict=True):
            landscape = self._landscape(place_m)
            # Open water keeps the view clear.
            if dice[0] <= layer.filled * (1 - landscape.look.water * (1 - parallax)):
                names, variant = layer.names(landscape), int(_PROP_VARIANTS * dice[2])
                name = names[int(len(names) * dice[1])]
                sprite = _prop(name, landscape, variant, scale, layer.haze)
                sprite.draw(self._surface, x, y * self._height)
