"""What a comparison is made of: one job for each method and session."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from workstation.clinic.sessions.history import SessionRecord

SHARES = (0.2, 0.4, 0.6, 0.8, 1.0)
"""Of the same-day data."""
INTENTION_MEASURES = ("margin", "true_positive_rate", "false_positive_rate", "latency_s")
Scores = dict[str, float | None]


@dataclass(frozen=True)
class ReplayScores:
    scores: Scores
    shuffled: Scores
    by_share: list[Scores]


@dataclass(frozen=True)
class ReplayPlan:
    methods: Sequence[str]
    records: list[SessionRecord]
    jobs: list[Callable[[], ReplayScores]]
    """Method by method, and within each session by session. They are sent to other processes."""
