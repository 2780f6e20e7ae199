"""Hits and false triggers in a few words, for lists and tables."""

from workstation.decoding.intention.detector import Detections
from workstation.decoding.intention.triggers import TriggerScore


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
