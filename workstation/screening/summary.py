"""One game's scores, boiled down for the database and the report."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workstation.dsp.quality import ElectrodeQuality
from workstation.parameters.screening import FeedbackParameters
from workstation.screening.artefact_gate import Hold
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

    @property
    def held_share(self) -> float:
        """The share of the played time in which artefacts held the score."""
        return sum(self.held_s.values()) / self.played_s


def mean_score(ticks: Sequence[Tick]) -> float | None:
    """Average the score over the time that was not held; None if all of it was."""
    earned = [tick.score for tick in ticks if tick.hold is None]
    return float(np.mean(earned)) if earned else None


def held_seconds(ticks: Sequence[Tick], tick_s: float) -> dict[Hold, float]:
    """Add up the time for which each cause held the score, at `tick_s` a tick."""
    counts = Counter(tick.hold for tick in ticks)
    return {cause: round(counts[cause] * tick_s, 2) for cause in Hold if counts[cause]}


def score_curve(ticks: Sequence[Tick], per_point: int) -> list[float | None]:
    """Give the `mean_score` of each `per_point` ticks in turn."""
    return [mean_score(ticks[at : at + per_point]) for at in range(0, len(ticks), per_point)]
