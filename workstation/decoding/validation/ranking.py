"""Whether methods that were tried on the same sessions differ: Friedman's test, then Nemenyi's."""

from dataclasses import dataclass

import numpy as np
import scipy

FEWEST_SESSIONS = 5


@dataclass(frozen=True)
class Ranking:
    sessions: int
    friedman_p: float
    mean_ranks: dict[str, float]
    """1 is best."""
    nemenyi_p: dict[str, dict[str, float]]

    @property
    def leader(self) -> str:
        return min(self.mean_ranks, key=self.mean_ranks.__getitem__)

    @property
    def beaten(self) -> list[str]:
        """Those that the leader is significantly better than."""
        pairs = self.nemenyi_p[self.leader].items() if self.friedman_p < 0.05 else ()
        return [name for name, p in pairs if p < 0.05]


def friedman_nemenyi(scores: dict[str, list[float | None]]) -> Ranking | None:
    """Higher scores are better. Only sessions that every method has a score for are used."""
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
    pairs = {
        name: dict(zip(scores, row, strict=True))
        for name, row in zip(scores, p.tolist(), strict=True)
    }
    return Ranking(sessions, friedman_p, dict(zip(scores, ranks.tolist(), strict=True)), pairs)
