"""What a comparison is made of: one job for each method and session."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from workstation.clinic.sessions.history import SessionRecord

SHARES = (0.2, 0.4, 0.6, 0.8, 1.0)
"""The shares of the same-day data at which each method is tried."""
INTENTION_MEASURES = ("margin", "true_positive_rate", "false_positive_rate", "latency_s")
Scores = dict[str, float | None]


@dataclass(frozen=True)
class ReplayScores:
    """One method's scores on one session: as recorded, with shuffled labels, and at `SHARES`."""

    scores: Scores
    shuffled: Scores
    by_share: list[Scores]


@dataclass(frozen=True)
class ReplayPlan:
    """The methods and the sessions to compare, with a job for each pair of them."""

    methods: Sequence[str]
    records: list[SessionRecord]
    jobs: list[Callable[[], ReplayScores]]
    """The jobs, by method and then by session. They are sent to other processes."""
