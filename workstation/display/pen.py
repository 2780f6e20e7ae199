"""Smooth-edged shapes. pygame's are jagged, so they are drawn at double size and scaled down."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import pygame

Colour = tuple[int, int, int]
Point = tuple[float, float]

WHITE: Colour = (255, 255, 255)
PALE: Colour = (226, 236, 242)
INK: Colour = (18, 34, 50)
GOLD: Colour = (255, 205, 84)
MINT: Colour = (110, 226, 190)


@lru_cache(maxsize=1024)
def mix(first: Colour, second: Colour, share: float) -> Colour:
    """The colour that lies `share` (0 to 1) of the way from the first to the second."""
    (red, green, blue), (to_red, to_green, to_blue) = first, second
    return (
        round(red + (to_red - red) * share),
        round(green + (to_green - green) * share),
        round(blue + (to_blue - blue) * share),
    )


def smoothstep(low: float, high: float, value: float) -> float:
    """An S-shaped ramp that goes from 0 to 1 as `value` goes from `low` to `high`."""
    share = min(max((value - low) / (high - low), 0.0), 1.0)
    return share * share * (3 - 2 * share)


def arc(centre: Point, radii: Point, start: float, stop: float, steps: int = 24) -> list[Point]:
    """Points on an ellipse, with angles in degrees anticlockwise from the right."""
    angles = (math.radians(start + (stop - start) * n / steps) for n in range(steps + 1))
    return [
        (centre[0] + radii[0] * math.cos(a), centre[1] + radii[1] * math.sin(a)) for a in angles
    ]


@dataclass(frozen=True)
class Sprite:
    """A finished picture with premultiplied alpha, and the pixel of it that is its origin."""

    image: pygame.Surface
    origin: Point

    def draw(self, surface: pygame.Surface, x: float, y: float) -> None:
        """Draw the picture with its origin at the pixel (x, y)."""
        place = (round(x - self.origin[0]), round(y - self.origin[1]))
        surface.blit(self.image, place, special_flags=pygame.BLEND_PREMULTIPLIED)


class Pen:
    """A canvas on which shapes are drawn to make one `Sprite`.

    It draws in units of `scale` pixels, with y upwards, inside the `bounds` (left, bottom, right,
    top). `haze` is a colour, and the share of it that is mixed into every shape.
    """

    def __init__(
        self,
        scale: float,
        bounds: tuple[float, float, float, float],
        haze: tuple[Colour, float] = (WHITE, 0.0),
    ) -> None:
        left, bottom, right, top = bounds
        self._scale, self._haze = 2 * scale, haze
        self._size = (math.ceil((right - left) * scale), math.ceil((top - bottom) * scale))
        self._origin = (-left * scale, top * scale)
        self._canvas = pygame.Surface((2 * self._size[0], 2 * self._size[1]), pygame.SRCALPHA)
        self._marks: list[pygame.Rect] = []

    def _pixel(self, point: Point) -> Point:
        x, y = self._origin
        return 2 * x + point[0] * self._scale, 2 * y - point[1] * self._scale

    def shape(self, colour: Colour, points: Sequence[Point]) -> None:
        """Fill a polygon."""
        pixels = [self._pixel(point) for point in points]
        self._marks.append(pygame.draw.polygon(self._canvas, mix(colour, *self._haze), pixels))

    def disc(self, colour: Colour, centre: Point, radius: float) -> None:
        """Fill a circle."""
        pixel, shade = self._pixel(centre), mix(colour, *self._haze)
        self._marks.append(pygame.draw.circle(self._canvas, shade, pixel, radius * self._scale))

    def oval(self, colour: Colour, centre: Point, radii: Point) -> None:
        """Fill an ellipse with these horizontal and vertical radii."""
        self.shape(colour, arc(centre, radii, 0, 360, 40))

    def box(self, colour: Colour, left: float, bottom: float, right: float, top: float) -> None:
        """Fill an upright rectangle."""
        self.shape(colour, [(left, bottom), (right, bottom), (right, top), (left, top)])

    def limb(
        self, colour: Colour, start: Point, end: Point, radius: float, end_radius: float = 0.0
    ) -> None:
        """Draw a line with round ends, tapering to `end_radius` if that is given."""
        end_radius = end_radius or radius
        angle = math.atan2(end[1] - start[1], end[0] - start[0])
        dx, dy = -math.sin(angle), math.cos(angle)
        corners = ((start, radius), (end, end_radius), (end, -end_radius), (start, -radius))
        self.shape(colour, [(x + dx * r, y + dy * r) for (x, y), r in corners])
        self.disc(colour, start, radius)
        self.disc(colour, end, end_radius)

    def line(self, colour: Colour, points: Sequence[Point], radius: float) -> None:
        """Draw a line through the points, with round joints and twice `radius` thick."""
        for index in range(1, len(points)):
            self.limb(colour, points[index - 1], points[index], radius)

    def sprite(self) -> Sprite:
        """Finish the picture, cropped to the part that was drawn on."""
        used = self._marks[0].unionall(self._marks).clip(self._canvas.get_rect())
        left, top = used.left // 2, used.top // 2
        size = ((used.right + 1) // 2 - left, (used.bottom + 1) // 2 - top)
        part = self._canvas.subsurface(2 * left, 2 * top, 2 * size[0], 2 * size[1])
        # Opaque shapes averaged with transparent black are premultiplied already.
        image = pygame.transform.smoothscale(part, size)
        return Sprite(image, (self._origin[0] - left, self._origin[1] - top))
