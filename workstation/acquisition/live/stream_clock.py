"""What a live stream's time stamps tell: where samples were lost, and whether they are late."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from workstation.acquisition.formats.time_stamps import FEWEST_LOST, GRID, LONG_JUMP_S, off_grid_s
from workstation.acquisition.source import LATE_S, Timing
from workstation.dsp.arrays import Floats

_DRIFT = 0.02
"""Stamps that are counted off a slow amplifier fall behind by less. Any more is a backlog."""
_COUNTED = 0.003
"""Stamps that stray so far from this computer's clock say nothing of the true rate."""
_REGULAR_AFTER_S = 2.0
_STEADY_S, _LAG_S = 3.0, 0.1
_RECENT_S = 10.0
_RATE_AFTER_S = 20.0
_OTHER_CLOCK_S = 3600.0


@dataclass(frozen=True)
class _Pull:
    """One pull's samples, and the time that they took by their stamps and by our clock.

    Neither time counts a gap or a silence.
    """

    samples: int
    stamped_s: float
    waited_s: float
    jitter_s: float


class StreamClock:
    """Follows a live stream's time stamps, to find its gaps, its lateness and its `Timing`.

    Stamps may be on any clock, so lateness is reckoned against the quickest delivery so far.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._stamp: float | None = None
        self._usual_delay_s = self._arrived_s = math.inf
        self._regular = self._samples = 0
        self._stamped_s = self._waited_s = 0.0
        self._recent: deque[_Pull] = deque()
        self._after_silence: tuple[float, float] | None = None
        self._is_returning = False
        self.late_s = 0.0
        self.timing = Timing()

    def restart(self) -> None:
        """Note that the next stamps come from a new connection, and so after a gap."""
        self._is_returning = True

    def take(self, stamps: Floats, now_s: float) -> dict[int, float | None]:
        """Take a pull's stamps, which arrived at `now_s`, and update `late_s` and `timing`.

        Gives the indices in the pull before which samples are missing, each with the seconds lost,
        or None where that is unknown.
        """
        is_first, period_s = self._stamp is None, 1 / self._rate_hz
        before = stamps[0] - period_s if self._stamp is None else self._stamp
        jumps_s = np.diff(stamps, prepend=before) - period_s
        # Only where stamps come from the amplifier's own clock does a short jump prove a loss.
        is_regular = self._regular > _REGULAR_AFTER_S * self._rate_hz
        longest_s = FEWEST_LOST * period_s if is_regular else LONG_JUMP_S
        is_gap = (jumps_s > longest_s) | (jumps_s < -LONG_JUMP_S)
        gaps: dict[int, float | None] = {
            int(at): float(jumps_s[at]) if jumps_s[at] > 0 else None
            for at in np.flatnonzero(is_gap)
        }
        small_s = jumps_s[~is_gap]
        is_on_grid = (off_grid_s(small_s, period_s) < GRID * period_s).all()
        self._regular = self._regular + len(stamps) if is_on_grid else 0
        if self._is_returning:
            gaps.setdefault(0, None)
        silence_s = 0.0 if is_first else now_s - self._arrived_s
        is_new_clock = is_first or self._is_returning or bool((jumps_s < -LONG_JUMP_S).any())
        self._reckon_delay(float(stamps[-1]), now_s, is_new_clock)
        if lost_s := self._lost_in_silence(silence_s, now_s):
            gaps[0] = lost_s
        if not is_first:
            short_s = jumps_s[np.abs(jumps_s) <= LONG_JUMP_S]
            self._update_timing(short_s, small_s, silence_s, now_s, stamps)
        self._stamp, self._arrived_s, self._is_returning = float(stamps[-1]), now_s, False
        return gaps

    def _reckon_delay(self, stamp: float, now_s: float, is_new_clock: bool) -> None:
        passed_s = min(now_s - self._arrived_s, LATE_S) if self.late_s < LATE_S else 0.0
        drifted_s = math.inf if is_new_clock else self._usual_delay_s + _DRIFT * passed_s
        self._usual_delay_s = min(drifted_s, now_s - stamp)
        self.late_s = now_s - stamp - self._usual_delay_s

    def _lost_in_silence(self, silence_s: float, now_s: float) -> float:
        """Give the time that an earlier silence turns out to have lost, or 0.

        Some software stamps by counting, and so skips nothing where samples were lost. After a
        silence they then seem late for ever, whereas a backlog is caught up.
        """
        was_late_s = self._after_silence[1] if self._after_silence else 0
        if self.late_s < LATE_S:
            self._after_silence = None
        elif silence_s > LATE_S and self.late_s - was_late_s < silence_s + LATE_S:
            self._after_silence = now_s, self.late_s
        elif self._after_silence:
            since_s, late_s = self._after_silence
            if self.late_s < late_s - LONG_JUMP_S:
                self._after_silence = now_s, self.late_s
            elif self.late_s > late_s + LATE_S:
                self._after_silence = None
            elif now_s - since_s > _STEADY_S:
                lost_s, self.late_s, self._after_silence = self.late_s, 0.0, None
                self._usual_delay_s += lost_s
                return lost_s
        return 0.0

    def _update_timing(
        self, short_s: Floats, small_s: Floats, silence_s: float, now_s: float, stamps: Floats
    ) -> None:
        period_s = 1 / self._rate_hz
        waited_s = min(silence_s, len(short_s) * period_s) if silence_s > LATE_S else silence_s
        stamped_s = float(short_s.sum()) + len(short_s) * period_s
        jitter_s = float(-small_s.min(initial=0))
        self._recent.append(_Pull(len(short_s), stamped_s, waited_s, jitter_s))
        self._samples, self._stamped_s = self._samples + len(short_s), self._stamped_s + stamped_s
        self._waited_s += waited_s
        if int(now_s) == int(self._arrived_s):
            return
        held_s = sum(pull.samples for pull in self._recent) * period_s
        while held_s > _RECENT_S and len(self._recent) > 1:
            for _ in range(max(len(self._recent) // 10, 1)):
                self._recent.popleft()
            held_s = sum(pull.samples for pull in self._recent) * period_s
        by_stamps_s = sum(pull.stamped_s for pull in self._recent)
        by_wall_s = sum(pull.waited_s for pull in self._recent)
        is_counted = abs(self._waited_s - self._stamped_s) > _COUNTED * self._waited_s + _LAG_S
        taken_s = self._waited_s if is_counted else self._stamped_s
        self.timing = Timing(
            delivered=min(held_s / by_stamps_s, 1.0) if by_stamps_s > _REGULAR_AFTER_S else 1.0,
            arriving=min((held_s + LONG_JUMP_S) / by_wall_s, 1.0) if by_wall_s > _STEADY_S else 1.0,
            rate_hz=self._samples / taken_s if taken_s > _RATE_AFTER_S else None,
            jitter_s=max(pull.jitter_s for pull in self._recent),
            has_own_clock=abs(now_s - float(stamps[-1])) > _OTHER_CLOCK_S,
        )
