"""What a live stream's time stamps tell: whether its samples are late, and how many arrive."""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from workstation.acquisition.formats.time_stamps import LONG_JUMP_S
from workstation.acquisition.live.losses import Samples
from workstation.acquisition.source import LATE_S, Timing

_DRIFT = 0.02
"""Stamps that are counted off a slow amplifier fall behind by less. Any more is a backlog."""
_COUNTED = 0.003
"""Stamps that stray so far from this computer's clock say nothing of the true rate."""
_ENOUGH_S, _STEADY_S, _LAG_S = 2.0, 3.0, 0.1
_RECENT_S = 10.0
_RATE_AFTER_S = 20.0
_OTHER_CLOCK_S = 3600.0


@dataclass
class _Delivery:
    """Samples that arrived together, and the time that they took by their stamps and by our clock.

    Neither time counts a long gap or a silence.
    """

    samples: int = 0
    lost_s: float = 0.0
    """The short gaps among them."""
    stamped_s: float = 0.0
    waited_s: float = 0.0
    jitter_s: float = 0.0
    jump_s: float = 0.0
    """The longest jump in their stamps that was not taken for a loss."""


class StreamClock:
    """Follows a live stream's time stamps, to find its lateness and its `Timing`.

    Stamps may be on any clock, so lateness is reckoned against the quickest delivery so far.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._usual_delay_s = self._arrived_s = math.inf
        self._measured_s = -math.inf
        self._whole, self._latest = _Delivery(), _Delivery()
        self._recent: deque[_Delivery] = deque()
        self._after_silence: tuple[float, float] | None = None
        self.late_s = 0.0
        """How much longer than usual the latest sample took to arrive."""

    def take(self, samples: Samples, timing: Timing) -> float:
        """Take the next samples; give the time that an earlier silence proves to have lost."""
        now_s, is_first = float(samples.arrivals_s[-1]), math.isinf(self._arrived_s)
        silence_s = 0.0 if is_first else now_s - self._arrived_s
        # Stamps that are counted skip nothing where the amplifier's counter shows a loss.
        unstamped_s = np.minimum(samples.lost_s, np.maximum(-samples.jumps_s, 0)).sum()
        passed_s = min(silence_s, timing.late_after_s) if self.late_s < timing.late_after_s else 0
        drifted_s = self._usual_delay_s + _DRIFT * passed_s + float(unstamped_s)
        delay_s = now_s - float(samples.stamps[-1])
        self._usual_delay_s = delay_s if math.isnan(drifted_s) else min(drifted_s, delay_s)
        self.late_s, self._arrived_s = delay_s - self._usual_delay_s, now_s
        if not is_first:
            self._count(samples, silence_s, timing)
        return self._lost_in_silence(silence_s, now_s, timing)

    def _lost_in_silence(self, silence_s: float, now_s: float, timing: Timing) -> float:
        """Give the time that an earlier silence turns out to have lost, or 0.

        Some software stamps by counting, and so skips nothing where samples were lost. After a
        silence they then seem late for ever, whereas a backlog is caught up.
        """
        was_late_s = self._after_silence[1] if self._after_silence else 0
        limit_s = timing.late_after_s
        if self.late_s < LATE_S:
            self._after_silence = None
        elif silence_s > limit_s and self.late_s - was_late_s < silence_s + LATE_S:
            self._after_silence = now_s, self.late_s
        elif self._after_silence:
            since_s, late_s = self._after_silence
            if self.late_s < late_s - LONG_JUMP_S:
                self._after_silence = now_s, self.late_s
            elif self.late_s > late_s + limit_s:
                self._after_silence = None
            elif now_s - since_s > _STEADY_S:
                lost_s, self.late_s, self._after_silence = self.late_s, 0.0, None
                self._usual_delay_s += lost_s
                return lost_s
        return 0.0

    def _count(self, samples: Samples, silence_s: float, timing: Timing) -> None:
        """Add samples to the latest delivery. A burst that is read in parts is one delivery."""
        if not timing.is_bursty or silence_s > timing.burst_s / 4:
            self._whole.samples += self._latest.samples
            self._whole.stamped_s += self._latest.stamped_s
            self._whole.waited_s += self._latest.waited_s
            self._recent.append(self._latest)
            self._latest = _Delivery()
        latest, is_short = self._latest, samples.lost_s <= LONG_JUMP_S
        lost_s, held_s = float(samples.lost_s[is_short].sum()), len(samples) / self._rate_hz
        latest.samples += len(samples)
        latest.lost_s += lost_s
        latest.jump_s = max(latest.jump_s, float(samples.jumps_s.max()))
        latest.stamped_s += held_s + lost_s + float(samples.jumps_s.sum())
        latest.waited_s += min(silence_s, held_s) if silence_s > timing.late_after_s else silence_s
        latest.jitter_s = max(
            latest.jitter_s, float(-samples.jumps_s[samples.lost_s == 0].min(initial=0))
        )

    def measured(self, timing: Timing) -> Timing:
        """Give `timing` with its shares, rate and jitter measured anew, once a second."""
        if self._arrived_s - self._measured_s < 1:
            return timing
        self._measured_s, recent, whole = self._arrived_s, self._recent, self._whole
        held_s = sum(each.samples for each in recent) / self._rate_hz
        while held_s > _RECENT_S and len(recent) > 1:
            held_s -= recent.popleft().samples / self._rate_hz
        # The latest jump in a computer's stamps may yet be made up for.
        unsure_s = min(max((each.jump_s for each in recent), default=0.0), LONG_JUMP_S)
        by_stamps_s = sum(each.stamped_s for each in recent) - unsure_s
        due_s = max(by_stamps_s, held_s + sum(each.lost_s for each in recent))
        by_wall_s = sum(each.waited_s for each in recent)
        is_counted = abs(whole.waited_s - whole.stamped_s) > _COUNTED * whole.waited_s + _LAG_S
        taken_s = whole.waited_s if is_counted else whole.stamped_s
        return replace(
            timing,
            delivered=held_s / due_s if due_s > _ENOUGH_S else 1.0,
            arriving=min((held_s + LONG_JUMP_S) / by_wall_s, 1.0) if by_wall_s > _STEADY_S else 1.0,
            rate_hz=whole.samples / taken_s if taken_s > _RATE_AFTER_S else None,
            jitter_s=max((each.jitter_s for each in recent), default=0.0),
            has_own_clock=abs(self._usual_delay_s) > _OTHER_CLOCK_S,
        )
