"""Gaps in a finished recording, by the channel in which its samples or packets are numbered."""

import math
from dataclasses import dataclass

import numpy as np

from workstation.acquisition.formats.time_stamps import LONG_JUMP_S, LONGEST_BURST_S, gaps_in
from workstation.acquisition.recording import Gap
from workstation.dsp.arrays import Floats

_USUAL_CYCLES = (100, 128, 200, 256, 65_536)
_LONGEST_SHORT_CYCLE = 1024


@dataclass(frozen=True)
class CountedLosses:
    """What a sample counter shows.

    Attributes:
        lost: How many samples are missing before each row, (rows,).
        restarts: The rows at which a counter that has no cycle begins again.
        cycle: The number of samples after which the counter repeats; infinite if it never does.
        repeats: The rows that have the number of the row before, where each should have its own.
    """

    lost: Floats
    restarts: list[int]
    cycle: float
    repeats: list[int]


def _cycle(counts: Floats, step: float) -> float:
    """Find the number at which a counter wraps, from its lowest and highest values."""
    low, high = counts.min(), counts.max()
    span = float(high - low + step)
    clean_wraps = int(((counts[:-1] == high) & (counts[1:] == low)).sum())
    if clean_wraps > 1:
        return span
    if span > _LONGEST_SHORT_CYCLE and not 0.9 * 2**16 < high < 2**16:
        return math.inf
    # The highest values may have been lost, the only time that they were due.
    usual = next((cycle for cycle in _USUAL_CYCLES if cycle >= span), span)
    return span if clean_wraps and span < 0.8 * usual <= _LONGEST_SHORT_CYCLE else usual


def counted_losses(column: Floats, wraps: bool = True) -> CountedLosses | None:
    """Find the losses that a counter, (rows,), shows; None if the column counts nothing.

    It may go up in steps, as the Daisy's does by two, or number packets of several samples, as the
    Ganglion's does.
    """
    starts = np.flatnonzero(np.diff(column, prepend=np.nan))
    if len(starts) < 3 or not np.isfinite(column).all():
        return None
    counts, runs = column[starts], np.diff(starts, append=len(column))
    per_count, step = float(np.median(runs)), float(np.median(np.diff(counts)))
    if per_count == 2 and counts.min() == 0 and counts[counts > 0].min(initial=np.inf) > 100:
        counts = np.maximum(counts - 100, 0)  # a Ganglion sends packet 0, and then 101 to 200
    if not step > 0 or (np.diff(counts) == step).mean() < 0.5:
        return None
    cycle = _cycle(counts, step) if wraps else math.inf
    steps = np.diff(counts)
    if math.isfinite(cycle):
        steps %= cycle
        # One garbled number between two right ones would pass for the loss of a whole cycle.
        garbled = np.flatnonzero(steps[:-1] + steps[1:] == cycle + 2 * step)
        steps[garbled] = steps[garbled + 1] = step
    lost = np.zeros(len(column))
    lost[starts[1:]] = np.floor(np.maximum(steps / step - 1, 0) * per_count)
    repeats = (np.flatnonzero(np.diff(column) == 0) + 1).tolist() if per_count == 1 else []
    return CountedLosses(lost, starts[1:][steps < 0].tolist(), cycle / step * per_count, repeats)


def counted_gaps(counted: CountedLosses, stamps: Floats | None, rate_hz: float) -> list[Gap]:
    """Find the gaps by a counter, and by any time stamps where the counter cannot see them.

    A counter misses the loss of whole cycles, and a pause in which the amplifier did not count.
    """
    lost_s = counted.lost / rate_hz
    gaps: dict[int, float | None] = {int(at): float(lost_s[at]) for at in np.flatnonzero(lost_s)}
    gaps |= dict.fromkeys(counted.restarts)
    cycle_s, breaks = counted.cycle / rate_hz, np.array([*gaps, *counted.repeats], int)
    for unseen in [] if stamps is None else gaps_in(stamps - np.cumsum(lost_s), rate_hz):
        # The clock tells only in which burst samples were lost.
        near = breaks[np.abs(breaks - unseen.sample) < LONGEST_BURST_S * rate_hz]
        at = int(min(near, key=lambda row: abs(row - unseen.sample), default=unseen.sample))
        if unseen.length_s is None:
            was_set_back = stamps is not None and stamps[at] < stamps[at - 1] - LONG_JUMP_S
            if at in gaps and was_set_back:
                gaps[at] = None
        elif unseen.length_s > min(cycle_s / 2, 1.0):
            cycles_s = round(unseen.length_s / cycle_s) * cycle_s if cycle_s < math.inf else 0.0
            is_cycles = abs(cycles_s - unseen.length_s) < min(cycle_s, 1.0) / 4
            # A number comes twice where one sample less than a whole cycle was lost.
            counted_s = gaps.get(at, -1 / rate_hz if at in breaks else 0.0) or 0.0
            gaps[at] = float(counted_s + (cycles_s if is_cycles else unseen.length_s))
    return [Gap(at, gaps[at]) for at in sorted(gaps)]
