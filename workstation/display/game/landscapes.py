"""Which landscape lies at which distance. They are described in `assets/landscapes.toml`."""

import random
import tomllib
from dataclasses import dataclass, fields, replace
from functools import cache, lru_cache
from typing import Any

import pygame

from workstation.bundled import ASSETS
from workstation.display.pen import Colour, mix, smoothstep

_BLEND_M = 40.0


@dataclass(frozen=True)
class Look:
    """The colours and proportions of a landscape, which blend into those of the next."""

    sky: Colour
    horizon: Colour
    sun: Colour
    mountains: Colour
    hills: Colour
    ground: Colour
    path: Colour
    peaks: float
    water: float
    night: float
    sun_height: float


@dataclass(frozen=True, eq=False)
class Landscape:
    """One stretch of the journey: its look, its plants' colours, and its props near and far."""

    name: str
    look: Look
    leaves: tuple[Colour, ...]
    flowers: tuple[Colour, ...]
    near: tuple[str, ...]
    far: tuple[str, ...]


def _colour(text: str) -> Colour:
    colour = pygame.Color(text)
    return colour.r, colour.g, colour.b


@cache
def all_landscapes() -> tuple[Landscape, ...]:
    """The bundled landscapes, in the order of their file."""
    tables = tomllib.loads((ASSETS / "landscapes.toml").read_text(encoding="utf-8"))
    landscapes = []
    for name, table in tables.items():
        values = [table[field.name] for field in fields(Look)]
        look = Look(*(_colour(v) if isinstance(v, str) else v for v in values))  # type: ignore[arg-type]
        leaves, flowers = (tuple(map(_colour, table[key])) for key in ("leaves", "flowers"))
        near, far = tuple(table["near"]), tuple(table["far"])
        landscapes.append(Landscape(name, look, leaves, flowers, near, far))
    return tuple(landscapes)


@lru_cache(maxsize=8)
def _order(lap: int) -> list[Landscape]:
    """The landscapes of one lap: in the file's order at first, then shuffled for each lap.

    The first and the last stay, so that none follows itself.
    """
    first, *middle, last = all_landscapes()
    if lap:
        random.Random(lap).shuffle(middle)
    return [first, *middle, last]


def landscape_at(distance_m: float, length_m: float) -> Landscape:
    """The landscape at a distance along the journey, where each is `length_m` long."""
    lap, place = divmod(int(max(distance_m, 0) // length_m), len(all_landscapes()))
    return _order(lap)[place]


def look_at(distance_m: float, length_m: float) -> Look:
    """The look at a distance, changing slowly around each border: nothing ever flashes."""
    blend_m = min(_BLEND_M, length_m)
    border_m = round(distance_m / length_m) * length_m
    before, after = (landscape_at(border_m + side, length_m).look for side in (-1, 1))
    share = smoothstep(border_m - blend_m / 2, border_m + blend_m / 2, distance_m)
    if share in (0.0, 1.0):
        return after if share else before
    blended: dict[str, Any] = {}
    for field in fields(Look):
        old, new = getattr(before, field.name), getattr(after, field.name)
        is_colour = isinstance(old, tuple)
        blended[field.name] = mix(old, new, share) if is_colour else old + (new - old) * share
    return replace(before, **blended)
