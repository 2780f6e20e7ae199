"""The figures of a study and of its protocol. Each draws on the figure that it is given."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from workstation.clinic.analysis.before_after import BeforeAndAfter
from workstation.clinic.analysis.session_figures import Measure
from workstation.clinic.analysis.statistics import Summary, regress, summarise
from workstation.clinic.analysis.study_data import Point, StudyData
from workstation.protocol.design import Arm
from workstation.protocol.scales import Scale
from workstation.protocol.schema import Protocol
from workstation.protocol.timeline import timeline
from workstation.reports.figures.drawing import escape_label, say
from workstation.reports.figures.palette import AMBER, INK, MUTED, RED, RULE, TEAL, VIOLET

_COLOURS = (TEAL, VIOLET, AMBER, INK, RED)
_MARKERS, _LINES = "os^Dv<>P", ("-", "--", "-.", ":")


def _looks(data: StudyData) -> dict[Arm, dict[str, str]]:
    """Each arm's colour, marker and line style."""
    styles = zip(data.arms, cycle(_COLOURS), _MARKERS, cycle(_LINES), strict=False)
    return {arm: {"color": c, "marker": m, "linestyle": line} for arm, c, m, line in styles}


def _legend(figure: Figure, data: StudyData) -> None:
    handles = [figure.axes[0].plot([], **look)[0] for look in _looks(data).values()]  # type: ignore[arg-type]
    titles = [escape_label(arm.title) for arm in data.arms]
    figure.legend(handles, titles, loc="outside upper right", ncols=min(len(titles), 4))


def _means(axes: Axes, data: StudyData, arm: Arm, values: dict[int, list[float]]) -> None:
    """Draw an arm's means with their 95% intervals, a little to the side of the last arm's."""
    found: dict[int, Summary] = {x: summarise(each) for x, each in sorted(values.items()) if each}
    shift = 0.06 * (list(data.arms).index(arm) - (len(data.arms) - 1) / 2)
    margins = [s.interval[1] - (s.mean or 0) if s.interval else 0 for s in found.values()]
    means = [each.mean or 0.0 for each in found.values()]
    axes.errorbar(np.array([*found]) + shift, means, margins, elinewidth=0.8, **_looks(data)[arm])  # type: ignore[arg-type]


def draw_outcome(figure: Figure, data: StudyData, scale: Scale) -> None:
    """Draw an outcome by arm: its mean at each assessment, and each patient's change.

    The change is from baseline to the primary assessment; a dotted line marks the MCID.
    """
    course, changes = figure.subplots(1, 2)
    visits, (_, primary) = data.protocol.assessments, data.primary or (None, None)
    for place, (arm, patients) in enumerate(data.arms.items()):
        results = {n: [p.result(scale, visit) for p in patients] for n, visit in enumerate(visits)}
        _means(course, data, arm, {n: [v for v in r if v is not None] for n, r in results.items()})
        own = sorted(b - a for a, b in data.pairs(arm, scale, primary)) if primary else []
        spread = np.linspace(-0.2, 0.2, len(own) + 2)[1:-1]
        changes.plot(place + spread, own, **_looks(data)[arm] | {"linestyle": "none"})
    course.set_xticks(range(len(visits)), [escape_label(visit.title, 16) for visit in visits])
    course.set(title="Mean of all who were assessed", ylabel=escape_label(scale.unit))
    course.set_xlim(-0.4, len(visits) - 0.6)
    changes.axhline(0, color=MUTED, linewidth=0.8)
    if scale.important_difference:
        changes.axhline(scale.gain(scale.important_difference), color=AMBER, linestyle=":")
    changes.set_xticks(range(len(data.arms)), [escape_label(arm.title, 16) for arm in data.arms])
    changes.set(title="Each patient's change", xlim=(-0.6, len(data.arms) - 0.4))
    _legend(figure, data)


def draw_learning(figure: Figure, data: StudyData, measures: Sequence[Measure | None]) -> None:
    """Draw each measure's learning curve by arm; None stands for the score within games."""
    row = figure.subplots(1, len(measures), squeeze=False)[0]
    for axes, measure in zip(row, measures, strict=True):
        for arm, patients in data.arms.items():
            values: dict[int, list[float]] = {}
            for patient in patients:
                for x, value in patient.series(measure) if measure else patient.within_games:
                    values.setdefault(x, []).append(value)
            _means(axes, data, arm, values)
        axes.set_title(measure.title if measure else "Own score within games")
        axes.set_xlabel("Session" if measure else "Fifth of the game")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    _legend(figure, data)


def draw_before_after(
    figure: Figure, data: StudyData, found: Mapping[Measure, Sequence[BeforeAndAfter]]
) -> None:
    """Draw each measure before and after the course: a line a patient, arm beside arm."""
    row = figure.subplots(1, len(found), squeeze=False)[0]
    for axes, (measure, arms) in zip(row, found.items(), strict=True):
        for place, each in enumerate(arms):
            look = _looks(data)[each.arm] | {"linewidth": 0.7, "markersize": 3}
            for pair in each.pairs:
                axes.plot([2 * place, 2 * place + 1], pair, **look)
        axes.set_xticks(range(2 * len(arms)), ["Before", "After"] * len(arms))
        axes.set(title=measure.title, xlim=(-0.5, 2 * len(arms) - 0.5))
    _legend(figure, data)


def draw_relations(
    figure: Figure, data: StudyData, panels: Sequence[tuple[str, str, list[Point]]]
) -> None:
    """Draw scatter plots, each with its regression line and 95% prediction band.

    A panel is the name of x, the name of y, and the patients' points.
    """
    unallocated = {"color": MUTED, "marker": "x"}
    grid = figure.subplots(1, len(panels), squeeze=False)[0]
    for axes, (x_name, y_name, points) in zip(grid, panels, strict=True):
        axes.set(xlabel=escape_label(x_name), ylabel=escape_label(y_name))
        if not points:
            say(axes, "No patient has both")
        for arm, x, y in points:
            axes.plot(x, y, **(_looks(data)[arm] if arm else unallocated))
        if line := regress([point[1:] for point in points]):
            xs = np.linspace(min(p[1] for p in points), max(p[1] for p in points))
            middle, low, high = line.predict(xs)
            axes.plot(xs, middle, color=INK, linewidth=0.8)
            axes.fill_between(xs, low, high, color=RULE, alpha=0.5, linewidth=0, zorder=0)
        if y_name.endswith("(%)"):
            axes.set_ylim(0, 103)
    _legend(figure, data)


def draw_timeline(figure: Figure, protocol: Protocol) -> None:
    """Draw each arm's planned sessions by day, and the assessments with their windows."""
    axes, arms = figure.subplots(), protocol.study_arms
    looks = dict(zip(protocol.sessions, zip(cycle(_COLOURS), cycle(_MARKERS)), strict=False))
    drawn = {}
    for row, arm in enumerate(arms):
        for planned, day in timeline(protocol.for_arm(arm)):
            colour, marker = looks[planned.plan]
            (drawn[planned.plan],) = axes.plot(day, row, marker, color=colour)
    names = [escape_label(arm.title, 22) for arm in arms]
    for assessment in protocol.assessments:
        day, margin = assessment.day, assessment.window_days if assessment.day else 0
        axes.plot([day - margin, day + margin], [len(arms)] * 2, color=RULE, linewidth=5)
        axes.plot(day, len(arms), "*", color=INK, markersize=9)
    if protocol.assessments:
        names.append("Assessments")
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.set_xlabel("Days from allocation" if protocol.arms else "Days")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    titles = [escape_label(plan.title, 40) for plan in drawn]
    figure.legend(drawn.values(), titles, loc="outside upper center", ncols=min(len(drawn), 5) or 1)
