"""Gaps and the true rate, from the time stamps of a finished recording.

A sample's lateness is its stamp less the time that its place in the recording gives. Samples that
a computer stamps as they arrive, in bursts, are late by turns, and the next ones make up for it.
Only after a loss do all stay late.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from workstation.acquisition.recording import Gap
from workstation.dsp.arrays import Floats, Ints

LONG_JUMP_S = 0.25
"""A longer jump in time stamps is a gap; a shorter one may be jitter."""
FEWEST_LOST = 1.5
"""The jump, in samples, beyond which there is a gap: it takes two lost in a row."""
GRID = 0.1
"""Stamps that keep this close to whole periods come from the amplifier's own clock."""
LONGEST_BURST_S = 1.2
"""Bursts of a second are allowed for, with their jitter."""
_AROUND_S = 4.0
"""Lateness is judged by the least within this time, which spans several bursts."""
_SHORTEST_S = 0.1
"""The shortest loss that stamps given on arrival can show."""
_ROUNDING_S = 0.00101
"""Many programs round their stamps to thousandths of a second."""
_FEWEST_BURSTS, _SHORTEST_MEASURE_S = 8, 2.0


def off_grid_s(jumps_s: Floats, period_s: float) -> Floats:
    """Measure how far each jump in time stamps lies from a whole number of sampling periods."""
    return np.abs(jumps_s - np.round(np.maximum(jumps_s, 0) / period_s) * period_s)


def in_seconds(stamps: Floats) -> Floats:
    """Convert time stamps to seconds. Unix time also comes in ms, µs and ns."""
    size = abs(float(stamps[0])) if len(stamps) else 0.0
    return stamps / (1e9 if size > 1e17 else 1e6 if size > 1e14 else 1e3 if size > 1e11 else 1.0)


def _burst_ends(stamps: Floats) -> Ints:
    """Find the last sample of each burst. Among even stamps, every sample is one."""
    steps_s = np.diff(stamps)
    usual_s, in_order_s = np.median(steps_s), np.sort(np.clip(steps_s, 0, LONGEST_BURST_S))
    if usual_s <= in_order_s.mean() / 3:
        # Half of the time passes in steps longer than this: those between bursts.
        usual_s = in_order_s[np.searchsorted(np.cumsum(in_order_s), in_order_s.sum() / 2)]
    return np.flatnonzero(steps_s > usual_s / 2)


def _rough_period_s(stamps: Floats, places: Floats) -> tuple[float, float] | None:
    """Estimate the period and its standard error over short stretches, most of them without a gap.

    `places` is each sample's number, counting those that are known to be lost.
    """
    ends = _burst_ends(stamps)
    if len(ends) < 2:
        return None
    in_half_a_second = int(0.5 / max(float(np.median(np.diff(stamps[ends]))), 1e-6))
    ends = ends[:: max(min(len(ends) // _FEWEST_BURSTS, in_half_a_second), 1)]
    periods_s = np.diff(stamps[ends]) / np.diff(places[ends])
    deviations_s = np.abs(periods_s - np.median(periods_s))
    usual_s = periods_s[deviations_s <= 4 * np.median(deviations_s)]
    # Along a run of stretches, the jitter of all but the first and last stamp cancels.
    runs = 1 + len(periods_s) - len(usual_s)
    error_s = 2 * float(np.median(deviations_s)) * runs**0.5 / len(usual_s)
    return (float(usual_s.mean()), error_s) if usual_s.mean() > 0 else None


def _period_s(stamps: Floats, rate_hz: float) -> float:
    """Find the time from one sample to the next by the stamps' clock, gaps aside."""
    steps_s = np.diff(stamps)
    median_s = float(np.median(steps_s))
    is_usual = np.abs(steps_s - median_s) <= max(median_s / 2, _ROUNDING_S)
    if median_s > 0.5 / rate_hz and is_usual.mean() > 0.8:
        return float(steps_s[is_usual].mean())
    rough = _rough_period_s(stamps, np.arange(len(stamps), dtype=float))
    if rough is None or len(_burst_ends(stamps)) < _FEWEST_BURSTS:
        return 1 / rate_hz
    period_s, error_s = rough
    return (
        period_s if abs(period_s - 1 / rate_hz) > max(3 * error_s, 0.01 / rate_hz) else 1 / rate_hz
    )


def _clock_resets(jumps_s: Floats, period_s: float, width: int) -> list[int]:
    """Find where the clock was set back: stamps fall by more than they had been late."""
    late_s, resets = np.cumsum(jumps_s), [0]
    for at in np.flatnonzero(jumps_s < -LONG_JUMP_S).tolist():
        fall_s = late_s[max(at - width, resets[-1]) : at].min() - late_s[at]
        first_burst_was_late = -jumps_s[at] < 0.9 * at * period_s < LONGEST_BURST_S
        if fall_s > LONG_JUMP_S and not first_burst_was_late:
            resets.append(at)
    return resets[1:]


def gaps_in(stamps: Floats, rate_hz: float, fewest_lost: float = FEWEST_LOST) -> list[Gap]:
    """Find the gaps in a recording from its time stamps, (samples,), in seconds.

    Stamps from an amplifier's own clock show every jump of more than `fewest_lost` samples. Those
    given on arrival show a loss that is longer than their jitter, at the start of its burst.
    """
    if len(stamps) < 2:
        return []
    period_s, width = _period_s(stamps, rate_hz), max(round(_AROUND_S * rate_hz), 2)
    jumps_s = np.concatenate([[0.0], np.diff(stamps) - period_s])
    resets = _clock_resets(jumps_s, period_s, width)
    jumps_s[resets] = 0.0
    late_s = np.cumsum(jumps_s)
    least_ahead_s = scipy.ndimage.minimum_filter1d(
        late_s, width, mode="nearest", origin=-(width // 2)
    )
    made_up_s = late_s - least_ahead_s
    burst_s = float(np.percentile(made_up_s, 95))
    is_steady = burst_s < max(period_s / 2, _ROUNDING_S)
    if is_steady:
        least_s = fewest_lost / rate_hz + burst_s
        is_whole = off_grid_s(jumps_s, period_s) < GRID * period_s + burst_s
        is_long, is_short_loss = jumps_s > _SHORTEST_S, is_whole & (jumps_s > least_s)
        # Among jumps of any size, some are whole periods by chance.
        is_chance = (~is_whole & ~is_long).sum() > is_short_loss.sum() / 2
        is_jump = is_long if is_chance else is_long | is_short_loss
    else:
        ends = np.flatnonzero((jumps_s[1:] > period_s / 2) | (jumps_s[1:] < -1.5 * period_s))
        jitter_s = float(np.percentile(made_up_s[ends], 75)) if len(ends) else 0.0
        least_s = max(_SHORTEST_S, FEWEST_LOST * period_s, min(3 * jitter_s, 2 * LONG_JUMP_S))
        is_jump = jumps_s > least_s
    lost_s, since = dict[int, float](), 0
    for at in np.flatnonzero(is_jump).tolist():
        # A backlog takes as many samples to catch up as it is long.
        ahead = slice(at, at + width + round(jumps_s[at] / period_s))
        stays_s = float(late_s[ahead].min() - late_s[max(at - width, since) : at].min())
        # The recording may have stopped in the middle of its last burst.
        is_last = not is_steady and (len(stamps) - at) * period_s < LONGEST_BURST_S
        if stays_s > (max(least_s + burst_s, LONG_JUMP_S) if is_last else least_s):
            is_exact = is_steady and stays_s > jumps_s[at] - period_s
            lost_s[at] = float(jumps_s[at]) if is_exact else stays_s
            # A loss that cuts a burst short shows in part before that burst, and in part after.
            if since in lost_s and (at - since) * period_s < burst_s:
                kept, part = (at, since) if jumps_s[at] >= jumps_s[since] else (since, at)
                lost_s[kept] += lost_s.pop(part)
            since = at
    gaps = [*(Gap(at, None) for at in resets), *map(Gap, lost_s, lost_s.values())]
    return sorted(gaps, key=lambda gap: gap.sample)


def _fitted_rate_hz(stamps: Floats, gaps: Sequence[Gap], rate_hz: float) -> tuple[float, float]:
    """Fit a line to the stamps without these gaps; give its rate, and its error as a share."""
    steps_s = np.diff(stamps, prepend=stamps[0])
    for gap in gaps:
        if 0 < gap.sample < len(stamps):
            is_unknown = gap.length_s is None
            steps_s[gap.sample] -= steps_s[gap.sample] - 1 / rate_hz if is_unknown else gap.length_s
    ends = _burst_ends(stamps)
    times_s = np.cumsum(steps_s)[ends]
    if len(ends) < 2 or times_s[-1] <= times_s[0]:
        return rate_hz, np.inf
    line = np.polyfit(ends, times_s, 1)
    scatter_s = float(np.std(times_s - np.polyval(line, ends)))
    doubt_s = 3 * scatter_s if scatter_s < _ROUNDING_S else max(3 * scatter_s, _SHORTEST_S)
    return float(1 / line[0]), doubt_s / float(times_s[-1] - times_s[0])


def measured_rate_hz(stamps: Floats, lost: Floats | None = None) -> float | None:
    """Measure the sampling rate by the time stamps; None if they are too few or too coarse.

    `lost`, (samples,), is how many samples a counter shows to be missing before each.
    """
    missing = np.zeros(len(stamps)) if lost is None else np.cumsum(lost)
    rough = _rough_period_s(stamps, np.arange(len(stamps)) + missing) if len(stamps) > 2 else None
    if rough is None:
        return None
    rough_hz = 1 / rough[0]
    closed = stamps - missing / rough_hz
    return _fitted_rate_hz(closed, gaps_in(closed, rough_hz, 0.5), rough_hz)[0]


def shortfall_notes(stamps: Floats, rate_hz: float, gaps: Sequence[Gap]) -> list[str]:
    """Warn if, long gaps aside, the time stamps give a rate 1% or more off the declared one."""
    if len(stamps) < _SHORTEST_MEASURE_S * rate_hz or len(stamps) <= _FEWEST_BURSTS:
        return []
    long = [gap for gap in gaps if (gap.length_s or np.inf) > LONG_JUMP_S]
    found_hz, error = _fitted_rate_hz(stamps, long, rate_hz)
    share = found_hz / rate_hz
    least = 0.01 if len(_burst_ends(stamps)) >= _FEWEST_BURSTS else 0.25
    if abs(share - 1) < max(least, error):
        return []
    return [
        f"Its time stamps give {found_hz:.1f} samples a second, {share:.0%} of the "
        f"{rate_hz:g} Hz that it declares. Samples were lost, or the rate is wrong."
    ]
