"""Yoked sham feedback: what a run shows in place of the patient's own EEG.

The patient's EEG is still analysed throughout, and where it holds or withholds, so does the sham.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")
Curve = tuple[float, ...]
"""One trial's bar, ending with the value that decides it."""


@dataclass(frozen=True, kw_only=True)
class Yoke:
    """The feedback that a sham run plays back. Only the field for its kind of step is used."""

    scores: tuple[float, ...] = ()
    """For a game: one score for each tick that is not held."""
    curves: tuple[tuple[Curve, ...], ...] = ()
    """For cued trials: by label, one curve for each trial with feedback."""
    delays_s: tuple[float | None, ...] = ()
    """For cued attempts: the time from each cue to its trigger, or None for a miss. For self-paced
    ones: the clean time that passes before each trigger."""


def mirrored_item(series: Sequence[T], place: int) -> T:
    """The item at an index of a series that runs backwards past its end, so it never jumps."""
    place %= 2 * len(series)
    return series[min(place, 2 * len(series) - 1 - place)]
