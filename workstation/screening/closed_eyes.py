"""Recognising closed eyes, by the visual alpha that they brought in the day's own rest."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np
import scipy

from workstation.dsp.arrays import Floats
from workstation.dsp.electrodes import Region, has_position, region
from workstation.dsp.filters import CausalFilter, band_pass
from workstation.parameters.base import FRAME_S
from workstation.parameters.screening import SsdParameters
from workstation.screening.frames import VISUAL_BAND_HZ, Frames
from workstation.screening.mu import HAND_AREAS, PATTERN_WIDTH_RAD, source_patterns
from workstation.screening.rest import CleanRest
from workstation.screening.ssd import band_covariances

_BANDS = SsdParameters(band_hz=VISUAL_BAND_HZ, flank_edges_hz=(5.0, 16.0))
_COMPONENTS = 2
_LOADING = 0.02
_STRIP_SITES = ("C3", "C4", "C1", "C2", "FC3", "FC4", "CP3", "CP4")
_HAND_WIDTHS_RAD = (0.1, 0.3, 0.6)
_HAND_WEIGHT = 3.0
_MOST_LEAK = 0.25
_LEAST_CLOSED_S = 10.0
_SETTLE_FRAMES = 10
RECOGNITION_FRAMES = 40
"""Closed eyes are recognised by the geometric mean of this many frames, 2 s."""
_DISCOUNT_FRAMES = 20
_MOST_LEFT = 0.6
"""What closed eyes may keep of the power that counts with open ones. Rests differ by chance."""
_LEAST_RISE = 2.0
"""No smaller multiple of the mean at rest counts as closed eyes: training may bring as much."""
_LEAST_RECOGNISED = 1 / 3
"""The share of the rest with eyes closed that must be recognised, for the day to have a limit."""
_RELEASE = 0.8
"""Closed eyes count as open again below this share of the limit, so that holds do not flicker."""
_ASSUMED_RISE = 8.0
"""What closed eyes are taken to do where the rest does not show it."""


@dataclass(frozen=True)
class VisualLevels:
    """The levels of visual alpha, as power, that mean closed eyes today."""

    discount_from: float
    """Above this, the `mu` target earns less."""
    closed_from: float | None
    """Above this, the eyes count as closed. None if the rest does not tell closed from open."""


def fit_visual_alpha(
    clean: CleanRest, closed_gain: float | None
) -> tuple[Floats, VisualLevels] | None:
    """Fit filters for visual alpha, (components, channels), and the levels that closed eyes reach.

    The levels are taken on each half of the rest with filters from the other half, or chance alone
    would seem to tell the conditions apart. The result is None if this cap cannot tell visual alpha
    from mu. `closed_gain` is the target's power with eyes closed over that with eyes open.
    """
    opened, closed = clean.eeg(clean.eyes_open), clean.eeg(clean.eyes_closed)
    if sum(clean.lengths_s(closed)) < _LEAST_CLOSED_S:
        closed = []
    filters = _visual_filters(clean, opened, closed)
    if filters is None or _leak(clean, filters) > _MOST_LEAK:
        return None
    rate_hz, halves = clean.layout.rate_hz, list(zip(_halves(opened), _halves(closed), strict=True))
    open_power, closed_power = [], []
    for fitted_on, (other_open, other_closed) in (halves, halves[::-1]):
        half_filters = _visual_filters(clean, *fitted_on)
        assert half_filters is not None
        open_power += [_frame_power(half_filters @ part, rate_hz) for part in other_open]
        closed_power += [_frame_power(half_filters @ part, rate_hz) for part in other_closed]
    frames = np.concatenate(open_power), np.concatenate([[], *closed_power])
    return filters, VisualLevels(_discount_from(*frames, closed_gain or 1.0), _closed_from(*frames))


def _halves(stretches: Sequence[Floats]) -> tuple[list[Floats], list[Floats]]:
    """The earlier and the later half of each stretch."""
    cut = [np.array_split(part, 2, axis=1) for part in stretches]
    return [early for early, _ in cut], [late for _, late in cut]


def _visual_filters(
    clean: CleanRest, opened: Sequence[Floats], closed: Sequence[Floats]
) -> Floats | None:
    """Find the alpha that closed eyes raise most, and that sources under the motor strip do not.

    These are common spatial patterns of closed against open. Without closed eyes, they are the SSD
    of the electrodes at the back of the head; None if there is none. Each has a power of 1 at rest.
    """
    channels, rate_hz = clean.channels, clean.layout.rate_hz
    each = np.eye(len(channels))
    basis = each if clean.projection is None else clean.projection
    resting, flanks = band_covariances(opened, rate_hz, _BANDS)
    usual = np.trace(basis @ resting @ basis.T) / len(channels)
    if closed:
        raised, against = band_covariances(closed, rate_hz, _BANDS)[0], resting
    else:
        raised, against = resting, flanks
        basis = basis[[has_position(name) and region(name) is Region.VISUAL for name in channels]]
        if not len(basis):
            return None
    strip = source_patterns(_STRIP_SITES, channels, PATTERN_WIDTH_RAD)
    central = np.vstack([strip, _HAND_WEIGHT * _hand_rhythms(channels)])
    against = basis @ (against + usual * central.T @ central) @ basis.T
    against += _LOADING * usual * np.eye(len(basis))
    _, axes = scipy.linalg.eigh(basis @ raised @ basis.T, against)
    filters = axes[:, -min(_COMPONENTS, max(len(basis) // 3, 1)) :].T @ basis
    return filters / np.sqrt(np.diag(filters @ resting @ filters.T))[:, None]


def _hand_rhythms(channels: Sequence[str]) -> Floats:
    """Modelled patterns of the hand areas, from one that a single electrode sees to a broad one."""
    return np.vstack([source_patterns(HAND_AREAS, channels, width) for width in _HAND_WIDTHS_RAD])


def _leak(clean: CleanRest, filters: Floats) -> float:
    """The visual alpha that a rhythm at a hand area would feign, were it as strong as the EEG."""
    resting, _ = band_covariances(clean.eeg(clean.eyes_open), clean.layout.rate_hz, _BANDS)
    patterns = _hand_rhythms(clean.channels)
    power = np.diag(resting)[patterns.argmax(axis=1)]
    return float(np.max(power * np.mean((filters @ patterns.T) ** 2, axis=0)))


def _frame_power(components: Floats, rate_hz: float) -> Floats:
    """The power in each frame, as the game measures it."""
    power = np.mean(CausalFilter(band_pass(VISUAL_BAND_HZ, rate_hz)).apply(components) ** 2, axis=0)
    frame = round(FRAME_S * rate_hz)
    return power[: len(power) // frame * frame].reshape(-1, frame).mean(axis=1)[_SETTLE_FRAMES:]


def _running_means(values: Floats, frames: int) -> Floats:
    return np.convolve(values, np.ones(frames) / frames, "valid")


def _discount(level: float | Floats, start: float) -> Floats:
    return np.maximum(level / start, 1.0) ** -3


def _discount_from(opened: Floats, closed: Floats, closed_gain: float) -> float:
    """Choose where the discount begins, from the power of resting frames with eyes open and closed.

    It begins between the two conditions. Where that leaves closed eyes too much, because they show
    little and yet raise the target by `closed_gain`, it begins lower, for as long as that helps.
    """
    opened = _running_means(opened, _DISCOUNT_FRAMES)
    low = float(np.median(opened))
    if not len(closed):
        return _ASSUMED_RISE / 4 * low
    closed = _running_means(closed, _DISCOUNT_FRAMES)
    high = float(np.median(closed))
    starts = max(low, min(high / 4, (low * high) ** 0.5)) * 0.8 ** np.arange(4)
    left = [
        closed_gain * _discount(closed, at).mean() / _discount(opened, at).mean() for at in starts
    ]
    enough = max(_MOST_LEFT, 1.05 * min(left))
    return float(next(at for at, share in zip(starts, left, strict=True) if share <= enough))


def _closed_from(opened: Floats, closed: Floats) -> float | None:
    """Choose the limit of closed eyes, from the same frames; None if too few would reach it."""
    if not len(closed):
        return None
    open_levels, closed_levels = (
        np.exp(_running_means(np.log(power), RECOGNITION_FRAMES)) for power in (opened, closed)
    )
    between = float(np.percentile(open_levels, 95) * np.median(closed_levels)) ** 0.5
    limit = max(between, _LEAST_RISE * float(opened.mean()))
    return limit if np.mean(closed_levels > limit) >= _LEAST_RECOGNISED else None


def discounted_power(frames: Frames, levels: VisualLevels | None) -> Floats:
    """The power of the mu rhythm in each frame, less the discount for visual alpha."""
    watch, discounts = EyeWatch(levels), []
    for visual in frames.visual.tolist():
        watch.see(visual)
        discounts.append(watch.discount)
    return frames.power * np.array(discounts)


class EyeWatch:
    """Follows live visual alpha, frame by frame, and says what it means for the score."""

    def __init__(self, levels: VisualLevels | None) -> None:
        self._levels = levels or VisualLevels(math.inf, None)
        self._powers: deque[float] = deque(maxlen=_DISCOUNT_FRAMES)
        self._logs: deque[float] = deque(maxlen=RECOGNITION_FRAMES)
        self.are_closed = False
        """Whether the eyes seem closed. A burst of alpha is too short to count."""

    def see(self, power: float) -> None:
        """Take the visual alpha of the next frame that is free of muscle, movement and gaps."""
        self._powers.append(power)
        self._logs.append(math.log(max(power, 1e-12)))
        if (limit := self._levels.closed_from) and len(self._logs) == RECOGNITION_FRAMES:
            limit *= _RELEASE if self.are_closed else 1.0
            self.are_closed = fmean(self._logs) > math.log(limit)

    @property
    def discount(self) -> float:
        """The share of the mu rhythm's power that counts: 1, or less while visual alpha is high."""
        return float(_discount(fmean(self._powers or [0.0]), self._levels.discount_from))
