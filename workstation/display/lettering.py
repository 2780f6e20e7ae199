"""Text on the patient's screen."""

from functools import cache, lru_cache

import pygame

from workstation.bundled import east_asian_font_paths, font_path
from workstation.display.pen import WHITE, Colour

_FIRST_EAST_ASIAN = 0x2E80


@cache
def _font(size: int, east_asian: bool) -> pygame.font.Font:
    paths = east_asian_font_paths() if east_asian else []
    return pygame.font.Font(paths[0] if paths else font_path(bold=True), size)


@lru_cache(maxsize=256)
def lettering(text: str, size: int, colour: Colour = WHITE, widest: int = 10**6) -> pygame.Surface:
    """Render one line, shrunk if need be to `widest` pixels: a translation may be long."""
    east_asian = any(ord(letter) >= _FIRST_EAST_ASIAN for letter in text)
    width = _font(size, east_asian).size(text)[0]
    if width > widest:
        size = max(size * widest // width, 6)
    return _font(size, east_asian).render(text, True, colour)


def write(
    surface: pygame.Surface,
    text: str,
    centre: tuple[float, float],
    size: float,
    colour: Colour = WHITE,
    widest: float = 10**6,
) -> None:
    """Draw one line of text around `centre`. Its size and greatest width are in pixels."""
    image = lettering(text, max(round(size), 6), colour, round(widest))
    surface.blit(image, image.get_rect(center=centre))
