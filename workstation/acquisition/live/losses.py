"""Finding where a live stream has lost samples, as opposed to delivering them late."""

from dataclasses import dataclass, fields

import numpy as np

from workstation.acquisition.formats.time_stamps import FEWEST_LOST, GRID, LONG_JUMP_S, off_grid_s
from workstation.acquisition.live.counters import UNKNOWN, SampleCounter
from workstation.acquisition.source import LONGEST_BURST_S, Timing
from workstation.dsp.arrays import Floats

_EXACT_S, _DRIFT = 5e-6, 0.002
"""Stamps from the amplifier's own clock keep this close to whole periods. A computer's do not."""
_REGULAR_AFTER_S = 2.0
_UNCOUNTED_S = 0.75
"""Between bursts whose counter is unbroken, only so long a jump is a whole cycle or a pause."""
_ROUNDED_CYCLE_S = 2.5
_CATCH_UP_S, _PROGRESS_S = 0.15, 0.05


@dataclass(frozen=True)
class Samples:
    """Consecutive samples of a stream with what is known of each; the last axis is time."""

    data: Floats
    stamps: Floats
    arrivals_s: Floats
    lost_s: Floats
    """The time that is missing before each: mostly 0, and NaN for a gap of unknown length."""
    jumps_s: Floats
    """How much further each stamp lies from the last than a period and `lost_s` account for."""

    def __len__(self) -> int:
        return len(self.stamps)

    def __getitem__(self, part: slice) -> "Samples":
        return Samples(*(getattr(self, each.name)[..., part] for each in fields(self)))

    def __add__(self, later: "Samples") -> "Samples":
        names = [each.name for each in fields(self)]
        return Samples(*(np.hstack([getattr(self, n), getattr(later, n)]) for n in names))

    @property
    def gaps(self) -> dict[int, float | None]:
        """The indices before which samples are missing, each with the seconds lost if known."""
        found = np.flatnonzero(self.lost_s != 0).tolist()
        return {at: None if np.isnan(self.lost_s[at]) else float(self.lost_s[at]) for at in found}


class LossFinder:
    """Marks a live stream's losses, by its sample counter or else by its time stamps.

    A counter, or stamps from the amplifier's own clock, show a loss at once. Stamps given by a
    computer also jump before every burst and every late chunk, but the next stamps make up for it.
    So the samples after a jump are held back until that has happened, or until the next burst
    should have come. Only a jump that lasts is a gap.
    """

    def __init__(self, rate_hz: float, counter: SampleCounter | None) -> None:
        self._period_s, self._counter = 1 / rate_hz, counter
        self._stamp: float | None = None
        self._held: Samples | None = None
        self._recent_s: Floats = np.zeros(0)
        """The jumps of the last samples that were passed on."""
        self._is_counted = self._is_returning = False
        self._is_exact, self._exact_s, self._regular_s = True, 0.0, 0.0
        """Stamps count as exact until one is not, and again once they have been for a while."""

    def restart(self) -> None:
        """Note that the next samples come from a new connection, and so after a gap."""
        self._is_returning = True
        if self._counter:
            self._counter.restart()

    def add(self, data: Floats, stamps: Floats, now_s: float, timing: Timing) -> None:
        """Take the samples, (channels, samples), that arrived at `now_s`."""
        last = None if self._is_returning else self._stamp
        before = stamps[0] - self._period_s if last is None else last
        jumps_s = np.nan_to_num(np.diff(stamps, prepend=before)) - self._period_s
        missing = self._counter.missing(data) if self._counter else None
        self._is_counted = missing is not None
        lost_s = self._lost_by_stamps(jumps_s)
        if missing is not None:
            counted_s = np.where(missing == UNKNOWN, np.nan, missing * self._period_s)
            lost_s = np.maximum(lost_s, counted_s)
        # A chunk that is dated back from its arrival may begin before the last one ended.
        reach_s = max(min(timing.burst_s, LONGEST_BURST_S), len(stamps) * self._period_s)
        behind_s = 0.0 if self._held is None else max(float(self._held.jumps_s.sum()), 0.0)
        is_set_back = np.cumsum(jumps_s) + behind_s < -(LONG_JUMP_S + reach_s)
        lost_s[is_set_back & (jumps_s < -LONG_JUMP_S) & (lost_s == 0)] = np.nan
        if self._is_returning:
            lost_s[0] = np.nan
        jumps_s = np.nan_to_num(jumps_s - lost_s)
        new = Samples(data, stamps, np.full(len(stamps), now_s), lost_s, jumps_s)
        self._held = new if self._held is None else self._held + new
        self._stamp, self._is_returning = float(stamps[-1]), False

    def _lost_by_stamps(self, jumps_s: Floats) -> Floats:
        """Read the losses off stamps that come from the amplifier's own clock, if these do."""
        off_s, span_s = off_grid_s(jumps_s, self._period_s), len(jumps_s) * self._period_s
        drift = _DRIFT if self._exact_s > _REGULAR_AFTER_S else 0.0
        is_exact = off_s < _EXACT_S + drift * np.clip(jumps_s, 0, LONG_JUMP_S)
        is_jump = jumps_s > FEWEST_LOST * self._period_s
        is_all_exact = is_exact[jumps_s < LONG_JUMP_S].all()
        self._exact_s = self._exact_s + span_s if is_all_exact else 0.0
        self._is_exact = self._exact_s > (0 if self._is_exact else _REGULAR_AFTER_S)
        is_regular = (off_s[~is_jump] < GRID * self._period_s).all()
        self._regular_s = self._regular_s + span_s if is_regular else 0.0
        return np.where(is_jump & is_exact & self._is_exact, jumps_s, 0.0)

    def settled(self, now_s: float, timing: Timing) -> Samples | None:
        """Hand over the samples of which it is known by now whether any were lost before them."""
        if (held := self._held) is None:
            return None
        least_s, stop = self._least_s(timing), len(held)
        kept = round(timing.late_after_s / self._period_s)
        for at in np.flatnonzero(held.jumps_s > least_s).tolist():
            jump_s = held.jumps_s[at : at + 1]
            if jump_s < LONG_JUMP_S and off_grid_s(jump_s, self._period_s) > GRID * self._period_s:
                continue  # a sender that was held up: a short loss is of whole samples
            before_s = np.concatenate([self._recent_s, held.jumps_s[:at]])[-kept:]
            # How much later than the promptest of the samples before it each later one is stamped.
            behind_s = np.cumsum(held.jumps_s[at:]) + np.cumsum(before_s[::-1]).max(initial=0)
            if (lasting_s := float(behind_s.min())) <= least_s:
                continue
            gained_at_s = held.arrivals_s[at + np.argmax(behind_s < lasting_s + _PROGRESS_S)]
            if now_s - gained_at_s < min(timing.burst_s, LONGEST_BURST_S) + _CATCH_UP_S:
                stop = at
                break
            self._mark(held, at, lasting_s)
        self._held = held[stop:] if stop < len(held) else None
        self._recent_s = np.concatenate([self._recent_s, held.jumps_s[:stop]])[-kept:]
        return held[:stop] if stop else None

    def _least_s(self, timing: Timing) -> float:
        """The shortest lasting jump that proves a loss."""
        if timing.is_bursty:
            return _UNCOUNTED_S if self._is_counted else LONG_JUMP_S
        is_regular = self._regular_s > _REGULAR_AFTER_S and not self._is_counted
        return FEWEST_LOST * self._period_s if is_regular else LONG_JUMP_S

    def _mark(self, held: Samples, at: int, lasting_s: float) -> None:
        """Enter a lasting jump as a loss. A counter says where in its burst the loss lies."""
        cycle = self._counter.cycle if self._counter and self._is_counted else None
        cycle_s = (cycle or 0) * self._period_s
        lost_s, place = min(lasting_s, float(held.jumps_s[at])), at
        held.jumps_s[at] -= lost_s
        if 0 < cycle_s < _ROUNDED_CYCLE_S and len(counted := np.flatnonzero(held.lost_s[at:])):
            lost_s, place = round(lasting_s / cycle_s) * cycle_s, at + int(counted[0])
        held.lost_s[place] += lost_s
