"""The trial report's estimates and tests. Each is None where there are too few patients for it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from workstation.dsp.arrays import Floats

FEWEST_PER_ARM = 5
FEWEST_FOR_REGRESSION = 10
Pairs = Sequence[tuple[float, float]]


def _t(freedom: float) -> float:
    return float(scipy.stats.t.ppf(0.975, freedom))


@dataclass(frozen=True)
class Summary:
    n: int
    mean: float | None
    sd: float | None
    interval: tuple[float, float] | None
    """Of the mean, 95%."""


def summarise(values: Sequence[float]) -> Summary:
    n = len(values)
    if n < 2:
        return Summary(n, float(values[0]) if n else None, None, None)
    mean, sd = float(np.mean(values)), float(np.std(values, ddof=1))
    margin = _t(n - 1) * sd / n**0.5
    return Summary(n, mean, sd, (mean - margin, mean + margin) if n >= FEWEST_PER_ARM else None)


@dataclass(frozen=True)
class Difference:
    value: float
    interval: tuple[float, float]
    p_value: float


def _difference(value: float, error: float, freedom: float) -> Difference | None:
    if error < 1e-9:
        return None
    margin, p_value = _t(freedom) * error, 2 * scipy.stats.t.sf(abs(value) / error, freedom)
    return Difference(value, (value - margin, value + margin), float(p_value))


def ancova(first: Pairs, other: Pairs) -> Difference | None:
    """First less other, by analysis of covariance. Each pair is a baseline and a later value."""
    if min(len(first), len(other)) < FEWEST_PER_ARM:
        return None
    baseline, later = np.array([*first, *other]).T
    is_first = np.arange(len(later)) < len(first)
    design = np.column_stack([is_first, np.ones(len(later)), baseline - baseline.mean()])
    if np.ptp(baseline) == 0:
        design = design[:, :2]
    if np.linalg.matrix_rank(design) < design.shape[1]:
        return None
    weights, freedom = np.linalg.lstsq(design, later)[0], len(later) - design.shape[1]
    variance = np.sum((later - design @ weights) ** 2) / freedom
    error = np.sqrt(variance * np.linalg.inv(design.T @ design)[0, 0])
    return _difference(float(weights[0]), float(error), freedom)


def welch_difference(first: Sequence[float], other: Sequence[float]) -> Difference | None:
    if min(len(first), len(other)) < FEWEST_PER_ARM:
        return None
    a, b = (float(np.var(each, ddof=1)) / len(each) for each in (first, other))
    freedom = (a + b) ** 2 / (a**2 / (len(first) - 1) + b**2 / (len(other) - 1) or 1)
    return _difference(float(np.mean(first) - np.mean(other)), (a + b) ** 0.5, freedom)


def fisher_p(first: Sequence[bool], other: Sequence[bool]) -> float | None:
    if min(len(first), len(other)) < FEWEST_PER_ARM:
        return None
    counts = [[sum(each), len(each) - sum(each)] for each in (first, other)]
    return float(scipy.stats.fisher_exact(counts).pvalue)


@dataclass(frozen=True)
class Regression:
    n: int
    slope: float
    intercept: float
    r: float
    r_interval: tuple[float, float]
    p_value: float
    centre: float
    spread: float
    """The sum of squares about `centre`."""
    residual_sd: float

    def predict(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """The line, and the interval that holds 95% of new patients."""
        leverage = 1 + 1 / self.n + (x - self.centre) ** 2 / self.spread
        line = self.intercept + self.slope * x
        margin = _t(self.n - 2) * self.residual_sd * np.sqrt(leverage)
        return line, line - margin, line + margin


def regress(points: Pairs) -> Regression | None:
    if len(points) < FEWEST_FOR_REGRESSION:
        return None
    x, y = np.array(points).T
    if min(np.ptp(x), np.ptp(y)) < 1e-9:
        return None
    line, correlation = scipy.stats.linregress(x, y), scipy.stats.pearsonr(x, y)
    low, high = correlation.confidence_interval()
    residuals = y - line.intercept - line.slope * x
    return Regression(
        n=len(x),
        slope=float(line.slope),
        intercept=float(line.intercept),
        r=float(correlation.statistic),
        r_interval=(float(low), float(high)),
        p_value=float(correlation.pvalue),
        centre=float(x.mean()),
        spread=float(np.sum((x - x.mean()) ** 2)),
        residual_sd=float(np.sqrt(np.sum(residuals**2) / (len(x) - 2))),
    )
