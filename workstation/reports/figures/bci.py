"""The figures of calibrations and feedback runs."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import MaxNLocator, PercentFormatter

from workstation.clinic.analysis.bci_progress import FeedbackSession
from workstation.decoding.calibration import Calibration
from workstation.decoding.disparity import Disparity
from workstation.decoding.validation.scoring import USEFUL_ACCURACY
from workstation.dsp.ersp import ErdMap
from workstation.reports.figures.drawing import scalp_map
from workstation.reports.figures.palette import AMBER, INK, MUTED, RULE, TEAL, VIOLET
from workstation.reports.text.bci_wording import hertz
from workstation.reports.text.wording import REGIONS
from workstation.store.cued import CalibrationResult, TrialSummary

_PATTERNS = 4
_LEAST_RANGE_DB = 3.0


def _erd_maps(figure: FigureBase, row: Sequence[Axes], maps: Sequence[ErdMap]) -> None:
    """Draw time-frequency maps of ERD/ERS on one colour scale, in dB."""
    changes = [np.array(each.change_db, dtype=float) for each in maps]
    reach = max(_LEAST_RANGE_DB, *(np.abs(np.nan_to_num(change)).max() for change in changes))
    for axes, each, change in zip(row, maps, changes, strict=True):
        mesh = axes.pcolormesh(
            each.times_s, each.frequencies_hz, change, cmap="RdBu_r", vmin=-reach, vmax=reach
        )
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.set(title=each.title, xlabel="Seconds after the cue")
        axes.grid(False)
    row[0].set_ylabel("Hz")
    figure.colorbar(mesh, ax=row[-1], label="dB", aspect=14)


def _kappa_course(axes: Axes, course: Sequence[tuple[float, float]]) -> None:
    seconds, kappas = np.transpose(course)
    axes.plot(seconds, kappas, color=TEAL)
    axes.plot(seconds[kappas.argmax()], kappas.max(), "o", color=TEAL)
    axes.axhline(0, color=MUTED, linewidth=0.8)
    axes.set(title=f"Kappa, at most {kappas.max():.2f}", xlabel="Window's end after the cue (s)")
    axes.set_ylim(min(kappas.min(), 0) - 0.1, 1.08)


def _against_chance(axes: Axes, result: Calibration) -> None:
    scored = result.performance
    axes.axhspan(scored.chance_lower, scored.chance_upper, color=RULE, label="Chance")
    axes.axhline(USEFUL_ACCURACY, color=AMBER, linestyle="--", linewidth=1)
    axes.errorbar([0], [scored.accuracy], [result.spread], fmt="o", color=TEAL)
    if result.by_run is not None:
        axes.plot([1], [result.by_run], "s", color=VIOLET)
    axes.text(0.5, 0.5, "chance", ha="center", va="center", color=MUTED, fontsize="small")
    lowest = min(scored.chance_lower, scored.accuracy, result.by_run or 1)
    axes.set(title="Accuracy", xlim=(-0.6, 1.6), ylim=(lowest - 0.05, 1.04))
    axes.set_xticks([0, 1], ["Folds", "By run"])
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def draw_calibration(figure: Figure, result: CalibrationResult) -> None:
    """Draw accuracy against chance, the first features' scalp patterns, ERD/ERS maps and kappa."""
    decoding, features = result.decoding, result.decoding.features[:_PATTERNS]
    lower = len(result.maps) + (1 if decoding.kappa_course else 0)
    top, *bottom = figure.subfigures(2 if lower else 1, 1, squeeze=False)[:, 0]
    accuracy, *patterns = top.subplots(1, 1 + len(features), squeeze=False)[0]
    _against_chance(accuracy, decoding)
    for axes, feature in zip(patterns, features, strict=True):
        title = f"{hertz(feature.band_hz)} {'falls' if feature.falls else 'rises'}"
        caption = f"{REGIONS[feature.region]}, {feature.share:.0%}"
        scalp_map(axes, feature.pattern, decoding.channels, title, caption)
    for part in bottom:
        row = list(part.subplots(1, lower, squeeze=False)[0])
        if decoding.kappa_course:
            _kappa_course(row.pop(), decoding.kappa_course)
        if result.maps:
            _erd_maps(part, row, result.maps)


def draw_trials(figure: Figure, summary: TrialSummary, names: tuple[str, str]) -> None:
    """Draw how each trial of a run was decided, and the time course of kappa if it has one.

    `names` are those of label 0 and label 1.
    """
    shares = [5, 2] if summary.kappa_course else [1]
    axes, *course = figure.subplots(1, len(shares), width_ratios=shares, squeeze=False)[0]
    labels, numbers = np.array(summary.labels), np.arange(1, len(summary.labels) + 1)
    unscored = np.array([detected is None for detected in summary.detected])
    right = np.array([d == bool(label) for label, d in zip(labels, summary.detected, strict=True)])
    tense = np.isin(numbers - 1, summary.muscle)
    for chosen, marker, colour, name in (
        (right & ~tense, "o", TEAL, "Decided as cued"),
        (~right & ~unscored & ~tense, "X", AMBER, "Decided otherwise"),
        (tense, "s", MUTED, "Withheld for muscle"),
        (unscored, ".", MUTED, "No feedback"),
    ):
        if chosen.any():
            axes.plot(
                numbers[chosen], labels[chosen], marker, color=colour, label=name, markersize=9
            )
    shown = sorted(set(summary.labels))
    axes.set(title="Trial by trial", xlabel="Trial", ylim=(shown[0] - 0.9, shown[-1] + 0.6))
    axes.set_yticks(shown, [names[label] for label in shown])
    axes.xaxis.set_major_locator(MaxNLocator(12, integer=True))
    axes.legend(loc="lower center", ncols=4)
    for each in course:
        _kappa_course(each, summary.kappa_course)


def draw_feedback_sessions(figure: Figure, sessions: Sequence[FeedbackSession]) -> None:
    """Draw accuracy, kappa, and therapy's hits and false triggers, session by session."""
    therapy = [session for session in sessions if session.detections[1]]
    shares = [5, 4, 4] if therapy else [5, 4]
    accuracy, kappa, *rest = row = figure.subplots(1, len(shares), width_ratios=shares)
    scored = [(s.number, s.performance) for s in sessions if s.performance]
    numbers = [number for number, _ in scored]
    judged = [each.balanced or each for _, each in scored]
    lows = [1 - each.chance_upper for each in judged]
    heights = [2 * each.chance_upper - 1 for each in judged]
    accuracy.bar(numbers, heights, 1.0, lows, color=RULE, label="Chance")
    accuracy.axhline(USEFUL_ACCURACY, color=AMBER, linestyle="--", linewidth=1, label="70%")
    accuracy.plot(numbers, [each.accuracy for each in judged], "o-", color=TEAL)
    accuracy.set(title="Accuracy in evaluation", ylim=(0, 1.05))
    accuracy.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    kappas = [each.kappa for _, each in scored]
    kappa.plot(numbers, kappas, "o-", color=VIOLET)
    kappa.axhline(0, color=MUTED, linewidth=0.8)
    kappa.set(title="Kappa", ylim=(min([0, *kappas]) - 0.1, 1.05))
    for axes in rest:
        places = [s.number for s in therapy]
        axes.plot(
            places, [np.divide(*s.detections) for s in therapy], "o-", color=TEAL, label="Hits"
        )
        if false := {
            s.number: np.divide(*s.false_triggers) for s in therapy if s.false_triggers[1]
        }:
            axes.plot(list(false), list(false.values()), "X-", color=AMBER, label="False")
        axes.set(title="Therapy runs", ylim=(-0.05, 1.25), yticks=np.linspace(0, 1, 6))
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.legend(loc="upper center", ncols=2, handlelength=1, columnspacing=0.8, borderaxespad=0)
    accuracy.legend(loc="lower center", ncols=2, handlelength=1.4, borderaxespad=0)
    for axes in row:
        axes.set(xlabel="Feedback session", xlim=(0.5, max(len(sessions), 4) + 0.5))
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True))


def draw_disparity(figure: Figure, found: Disparity) -> None:
    """Draw passive movement against imagery: the ERD/ERS maps, and the distance in each band."""
    *row, distances = figure.subplots(1, len(found.maps) + 1, squeeze=False)[0]
    if found.maps:
        _erd_maps(figure, row, found.maps)
    bands = np.array([band for band, _ in found.distances])
    widths = 0.85 * np.diff(bands)[:, 0]
    distances.bar(bands.mean(axis=1), [value for _, value in found.distances], widths, color=VIOLET)
    distances.set(title="‖V − I‖", xlabel="Band (Hz)")
