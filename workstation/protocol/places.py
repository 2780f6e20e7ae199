"""Finds the line on which a setting stands. Neither tomllib nor tomlkit keeps positions."""

import tomllib
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from workstation.protocol.spelling import plain_key

Place = Sequence[str | int]


def _depth(data: Any, place: Place) -> int:
    """How many parts of `place` can be followed."""
    for depth, part in enumerate(place):
        try:
            if isinstance(data, dict) and part not in data:
                data = {plain_key(key): value for key, value in data.items()}
            data = data[part]
        except (LookupError, TypeError):
            return depth
    return len(place)


def line_of(text: str, place: Place) -> int:
    """The line, from 1, that begins the setting; for one that is missing, its table's."""
    lines = text.split("\n")

    def head(count: int) -> tuple[int, dict[str, Any]]:
        """The longest run of whole statements within the first lines."""
        for length in range(count, 0, -1):
            with suppress(tomllib.TOMLDecodeError):
                return length, tomllib.loads("\n".join(lines[:length]) + "\n")
        return 0, {}

    depth = _depth(head(len(lines))[1], place)
    last = bisect_left(range(len(lines) + 1), depth, key=lambda n: _depth(head(n)[1], place))
    return head(last - 1)[0] + 1


def field_name(place: Place) -> str:
    """A place as a user reads it, counting from 1: `("arms", 0, "key")` is `arms[1].key`."""
    return "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in place).lstrip(".")


class SettingConflict(ValueError):
    """The error for a setting that is valid alone, but does not fit another.

    Its message is the name of the setting at `place`, followed by `words`.
    """

    def __init__(self, place: Place, words: str) -> None:
        super().__init__(f"{field_name(place)} {words}")
        self.place = place
