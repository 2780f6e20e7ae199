"""A patient's trend over sessions, with an interval that may be looked at after every session.

The interval is a confidence sequence. It holds the slopes against which the Bayes factor of the
slope's t statistic is below 20. With independent normal noise of any level and spread, that factor
is a martingale of mean 1 at the true slope, so by Ville's inequality it ever reaches 20 in at most
5% of courses, however long they are.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from workstation.dsp.arrays import Floats

FEWEST_FOR_TREND = 4
_ERROR_RATE = 0.05
_LIKELY_SLOPE = 0.5
"""The scale of the Cauchy prior, in SDs of the noise a session. It sets the power alone."""
_PRIOR_PARTS = 200


@dataclass(frozen=True)
class Trend:
    """A least-squares line over session number, with the slope's 95% confidence sequence."""

    slope: float
    intercept: float
    low: float
    high: float
    p_value: float
    """The always-valid p value, which is below 0.05 where the interval excludes zero."""
    sessions: int

    @property
    def direction(self) -> str:
        """The trend in a report's words; it rose or fell only if the interval excludes zero."""
        return "rose" if self.low > 0 else "fell" if self.high < 0 else "showed no clear change"


def log_bayes_factor(t: float, freedom: int, spread: float) -> float:
    """The log evidence for a slope against none, from its t statistic.

    `spread` is the session numbers' sum of squares about their mean. The Cauchy prior is taken as
    an even mixture of normal ones, each of which has a closed form.
    """
    quantiles = (np.arange(_PRIOR_PARTS) + 0.5) / _PRIOR_PARTS
    g = spread * (_LIKELY_SLOPE / scipy.special.ndtri(0.5 + quantiles / 2)) ** 2
    fit = np.log1p(t**2 / freedom) - np.log1p(t**2 / freedom / (1 + g))
    parts = (freedom + 1) / 2 * fit - np.log1p(g) / 2
    return float(np.logaddexp.reduce(parts) - np.log(_PRIOR_PARTS))


@lru_cache(maxsize=1024)
def _critical_t(freedom: int, spread: float) -> float:
    """The t statistic at which the Bayes factor reaches 20."""
    return scipy.optimize.brentq(
        lambda t: log_bayes_factor(t, freedom, spread) + np.log(_ERROR_RATE), 0, 1e6
    )


def _carry_over_factor(residuals: Floats) -> float:
    """The factor by which the residuals' lag-1 autocorrelation widens a standard error.

    Good and bad days come in runs. It never narrows the interval, so the guarantee stands.
    """
    correlation = max(float(residuals[1:] @ residuals[:-1] / (residuals @ residuals)), 0.0)
    return float(np.sqrt((1 + correlation) / (1 - correlation)))


def trend(points: Sequence[tuple[int, float]]) -> Trend | None:
    """Fit a line to (session number, value) pairs in order; None with too few of them."""
    if len(points) < FEWEST_FOR_TREND:
        return None
    numbers, values = np.array(points, dtype=float).T
    if np.ptp(values) == 0:
        return Trend(0.0, float(values[0]), 0.0, 0.0, 1.0, len(points))
    centred, freedom = numbers - numbers.mean(), len(points) - 2
    spread = float(centred @ centred)
    slope = float(centred @ values / spread)
    intercept = float(values.mean() - slope * numbers.mean())
    residuals = values - intercept - slope * numbers
    if not residuals.any():
        return Trend(slope, intercept, slope, slope, 0.0, len(points))
    error = float(np.sqrt(residuals @ residuals / freedom / spread)) * _carry_over_factor(residuals)
    margin = _critical_t(freedom, spread) * error
    p_value = min(float(np.exp(-log_bayes_factor(slope / error, freedom, spread))), 1.0)
    return Trend(slope, intercept, slope - margin, slope + margin, p_value, len(points))
