"""Hits and false triggers in a few words, for lists and tables."""

from collections.abc import Callable

from workstation.clinic.analysis.intention_progress import TriggerFigures
from workstation.decoding.intention.detector import Detections
from workstation.decoding.intention.triggers import TriggerScore

TRIGGER_COLUMNS: list[tuple[str, str, Callable[[TriggerFigures], object]]] = [
    (
        "calibration_hit_rate",
        "Of the attempts, 0 to 1, in a held-out replay of the calibration.",
        lambda f: f.calibration and f.calibration.hit_rate,
    ),
    (
        "calibration_false_per_minute",
        "False triggers a minute of rest, in that replay.",
        lambda f: f.calibration and f.calibration.false_per_minute,
    ),
    ("triggers", "In intention therapy, as given; under sham, the sham's.", lambda f: f.triggers),
    (
        "sensed_movements",
        "In self-paced therapy, by the EMG or gyroscope; empty without one.",
        lambda f: f.therapy and f.therapy.movements,
    ),
    ("trigger_hits", "Those that a trigger answered.", lambda f: f.therapy and f.therapy.hits),
    ("false_triggers", "Triggers outside any movement.", lambda f: f.therapy and f.therapy.false),
    (
        "unclear_triggers",
        "Early hits or false: the sensor showed nothing until the device acted.",
        lambda f: f.therapy and f.therapy.unclear,
    ),
    (
        "rest_minutes",
        "Outside movements, while the detector could trigger.",
        lambda f: f.therapy and f.therapy.rest_s / 60,
    ),
    (
        "false_per_minute",
        "false_triggers over rest_minutes.",
        lambda f: f.therapy and f.therapy.false_per_minute,
    ),
]
"""The export's columns of a session's triggers: the name, the meaning, and how to read each."""


def false_rate(score: TriggerScore) -> str:
    """The false triggers a minute, as “0.8”; or as “0.8–2.1”, if some triggers are unclear."""
    least, most = score.false_per_minute, score.most_false_per_minute
    if least is None or most is None:
        return "–"
    return f"{least:.1f}–{most:.1f}" if score.unclear else f"{least:.1f}"


def hit_count(score: TriggerScore) -> str:
    """The hits among the movements, as “11 of 18”."""
    return f"{score.hits} of {score.movements}"


def calibration_gist(found: Detections) -> str:
    """A calibration's hits and false triggers; its detections, if it was stored without those."""
    if (score := found.replay) is None:
        return f"{found.true_rate:.0%} true and {found.false_rate:.0%} false detections"
    return f"{score.hit_rate:.0%} hits, {false_rate(score)} false a minute"


def therapy_gist(triggers: int, score: TriggerScore | None) -> str:
    """A count of triggers, with their hits and false rate where those are known."""
    count = f"{triggers} trigger" if triggers == 1 else f"{triggers} triggers"
    if score is None:
        return count
    return f"{count}, {hit_count(score)} movements hit, {false_rate(score)} false a minute"
