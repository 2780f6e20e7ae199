"""A trend may be looked at after every session."""

import numpy as np
import pytest
from scipy import integrate, stats

from tests.benchmarks.trends import autocorrelated, ordinary_says_rose, says_rose
from workstation.clinic.analysis.trends import Trend, log_bayes_factor, trend
from workstation.reports.text.trend_wording import trend_clause


def test_the_line_is_that_of_least_squares_and_its_interval_is_wider_than_the_usual_one():
    numbers, values = [1, 2, 3, 5, 6, 7, 8, 9], np.array([30, 33, 31, 35, 34, 38, 36, 40]) / 100
    found, line = trend(list(zip(numbers, values, strict=True))), stats.linregress(numbers, values)
    assert (found.slope, found.intercept) == pytest.approx((line.slope, line.intercept))
    assert found.high - found.slope > stats.t.ppf(0.975, 6) * line.stderr
    assert trend([(1, 0.3), (2, 0.4), (3, 0.2), (4, 0.35)]).direction == "showed no clear change"
    assert trend([(1, 0.1), (2, 0.2), (3, 0.3)]) is None
    assert trend([(n, 9 - n) for n in range(4)]).direction == "fell"


@pytest.mark.parametrize("t", [0.0, 2.0, 4.5])
def test_the_bayes_factor_is_that_of_the_noncentral_t_under_a_cauchy_prior(t):
    def weighted(slope):
        return stats.nct.pdf(t, 10, slope * 143**0.5) * stats.cauchy.pdf(slope, scale=0.5)

    expected = integrate.quad(weighted, -0.4, 1.2, points=[0])[0] / stats.t.pdf(t, 10)
    assert np.exp(log_bayes_factor(t, 10, 143.0)) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("correlation", [0.0, 0.3])
def test_noise_seldom_ever_rises_though_it_does_by_the_ordinary_interval(correlation):
    courses = autocorrelated(correlation, (400, 12), np.random.default_rng(1))
    assert np.mean([any(says_rose(each)) for each in courses]) < 0.05
    assert ordinary_says_rose(courses).any(axis=1).mean() > 0.07


def test_a_real_rise_is_found_and_the_words_p_value_and_interval_agree():
    courses = np.random.default_rng(2).normal(size=(200, 12)) + 0.5 * np.arange(12)
    found = [trend(list(enumerate(each, 1))) for each in courses]
    assert np.mean([each.direction == "rose" for each in found]) > 0.85
    assert all((each.low > 0) == (each.p_value < 0.05) for each in found)
    words = trend_clause(Trend(0.01, 0.0, 0.00003, 0.02, 0.049, 9), 100, "points")
    assert words.startswith("rose") and "+0.003 to +2.000" in words
