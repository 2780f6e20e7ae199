"""One game's scores, boiled down for the database and the report."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workstation.dsp.quality import ElectrodeQuality
from workstation.parameters.screening import FeedbackParameters
from workstation.screening.artefact_gate import Hold
from workstation.screening.baseline import Baseline
from workstation.screening.components import Component
from workstation.screening.score import Tick


@dataclass(frozen=True)
class GameSummary:
    """The result of one neurofeedback game: its scores, its held time, and what was trained."""

    parameters: FeedbackParameters
    mean_score: float
    distance_m: float
    planned_s: float
    played_s: float
    held_s: dict[Hold, float]
    curve_step_s: float
    curve: list[float | None]
    """The mean score of each stretch of play; None where all of it was held."""
    channels: list[str]
    components: list[Component]
    target_sentence: str
    quality: tuple[ElectrodeQuality, ...]
    closed_s: float | None = None
    """The time for which the eyes seemed closed; None if that could not be recognised."""

    @property
    def closed_share(self) -> float | None:
        """The share of the played time in which the eyes seemed closed, if it is known."""
        return None if self.closed_s is None else self.closed_s / self.played_s

    @property
    def held_share(self) -> float:
        """The share of the played time in which artefacts or closed eyes held the score."""
        return sum(self.held_s.values()) / self.played_s


def _unheld_mean(ticks: Sequence[Tick]) -> float | None:
    earned = [tick.score for tick in ticks if tick.hold is None]
    return float(np.mean(earned)) if earned else None


def mean_score(ticks: Sequence[Tick]) -> float | None:
    """Average the score over the time that was not held; None if artefacts held all of it.

    Play that was held throughout, but for closed eyes, did take place: it scores 0.
    """
    mean = _unheld_mean(ticks)
    return 0.0 if mean is None and any(tick.eyes_closed for tick in ticks) else mean


def closed_seconds(ticks: Sequence[Tick], baseline: Baseline) -> float | None:
    """Add up the time for which the eyes seemed closed; None if `baseline` cannot recognise it."""
    seconds = round(sum(tick.eyes_closed for tick in ticks) * baseline.parameters.tick_s, 2)
    return seconds if baseline.recognises_closed_eyes else None


def held_seconds(ticks: Sequence[Tick], tick_s: float) -> dict[Hold, float]:
    """Add up the time for which each cause held the score, at `tick_s` a tick."""
    counts = Counter(tick.hold for tick in ticks)
    return {cause: round(counts[cause] * tick_s, 2) for cause in Hold if counts[cause]}


def score_curve(ticks: Sequence[Tick], per_point: int) -> list[float | None]:
    """Give the mean score of each `per_point` ticks in turn; None where all were held."""
    return [_unheld_mean(ticks[at : at + per_point]) for at in range(0, len(ticks), per_point)]
