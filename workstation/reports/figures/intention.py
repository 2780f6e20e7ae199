"""The figures of attempted movements, and of comparisons."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from workstation.clinic.analysis.comparison import MethodComparison
from workstation.clinic.analysis.intention_progress import IntentionSession
from workstation.clinic.analysis.replay_plan import SHARES
from workstation.decoding.intention.detector import Detections
from workstation.decoding.intention.evaluation import ChosenFeature, IntentionEvaluation
from workstation.parameters.intention import Paradigm
from workstation.reports.figures.palette import AMBER, INK, MUTED, RED, RULE, TEAL, VIOLET
from workstation.reports.text import wording
from workstation.reports.text.intention_wording import MEASURES
from workstation.store.intention import StimulationResult

_COLOURS = (TEAL, VIOLET, AMBER, INK, RED, "#2b7bba", "#7a8b1e", "#c2519c", MUTED)


def _features(row: Sequence[Axes], features: Sequence[ChosenFeature]) -> None:
    """Draw the chosen features by electrode: power against frequency, MRCP against time."""
    names = sorted({feature.channel for feature in features}, reverse=True)
    strongest = max((abs(feature.strength) for feature in features), default=1.0) or 1.0
    for axes, is_slow in zip(row, (False, True), strict=True):
        for feature in (each for each in features if each.is_slow == is_slow):
            marker, colour = ("v", TEAL) if feature.strength < 0 else ("^", AMBER)
            place = (-feature.at if is_slow else feature.at, names.index(feature.channel))
            size = 3 + 7 * abs(feature.strength) / strongest
            axes.plot(*place, marker, color=colour, markersize=size)
        labels = [""] * len(names) if is_slow else names
        axes.set_yticks(range(len(names)), labels, fontsize="small")
        axes.set_ylim(-0.8, len(names) - 0.2)
        axes.margins(x=0.12)
    row[0].set(title="Features: power", xlabel="Hz")
    row[1].set(title="Slow potential", xlabel="In the window (s)")


def _latencies(axes: Axes, found: Detections, span_s: tuple[float, float]) -> None:
    edges = np.linspace(span_s[0], span_s[1] + 1e-6, 9).tolist()
    axes.hist(found.hits_s, edges, color=TEAL, rwidth=0.9)
    axes.set(title="Latency", xlabel="Seconds")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))


def draw_evaluation(figure: Figure, evaluation: IntentionEvaluation) -> None:
    """Draw the movement-related cortical potential (MRCP), the latencies and the features."""
    wave, latency, *chosen = figure.subplots(1, 4, width_ratios=[4, 2.2, 2.6, 2.4])
    if mrcp := evaluation.potential:
        mean, error = np.array(mrcp.mean_uv), np.array(mrcp.error_uv)
        low, high = mean - error, mean + error
        wave.fill_between(mrcp.times_s, low, high, color=TEAL, alpha=0.18, linewidth=0)
        wave.plot(mrcp.times_s, mean, color=TEAL)
        wave.axvline(0, color=INK, linewidth=0.8)
        moment = "cue" if evaluation.parameters.paradigm is Paradigm.CUED else "onset"
        title = f"Slow potential at {mrcp.electrode}"
        wave.set(title=title, xlabel=f"Seconds from the {moment}", ylabel="µV")
    _latencies(latency, evaluation.detections, evaluation.parameters.true_s)
    _features(chosen, evaluation.features)


def draw_stimulation(figure: Figure, result: StimulationResult, duration_s: float) -> None:
    """Draw a therapy run's cumulative triggers, and the detector's features if they are known."""
    ratios = [5, 2.6, 2.4] if result.features else [1]
    course, *chosen = figure.subplots(1, len(ratios), width_ratios=ratios, squeeze=False)[0]
    minutes = np.array([0, *result.triggers_s, max([duration_s, *result.triggers_s])]) / 60
    course.step(minutes, [*range(len(minutes) - 1), len(minutes) - 2], where="post", color=TEAL)
    course.set(title="Triggers so far", xlabel="Minutes")
    course.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    if chosen:
        _features(chosen, result.features)


def draw_intention_sessions(figure: Figure, sessions: Sequence[IntentionSession]) -> None:
    """Draw the hits and the false triggers a minute, and the triggers in therapy, by session."""
    hits, false, therapy = row = figure.subplots(1, 3, width_ratios=[5, 5, 4])
    tested = {s.number: s.evaluation.detections for s in sessions if s.evaluation}
    replayed = {number: found.replay for number, found in tested.items() if found.replay}
    scored = {s.number: s.score for s in sessions if s.score}
    rates = [
        found.replay.hit_rate if found.replay else found.true_rate for found in tested.values()
    ]
    calibration: dict[str, Any] = {"marker": "o", "linestyle": "--", "fillstyle": "none"}
    hits.plot(list(tested), rates, color=TEAL, label="Calibration", **calibration)
    per_minute = np.array([score.false_per_minute for score in replayed.values()], dtype=float)
    false.plot(list(replayed), per_minute, color=AMBER, label="Calibration", **calibration)
    if scored:
        figures = [
            (s.hit_rate, s.false_per_minute, s.most_false_per_minute) for s in scored.values()
        ]
        hit_rates, least, most = np.array(figures, dtype=float).T
        hits.plot(list(scored), hit_rates, "s-", color=TEAL, label="Therapy")
        false.plot(list(scored), least, "s-", color=AMBER, label="Therapy")
        false.vlines(list(scored), least, most, color=AMBER, alpha=0.35, linewidth=4)
    hits.set(title="Hits", ylim=(-0.04, 1.3), yticks=[0, 0.5, 1])
    hits.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    top = 1.3 * max(false.get_ylim()[1], 2)
    false.set(title="False triggers a minute", ylim=(-0.03 * top, top))
    for axes in (hits, false):
        axes.legend(loc="upper center", ncols=2, borderaxespad=0, columnspacing=0.8)
    therapy.bar([s.number for s in sessions], [s.triggers for s in sessions], 0.7, color=MUTED)
    therapy.set(title="Triggers in therapy", ylim=(0, max(therapy.get_ylim()[1], 4)))
    therapy.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    for axes in row:
        axes.set(xlabel="Session", xlim=(0.5, max(len(sessions), 4) + 0.5))
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True))


def draw_comparison(figure: Figure, compared: MethodComparison, measure: str) -> None:
    """Draw one measure for each method: by session, and by the share of same-day data."""
    sessions, amounts = figure.subplots(1, 2, width_ratios=[3, 2], sharey=True)
    numbers = range(1, len(compared.days) + 1)
    for method, colour, marker in zip(compared.methods, cycle(_COLOURS), cycle("osD^vPX<>")):
        width = 2.8 if method.name == compared.in_use else 1.2
        look: dict[str, Any] = {"color": colour, "marker": marker, "linewidth": width}
        series = np.array(method.series(measure), dtype=float)
        sessions.plot(numbers, series, label=method.name, **look)
        amounts.plot(SHARES, np.array(method.by_share(measure), dtype=float), **look)
    if chance := [v for method in compared.methods if (v := method.shuffled(measure)) is not None]:
        low, high = min(chance) - 0.005, max(chance) + 0.005
        for axes in (sessions, amounts):
            axes.axhspan(low, high, color=RULE, label="Labels shuffled")
    sessions.set(title=f"{MEASURES[measure]}, session by session")
    every = math.ceil(len(numbers) / 8)
    sessions.set_xticks(numbers[::every], [wording.day(day)[:-5] for day in compared.days[::every]])
    amounts.set(title="… by the amount of same-day data", xticks=SHARES)
    amounts.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    if measure != "latency_s":
        sessions.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.legend(*sessions.get_legend_handles_labels(), loc="outside right center")
