"""The still screens: one large picture and a few words on a dark ground."""

from functools import lru_cache

import pygame

from workstation.display.lettering import write
from workstation.display.pen import INK, MINT, PALE, WHITE, Pen, Point, Sprite, arc, mix
from workstation.display.scenes import Card, Symbol


@lru_cache(maxsize=16)
def _picture(symbol: Symbol, scale: int) -> Sprite:
    pen = Pen(scale, (-1.3, -1.0, 1.3, 1.0))
    match symbol:
        case Symbol.EYE_OPEN:
            upper, lower = arc((0, -0.7), (1.4, 1.4), 30, 150), arc((0, 0.7), (1.4, 1.4), 210, 330)
            pen.shape(PALE, upper + lower)
            pen.disc((52, 150, 158), (0, 0), 0.52)
            pen.disc(INK, (0, 0), 0.26)
            pen.disc(WHITE, (0.13, 0.15), 0.09)
        case Symbol.EYE_CLOSED:
            pen.line(PALE, arc((0, 1.0), (1.35, 1.35), 212, 328), 0.07)
            roots, tips = (arc((0, 1.0), (r, r), 226, 314, 4) for r in (1.35, 1.7))
            for root, tip in zip(roots, tips, strict=True):
                pen.limb(PALE, root, tip, 0.055)
        case Symbol.PAUSE:
            for x in (-0.32, 0.32):
                pen.limb(PALE, (x, -0.55), (x, 0.55), 0.17)
        case Symbol.DONE:
            pen.disc(MINT, (0, 0), 0.9)
            pen.line(INK, [(-0.42, 0.0), (-0.12, -0.32), (0.44, 0.32)], 0.1)
        case Symbol.CALM:
            pen.shape((244, 200, 130), arc((0, -0.1), (0.7, 0.7), 0, 180))
            for row, half in enumerate((1.1, 0.75, 0.4)):
                y = -0.28 - 0.24 * row
                pen.limb(mix(MINT, INK, 0.15 + 0.2 * row), (-half, y), (half, y), 0.05)
    return pen.sprite()


def draw_card(surface: pygame.Surface, card: Card, centre_x: float) -> None:
    """Fill the surface with a card, centred on the pixel column `centre_x`."""
    width, height = surface.get_size()
    room = 2 * min(centre_x, width - centre_x)
    surface.fill(INK)
    picture = _picture(card.symbol, round(min(0.19 * height, room / 3)))
    picture.draw(surface, centre_x, 0.41 * height)
    write(surface, card.text, (centre_x, 0.73 * height), 0.085 * height, PALE, 0.9 * room)
    if card.progress is not None:
        draw_progress_track(surface, card.progress, (centre_x, 0.88 * height), 0.4 * room)


def draw_progress_track(surface: pygame.Surface, share: float, centre: Point, width: float) -> None:
    """Draw a thin progress bar, `width` pixels long and filled to `share` (0 to 1)."""
    track = pygame.Rect(0, 0, width, max(0.012 * surface.get_height(), 3))
    track.center = (round(centre[0]), round(centre[1]))
    pygame.draw.rect(surface, mix(INK, WHITE, 0.12), track, border_radius=track.height)
    track.width = round(track.width * share)
    pygame.draw.rect(surface, mix(INK, MINT, 0.6), track, border_radius=track.height)
