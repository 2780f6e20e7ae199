"""The figures of rest and of the game. Each draws on the figure that it is given."""

import math
from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from workstation.clinic.analysis.progress import PatientProgress
from workstation.clinic.analysis.trends import Trend
from workstation.reports.figures.drawing import say, scalp_map
from workstation.reports.figures.palette import AMBER, INK, MUTED, PAPER, TEAL, VIOLET
from workstation.reports.text.wording import REGIONS
from workstation.screening.components import Component
from workstation.screening.screen import Screening
from workstation.screening.summary import GameSummary

WITHIN_COLUMNS = 6
_LOOKS = (("o-", TEAL), ("s--", VIOLET), ("^-.", AMBER), ("D-", INK))


def _scalp_map(axes: Axes, component: Component, channels: Sequence[str], title: str) -> None:
    caption = f"{REGIONS[component.region]}\nratio {component.snr:.1f}"
    scalp_map(axes, component.pattern, channels, title, caption)


def draw_screening(figure: Figure, screening: Screening) -> None:
    """Draw the resting spectra, and the spectra and scalp maps of the first two SSD components."""
    spectra = screening.spectra
    shown = screening.components[: min(len(spectra.components_db), 2)]
    scalp, ssd, *maps = figure.subplots(1, 2 + len(shown), width_ratios=[3, 3, *[2] * len(shown)])
    scalp.plot(spectra.frequencies_hz, spectra.eyes_open_db, color=TEAL, label="Eyes open")
    if spectra.eyes_closed_db:
        closed = spectra.eyes_closed_db
        scalp.plot(spectra.frequencies_hz, closed, "--", color=VIOLET, label="Eyes closed")
    scalp.set(title="Whole scalp", ylabel="Power (dB)")
    for component, curve, axes, look in zip(
        shown, spectra.components_db, maps, ((INK, "-"), (AMBER, "--")), strict=False
    ):
        name = f"Component {component.order}"
        ssd.plot(spectra.frequencies_hz, curve, color=look[0], linestyle=look[1], label=name)
        _scalp_map(axes, component, screening.channels, name)
    ssd.set(title="SSD components, eyes open")
    for axes in (scalp, ssd):
        axes.axvspan(8, 13, color=PAPER, zorder=0)
        axes.set(xlabel="Frequency (Hz)", xlim=(2, 35))
        axes.legend(loc="upper right", handlelength=1.6, borderaxespad=0)


def _score_curve(axes: Axes, game: GameSummary) -> None:
    scores = np.array(game.curve, dtype=float)
    minutes = (np.arange(len(scores)) + 0.5) * game.curve_step_s / 60
    axes.fill_between(minutes, scores, color=TEAL, alpha=0.12, linewidth=0)
    axes.plot(minutes, scores, color=TEAL, marker="." if len(scores) < 3 else None)
    axes.axhline(game.mean_score, color=MUTED, linestyle=":", linewidth=1)
    axes.set(ylim=(0, 103), xlim=(0, game.planned_s / 60))


def draw_game(figure: Figure, game: GameSummary) -> None:
    """Draw the score through a game, and the scalp maps of up to two target components."""
    shown = game.components[:2]
    curve, *maps = figure.subplots(1, 1 + len(shown), width_ratios=[6, *[2] * len(shown)])
    _score_curve(curve, game)
    curve.set(title="Score through the game", xlabel="Minutes of play", ylabel="Score")
    for number, (axes, component) in enumerate(zip(maps, shown, strict=True), start=1):
        _scalp_map(axes, component, game.channels, f"Target {number}")


def draw_target(figure: Figure, components: Sequence[Component], channels: Sequence[str]) -> None:
    """Draw the scalp maps of up to four components that the game will train."""
    shown = components[:4]
    for number, axes in enumerate(figure.subplots(1, len(shown), squeeze=False)[0]):
        _scalp_map(axes, shown[number], channels, f"Target {number + 1}")


def _across_sessions(
    axes: Axes,
    points: Sequence[tuple[int, float]],
    trend: Trend | None,
    label: str,
    look: tuple[str, str],
) -> None:
    if points:
        axes.plot(*zip(*points, strict=True), look[0], color=look[1], label=label)
    if trend:
        ends = np.array([points[0][0], points[-1][0]])
        line = trend.intercept + trend.slope * ends
        axes.plot(ends, line, ":", color=INK, label="Trend")


def draw_progress(figure: Figure, progress: PatientProgress) -> None:
    """Draw resting alpha and the game's mean score over the sessions, with their trends."""
    alpha, scores = figure.subplots(1, 2)
    before, after = progress.alpha_before, progress.alpha_after
    _across_sessions(alpha, before, progress.alpha_trend, "Before the game", _LOOKS[0])
    _across_sessions(alpha, after, None, "After the game", _LOOKS[1])
    shares = [share for _, share in before + after] or [0.3]
    alpha.set(title="Resting alpha, eyes open", ylabel="Share of power")
    alpha.set_ylim(max(min(shares) - 0.07, 0), max(shares) + 0.05)
    alpha.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    alpha.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    series = progress.score_series
    for (kind, points), look in zip(series.items(), cycle(_LOOKS)):
        name = f"{kind.score}, {kind.target}" if len(series) > 1 else "Mean score"
        _across_sessions(scores, points, progress.score_trend, name, look)
    scores.set(title="Game score", ylabel="Score", ylim=(0, 103))
    last = max(len(progress.trainings), 4)
    for axes in (alpha, scores):
        axes.set(xlabel="Training session", xlim=(0.5, last + 0.5))
        axes.xaxis.set_major_locator(MaxNLocator(14, integer=True))
        if axes.lines:
            columns = 3 if axes is alpha else 2
            axes.legend(loc="lower right", ncols=columns, handlelength=1.8, columnspacing=1.0)
        else:
            say(axes, "Nothing recorded yet")


def draw_within_sessions(figure: Figure, games: Sequence[tuple[int, GameSummary]]) -> None:
    """Draw a grid of score curves; each game comes with its session's number."""
    columns = min(len(games), WITHIN_COLUMNS)
    grid = figure.subplots(math.ceil(len(games) / columns), columns, sharey=True, squeeze=False)
    for axes, (number, game) in zip(grid.flat, games, strict=False):
        _score_curve(axes, game)
        axes.set(title=f"Session {number}", yticks=[0, 50, 100])
    for axes in grid.flat[len(games) :]:
        axes.remove()
    figure.supxlabel("Minutes of play", fontsize="medium", color=MUTED)
    figure.supylabel("Score", fontsize="medium", color=MUTED)
