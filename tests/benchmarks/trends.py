"""How often a patient's report says "rose", on simulated courses with and without a rise.

python -m tests.benchmarks.trends
"""

import numpy as np
import scipy

from workstation.clinic.analysis.trends import FEWEST_FOR_TREND, trend

COURSES, LENGTHS = 4000, (12, 18, 60)


def autocorrelated(correlation, shape, random):
    """Stationary first-order autoregressive noise of unit variance."""
    white = random.normal(size=(shape[0], shape[1] + 50))
    return scipy.signal.lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], white)[:, 50:]


def says_rose(course):
    """Whether the report says so, after each session from the first that has a trend."""
    points = list(enumerate(course, 1))
    return [trend(points[:n]).direction == "rose" for n in range(FEWEST_FOR_TREND, len(points) + 1)]


def ordinary_says_rose(courses):
    """The same for the ordinary t interval, for all courses at once."""
    looks = []
    for n in range(FEWEST_FOR_TREND, courses.shape[1] + 1):
        found = scipy.stats.pearsonr(np.arange(n), courses[:, :n], axis=1)
        looks.append((found.statistic > 0) & (found.pvalue < 0.05))
    return np.transpose(looks)


def main():
    random, shape = np.random.default_rng(0), (COURSES, max(LENGTHS))
    noises = {
        "normal": random.normal(size=shape),
        "heavy tails (t, 3 degrees)": random.standard_t(3, shape),
        "skewed (log-normal)": random.lognormal(0, 0.75, shape),
        "autocorrelated 0.3": autocorrelated(0.3, shape, random),
        "autocorrelated 0.5": autocorrelated(0.5, shape, random),
    }
    print(f"Noise: courses that ever say “rose” within {LENGTHS} sessions (ordinary interval)")
    for name, courses in noises.items():
        both = np.array([says_rose(each) for each in courses]), ordinary_says_rose(courses)
        ever = [
            [s[:, : n - FEWEST_FOR_TREND + 1].any(axis=1).mean() for s in both] for n in LENGTHS
        ]
        print(f"  {name}:", " · ".join(f"{ours:.1%} ({usual:.1%})" for ours, usual in ever))
    print("A rise, in SDs of normal noise a session: courses that say so after 8, 12, 18 sessions")
    for slope in (0.2, 0.33, 0.5, 1.0):
        courses = noises["normal"][:, :18] + slope * np.arange(18)
        both = np.array([says_rose(each) for each in courses]), ordinary_says_rose(courses)
        last = [[said[:, n - FEWEST_FOR_TREND].mean() for said in both] for n in (8, 12, 18)]
        print(f"  {slope}:", " · ".join(f"{ours:.0%} ({usual:.0%})" for ours, usual in last))


if __name__ == "__main__":
    main()
