"""Whether methods that were tried on the same sessions differ: Friedman's test, then Nemenyi's."""

from dataclasses import dataclass

import numpy as np
import scipy

FEWEST_SESSIONS = 5


@dataclass(frozen=True)
class Ranking:
    """The mean ranks of several methods over sessions, with Friedman's and Nemenyi's p-values."""

    sessions: int
    friedman_p: float
    mean_ranks: dict[str, float]
    """Each method's mean rank, where 1 is best."""
    nemenyi_p: dict[str, dict[str, float]]

    @property
    def leader(self) -> str:
        """The method with the best mean rank."""
        return min(self.mean_ranks, key=self.mean_ranks.__getitem__)

    @property
    def beaten(self) -> list[str]:
        """The methods that the leader is significantly better than, at 5% in both tests."""
        pairs = self.nemenyi_p[self.leader].items() if self.friedman_p < 0.05 else ()
        return [name for name, p in pairs if p < 0.05]


def friedman_nemenyi(scores: dict[str, list[float | None]]) -> Ranking | None:
    """Rank methods by their scores in each session, higher being better, and test the ranks.

    Only sessions that every method has a score for are used. The result is None with fewer than
    three methods, or fewer than `FEWEST_SESSIONS` such sessions.
    """
    table = np.array(list(scores.values()), dtype=float).T
    table = table[np.isfinite(table).all(axis=1)]
    sessions, methods = table.shape
    if sessions < FEWEST_SESSIONS or methods < 3:
        return None
    is_tied = not np.ptp(table, axis=1).any()
    friedman_p = 1.0 if is_tied else float(scipy.stats.friedmanchisquare(*table.T).pvalue)
    ranks = scipy.stats.rankdata(-table, axis=1).mean(axis=0)
    error = np.sqrt(methods * (methods + 1) / (12 * sessions))
    p = scipy.stats.studentized_range.sf(np.abs(ranks - ranks[:, None]) / error, methods, np.inf)
    rows = [dict(zip(scores, row, strict=True)) for row in p.tolist()]
    pairs = dict(zip(scores, rows, strict=True))
    return Ranking(sessions, friedman_p, dict(zip(scores, ranks.tolist(), strict=True)), pairs)
