"""Sham feedback: what a run shows in place of the patient's own EEG.

The patient's EEG is still judged throughout, and where it holds or withholds, so does the sham.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")
Curve = tuple[float, ...]
"""One trial's bar, ending with the value that decides it."""


@dataclass(frozen=True, kw_only=True)
class Yoke:
    scores: tuple[float, ...] = ()
    """Of a game: one for each tick that is not held."""
    curves: tuple[tuple[Curve, ...], ...] = ()
    """Of cued trials: by label, one for each trial with feedback."""
    delays_s: tuple[float | None, ...] = ()
    """Of attempts. Cued: from each cue to its trigger, or None for a miss. Self-paced: the clean
    time that passes before each trigger."""


def mirrored_item(series: Sequence[T], place: int) -> T:
    """Past its end a series runs backwards, so that it never jumps."""
    place %= 2 * len(series)
    return series[min(place, 2 * len(series) - 1 - place)]
