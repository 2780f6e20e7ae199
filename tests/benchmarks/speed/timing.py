"""What the speed benchmarks share."""

import time
from functools import cache

from PySide6.QtWidgets import QApplication

from workstation.app.theme import apply_theme


def quickest(work, times=5):
    """The shortest of several tries in seconds, and what the work gave."""
    spans = []
    for _ in range(times):
        began = time.perf_counter()
        result = work()
        spans.append(time.perf_counter() - began)
    return min(spans), result


def seconds(span_s):
    return f"{span_s:.3g} s" if span_s >= 1 else f"{1000 * span_s:.3g} ms"


def faster(work, ours_s, name, theirs_s, target, agreement):
    return (
        work,
        f"{seconds(ours_s)}; {name} {seconds(theirs_s)}: {theirs_s / ours_s:.3g}×. {agreement}",
        target,
    )


@cache
def application():
    made = QApplication([])
    made.setQuitOnLastWindowClosed(False)
    apply_theme(made)
    return made
