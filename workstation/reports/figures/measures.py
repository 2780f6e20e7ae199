"""The figure of ERD, laterality and the brain symmetry index over sessions."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from workstation.clinic.analysis.measure_progress import MeasureSeries, Points
from workstation.reports.figures.drawing import say
from workstation.reports.figures.palette import INK, MUTED, PAPER, TEAL, VIOLET


def _course(axes: Axes, series: MeasureSeries, points: Points, label: str = "") -> None:
    """Draw points, with a break at each session that has none, and their trend."""
    if not points:
        say(axes, "Not given")
        return
    numbers, known = range(1, len(series.sessions) + 1), dict(points)
    axes.plot(numbers, [known.get(n, np.nan) for n in numbers], "o-", color=TEAL, label=label)
    if found := series.trend_of(points):
        ends = np.array([points[0][0], points[-1][0]])
        axes.plot(ends, found.intercept + found.slope * ends, ":", color=INK, label="Trend")


def draw_measures(figure: Figure, series: MeasureSeries, marked: int = 0) -> None:
    """Draw the mu ERD, its laterality and the symmetry index, shading the session `marked`."""
    same_side = series.points(lambda each: each.mu.ipsilateral)
    has_erd = bool(series.erd or same_side)
    panels = figure.subplots(1, 3 if has_erd else 1, squeeze=False)[0]
    if has_erd:
        erd, sides = panels[:2]
        _course(erd, series, series.erd, "Opposite the hand")
        if same_side:
            erd.plot(*zip(*same_side, strict=True), "s--", color=VIOLET, label="Same side")
        figure.legend(*erd.get_legend_handles_labels(), loc="outside upper left", ncols=3)
        erd.set(title="Mu rhythm's change (%)")
        _course(sides, series, series.laterality)
        sides.set(title="Laterality", ylim=(-1.15, 1.15))
        sides.set_yticks([-1, 0, 1], ["Opposite −1", "0", "Same +1"])
        for axes in (erd, sides):
            axes.axhline(0, color=MUTED, linewidth=0.8)
    _course(panels[-1], series, series.symmetry)
    highest = max((index for _, index in series.symmetry), default=0.0)
    panels[-1].set(title="Asymmetry at rest", ylim=(0, max(0.3, 1.15 * highest)))
    for axes in panels:
        if marked:
            axes.axvspan(marked - 0.4, marked + 0.4, color=PAPER, zorder=0)
        axes.set(xlabel="Session", xlim=(0.5, max(len(series.sessions), 4) + 0.5))
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
