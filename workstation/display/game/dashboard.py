"""What the game lays over its scenery: the score, the distance, and a few words."""

from collections.abc import Iterator
from functools import lru_cache

import pygame

from workstation.display.lettering import lettering, write
from workstation.display.pen import GOLD, INK, MINT, WHITE, Colour, Pen, Sprite, arc, mix
from workstation.display.scenes import GameScene

_DIAL = 0.135
_TRACK = mix(INK, WHITE, 0.2)


@lru_cache(maxsize=128)
def _dial(score: int, radius: int) -> Sprite:
    pen = Pen(radius, (-1.02, -1.02, 1.02, 1.02))
    pen.disc(INK, (0, 0), 1.0)
    for colour, value in ((_TRACK, 100), (mix(MINT, GOLD, (score / 100) ** 4), score)):
        pen.line(colour, arc((0, 0), (0.82, 0.82), 215, 215 - 2.5 * value, 40), 0.075)
    return pen.sprite()


def dials(height: int) -> Iterator[Sprite]:
    """Make, one by one, the dial of every score for a screen of this height."""
    return (_dial(score, round(_DIAL * height)) for score in range(101))


def _pill(
    surface: pygame.Surface,
    text: str,
    centre: tuple[float, float],
    size: float,
    room: float,
    colours: tuple[Colour, Colour] = (WHITE, INK),
) -> None:
    image = lettering(text, round(size), colours[0], round(0.9 * room - 1.4 * size))
    place = image.get_rect(center=centre)
    plate = place.inflate(1.4 * size, 0.5 * size)
    pygame.draw.rect(surface, colours[1], plate, border_radius=plate.height // 2)
    surface.blit(image, place)


def draw_dashboard(
    surface: pygame.Surface, game: GameScene, digits: int, news: str, centre_x: float
) -> None:
    """Draw the score or a headline, any hint or `news`, and the distance and progress.

    `digits` is the score's number, which changes more calmly than its dial.
    """
    width, height = surface.get_size()
    room, journey = 2 * min(centre_x, width - centre_x), game.journey
    if game.headline:
        _pill(surface, game.headline, (centre_x, 0.14 * height), 0.08 * height, room)
        if game.countdown_s is not None:
            _pill(surface, str(game.countdown_s), (centre_x, 0.3 * height), 0.08 * height, room)
    else:
        _dial(round(game.score), round(_DIAL * height)).draw(surface, centre_x, 0.17 * height)
        write(surface, str(digits), (centre_x, 0.162 * height), 0.082 * height)
        label_at = (centre_x, 0.25 * height)
        write(surface, journey.score_label, label_at, 0.032 * height, WHITE, 0.14 * height)
    if words := game.hint or news:
        colours = (WHITE, INK) if game.hint else (INK, GOLD)
        y = 0.3 if game.finished else 0.42 if game.headline else 0.37
        _pill(surface, words, (centre_x, y * height), 0.048 * height, room, colours)

    plate = pygame.Rect(0, 0, min(0.92 * room, 1.15 * height), 0.07 * height)
    plate.center = (round(centre_x), round(0.95 * height))
    pygame.draw.rect(surface, INK, plate, border_radius=plate.height // 2)
    distance = f"{game.distance_m:.0f} {journey.metres_label}"
    left = (plate.left + 0.13 * plate.width, plate.centery)
    write(surface, distance, left, 0.04 * height, WHITE, 0.22 * plate.width)
    share = 0.68
    if journey.best_m is not None:
        share = 0.34
        best = f"{journey.best_label} {journey.best_m:.0f} {journey.metres_label}"
        right = (plate.left + 0.8 * plate.width, plate.centery)
        write(surface, best, right, 0.032 * height, GOLD, 0.34 * plate.width)
    track = pygame.Rect(plate.left + 0.26 * plate.width, 0, share * plate.width, 0.014 * height)
    track.centery = plate.centery
    pygame.draw.rect(surface, _TRACK, track, border_radius=track.height)
    track.width = round(track.width * game.progress)
    pygame.draw.rect(surface, MINT, track, border_radius=track.height)
