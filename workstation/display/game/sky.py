"""The sky: its gradient, sun or moon, stars, clouds, birds and balloons."""

import math
from functools import lru_cache
from random import Random

import pygame

from workstation.display.game.landscapes import Look
from workstation.display.pen import GOLD, INK, WHITE, Colour, Pen, Sprite, arc, mix

HORIZON = 0.64
"""As a share of the screen's height."""
_BANDS = 96
_STARS = [(Random(n).random(), Random(-n - 99).random() * 0.5, 1 + n % 3) for n in range(70)]


@lru_cache(maxsize=12)
def _cloud(variant: int, scale: int) -> pygame.Surface:
    random = Random(variant)
    pen = Pen(scale, (-2.2, -0.1, 2.2, 1.6))
    pen.limb(WHITE, (-1.7, 0.25), (1.7, 0.25), 0.25)
    for x in (-1.05, -0.3, 0.45, 1.1):
        radius = random.uniform(0.55, 0.78) * (1 - 0.33 * abs(x))
        pen.disc(WHITE, (x, radius), radius)
    image = pen.sprite().image
    # Drawn with plain alpha, so that it can fade at night: undo the premultiplication.
    image.fill(WHITE, special_flags=pygame.BLEND_RGB_MAX)
    return image


@lru_cache(maxsize=6)
def _balloon(colour: Colour, scale: int) -> Sprite:
    pen = Pen(scale, (-1.1, -2.0, 1.1, 1.1))
    for x in (-0.2, 0.2):
        pen.limb(INK, (1.3 * x, -1.25), (0.8 * x, -1.6), 0.015)
    pen.box((140, 98, 60), -0.2, -1.85, 0.2, -1.58)
    for half, cloth in ((1.0, colour), (0.62, WHITE), (0.24, colour)):
        dome = arc((0, 0), (half, 1), -35, 215)
        pen.shape(cloth, [*dome, (-0.28 * half, -1.3), (0.28 * half, -1.3)])
    return pen.sprite()


def draw_sky(surface: pygame.Surface, look: Look, distance_m: float, time_s: float) -> None:
    """Draw all that lies above the horizon. Its clouds drift with both distance and time."""
    width, height = surface.get_size()

    def colour_at(y: float) -> Colour:
        return mix(look.sky, look.horizon, min(y / (HORIZON * height), 1.0) ** 1.4)

    band = math.ceil(HORIZON * height / _BANDS)
    for top in range(0, round(HORIZON * height) + 1, band):
        surface.fill(colour_at(top), (0, top, width, band))
    if look.night > 0.05:
        for x, y, size in _STARS:
            star = mix(colour_at(y * height), WHITE, look.night * (0.9 - y))
            pygame.draw.aacircle(surface, star, (x * width, y * height), size * height / 1100)
    sun = (0.8 * width, (HORIZON - 0.5 * look.sun_height) * height)
    for radius, strength in ((0.095, 0.14), (0.074, 0.32), (0.055, 1.0)):
        glow = mix(colour_at(sun[1]), look.sun, strength)
        # The faint rings hardly differ from the sky, and need no smooth edge.
        circle = pygame.draw.aacircle if strength == 1 else pygame.draw.circle
        circle(surface, glow, sun, radius * height)

    drift = 0.004 * time_s + 0.003 * distance_m
    for slot in range(math.floor(drift / 0.55) - 1, math.ceil((drift + width / height) / 0.55) + 1):
        random = Random(slot)
        x = (0.55 * (slot + 0.5 * random.random()) - drift) * height
        y = random.uniform(0.03, 0.27) * height
        cloud = _cloud(slot % 5, round(height * (0.04 + 0.005 * (slot % 5))))
        cloud.set_alpha(round(215 - 185 * look.night))
        surface.blit(cloud, (x - cloud.get_width() / 2, y))
        if slot % 7 == 2:
            colour = random.choice(((226, 90, 80), (60, 150, 190), GOLD))
            bob = 0.006 * height * math.sin(0.5 * time_s)
            balloon = _balloon(colour, round(0.03 * height))
            balloon.draw(surface, x + 0.2 * height, y + 0.1 * height + bob)
        elif slot % 4 == 1:
            _birds(surface, mix(look.sky, INK, 0.6), x + 0.2 * height, y + 0.12 * height, time_s)


def _birds(surface: pygame.Surface, colour: Colour, x: float, y: float, time_s: float) -> None:
    span = 0.012 * surface.get_height()
    for number, (dx, dy) in enumerate(((0, 0), (2.8, 1.2), (-2.4, 1.8))):
        bx, by = x + dx * span, y + dy * span
        tip = by - span * (0.3 + 0.35 * math.sin(4 * time_s + 2 * number))
        for side in (-1, 1):
            pygame.draw.aaline(surface, colour, (bx, by), (bx + side * span, tip), 2)
