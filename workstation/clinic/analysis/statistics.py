"""The trial report's estimates and tests. Each is None where there are too few patients for it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from workstation.dsp.arrays import Floats

FEWEST_PER_ARM = 5
FEWEST_FOR_REGRESSION = 10
Pairs = Sequence[tuple[float, float]]


def _critical_t(freedom: float) -> float:
    """The two-sided 95% critical value of Student's t."""
    return float(scipy.stats.t.ppf(0.975, freedom))


@dataclass(frozen=True)
class Summary:
    """A sample's size, mean and standard deviation, each None where there are too few values."""

    n: int
    mean: float | None
    sd: float | None
    interval: tuple[float, float] | None
    """The 95% confidence interval of the mean."""


def summarise(values: Sequence[float]) -> Summary:
    """The mean, the sample standard deviation and the t interval of one value a patient.

    All are in the values' unit. The interval needs `FEWEST_PER_ARM` values.
    """
    n = len(values)
    if n < 2:
        return Summary(n, float(values[0]) if n else None, None, None)
    mean, sd = float(np.mean(values)), float(np.std(values, ddof=1))
    margin = _critical_t(n - 1) * sd / n**0.5
    return Summary(n, mean, sd, (mean - margin, mean + margin) if n >= FEWEST_PER_ARM else None)


@dataclass(frozen=True)
class Difference:
    """A difference between two arms or times, with its 95% interval and two-sided p value."""

    value: float
    interval: tuple[float, float]
    p_value: float


def _difference(value: float, error: float, freedom: float) -> Difference | None:
    if error < 1e-9:
        return None
    margin, p_value = (
        _critical_t(freedom) * error,
        2 * scipy.stats.t.sf(abs(value) / error, freedom),
    )
    return Difference(value, (value - margin, value + margin), float(p_value))


def paired_difference(pairs: Pairs) -> Difference | None:
    """The mean change, later less earlier, by the paired t-test on one pair a patient.

    None with fewer than `FEWEST_PER_ARM` pairs, or if all changed alike.
    """
    if len(pairs) < FEWEST_PER_ARM:
        return None
    changes = np.diff(pairs).ravel()
    return _difference(float(changes.mean()), float(scipy.stats.sem(changes)), len(pairs) - 1)


def ancova(first: Pairs, other: Pairs) -> Difference | None:
    """The difference `first` less `other`, adjusted for baseline: analysis of covariance (ANCOVA).

    Each arm has one (baseline, later value) pair a patient, and the result is in their unit. None
    if an arm has fewer than `FEWEST_PER_ARM`, if arm and baseline are collinear, or if the fit
    leaves no error.
    """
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
    """The difference of means, `first` less `other`, by Welch's t-test for unequal variances.

    Each arm has one value a patient, and the result is in their unit. None if an arm has fewer than
    `FEWEST_PER_ARM`, or if neither varies.
    """
    if min(len(first), len(other)) < FEWEST_PER_ARM:
        return None
    a, b = (float(np.var(each, ddof=1)) / len(each) for each in (first, other))
    freedom = (a + b) ** 2 / (a**2 / (len(first) - 1) + b**2 / (len(other) - 1) or 1)
    return _difference(float(np.mean(first) - np.mean(other)), (a + b) ** 0.5, freedom)


def fisher_p(first: Sequence[bool], other: Sequence[bool]) -> float | None:
    """The two-sided p value of Fisher's exact test, on one yes or no a patient in two arms.

    None if an arm has fewer than `FEWEST_PER_ARM`.
    """
    if min(len(first), len(other)) < FEWEST_PER_ARM:
        return None
    counts = [[sum(each), len(each) - sum(each)] for each in (first, other)]
    return float(scipy.stats.fisher_exact(counts).pvalue)


@dataclass(frozen=True)
class Regression:
    """A least-squares line, with Pearson's r, its 95% interval and its p value."""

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
        """The line at `x`, and the lower and upper ends of its 95% prediction interval.

        Each has the shape of `x`. The interval holds 95% of new patients.
        """
        leverage = 1 + 1 / self.n + (x - self.centre) ** 2 / self.spread
        line = self.intercept + self.slope * x
        margin = _critical_t(self.n - 2) * self.residual_sd * np.sqrt(leverage)
        return line, line - margin, line + margin


def regress(points: Pairs) -> Regression | None:
    """Regress y on x by least squares, given one (x, y) pair a patient.

    None with fewer than `FEWEST_FOR_REGRESSION` pairs, or if x or y does not vary.
    """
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
