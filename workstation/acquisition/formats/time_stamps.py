"""Gaps and the true rate, from the time stamps of a finished recording."""

from collections.abc import Sequence

import numpy as np

from workstation.acquisition.recording import Gap
from workstation.dsp.arrays import Floats

LONG_JUMP_S = 0.25
"""A longer jump in time stamps is a gap; a shorter one may be jitter."""
FEWEST_LOST = 1.5
"""The jump, in samples, beyond which there is a gap: it takes two lost in a row."""
GRID = 0.1
"""Stamps that keep this close to whole periods come from the amplifier's own clock."""
_AROUND_S, _SHORTEST_S = 1.0, 0.1


def off_grid_s(jumps_s: Floats, period_s: float) -> Floats:
    """Measure how far each jump in time stamps lies from a whole number of sampling periods."""
    return np.abs(jumps_s - np.round(np.maximum(jumps_s, 0) / period_s) * period_s)


def in_seconds(stamps: Floats) -> Floats:
    """Convert time stamps to seconds. Unix time also comes in thousandths and millionths."""
    size = abs(float(stamps[0])) if len(stamps) else 0.0
    return stamps / (1e6 if size > 1e14 else 1e3 if size > 1e11 else 1.0)


def gaps_in(stamps: Floats, rate_hz: float) -> list[Gap]:
    """Find the gaps in a recording from its time stamps, (samples,), in seconds.

    Stamps from an amplifier's own clock show every loss. Among those given on arrival, a late one
    is made up for by the next ones, and only after a loss do all stay late.
    """
    period_s, width = 1 / rate_hz, max(round(_AROUND_S * rate_hz), 2)
    jumps_s = np.diff(stamps, prepend=stamps[0] - period_s) - period_s
    gaps = [Gap(int(at), None) for at in np.flatnonzero(jumps_s < -LONG_JUMP_S)]
    short_s = jumps_s[np.abs(jumps_s) < max(LONG_JUMP_S, period_s)]
    if np.percentile(off_grid_s(short_s, period_s), 99) < GRID * period_s:
        found = np.flatnonzero(jumps_s > FEWEST_LOST * period_s)
        return gaps + [Gap(int(at), float(jumps_s[at])) for at in found]
    late_s, least_s = np.cumsum(jumps_s - short_s.mean()), max(_SHORTEST_S, FEWEST_LOST * period_s)
    for at in np.flatnonzero(jumps_s > least_s).tolist():
        around = slice(max(at - width, 0), at + width)
        stays_s = late_s[at : around.stop].min() - late_s[around.start : at].min()
        is_clear = jumps_s[at] == jumps_s[around].max() and around.stop <= len(stamps)
        if stays_s > least_s and (is_clear or jumps_s[at] > LONG_JUMP_S):
            gaps.append(Gap(at, float(min(stays_s, jumps_s[at]))))
    return gaps


def shortfall_notes(stamps: Floats, rate_hz: float, gaps: Sequence[Gap]) -> list[str]:
    """Warn if, long gaps aside, the time stamps give a rate 1% or more off the declared one."""
    steps_s = np.diff(stamps)
    long = [gap.sample - 1 for gap in gaps if (gap.length_s or np.inf) > LONG_JUMP_S]
    steps_s = np.delete(steps_s, long)
    if steps_s.sum() < 5 or abs((share := len(steps_s) / steps_s.sum() / rate_hz) - 1) < 0.01:
        return []
    return [
        f"Its time stamps give {share * rate_hz:.1f} samples a second, {share:.0%} of the "
        f"{rate_hz:g} Hz that it declares. Samples were lost, or the rate is wrong."
    ]
