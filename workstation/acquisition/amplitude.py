"""Whether a recording is of the size of EEG: as a whole, in each channel and in each second."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from workstation.acquisition.channel_map import PLAUSIBLE_UV, ChannelMap, is_plausible, size_words
from workstation.acquisition.recording import Recording
from workstation.dsp.arrays import Floats, Ints, Mask, fill_holes, robust_sd, true_spans

_UNLIKE = "unlike EEG"
"""The words that every warning of this module has, and no reader's."""
_FLAT_UV = 1e-12
"""Less than EEG in any unit, even in volts that are taken for µV."""
_FAINT_UV = PLAUSIBLE_UV[0] / 5
"""Less than an amplifier's own noise, even in a second of suppressed EEG."""
_WRONG_SCALE_UV = 10 * PLAUSIBLE_UV[1]
"""More than a poor contact or a movement explains."""
_MOVEMENT_S, _MOVEMENT_SHARE = 2, 0.02
_JUMP_SDS, _LEAP_SDS = 6.0, 30.0
"""The step into filling that does harm: in half of the channels, or in any one."""
_FEWEST_FILLED, _HELD_S = 3, 0.1
_ZERO_UV = 1.0
"""A stored zero is scaled to no more than this."""
_MOST_PLACES, _MOST_NAMES = 3, 8


def filled_end(eeg: Floats, rate_hz: float) -> int:
    """Count the samples of filling at the end of (channels, samples), if it is to be left out.

    Filling is the same in every sample of each channel. It is left out if it lies so far from the
    EEG before it that filters ring at the step, or if it lasts: zeros for a second, and a value
    that is held for a tenth of one. Otherwise this gives 0.
    """
    reach = max(round(2 * rate_hz), 2)
    if eeg.shape[1] <= _FEWEST_FILLED or (eeg[:, -_FEWEST_FILLED:] != eeg[:, -1:]).any():
        return 0
    moving = np.flatnonzero((eeg != eeg[:, -1:]).any(axis=0))
    if len(moving) < 2:
        return 0
    start = int(moving[-1]) + 1
    before, filled = eeg[:, max(start - reach, 0) : start], eeg.shape[1] - start
    steps = np.abs(eeg[:, -1] - np.median(before, axis=1))
    spreads = robust_sd(before)
    jumps = (steps > _JUMP_SDS * spreads).mean() >= 0.5 or (steps > _LEAP_SDS * spreads).any()
    if jumps:
        return filled
    if (np.abs(eeg[:, -1]) <= _ZERO_UV).all():
        return filled if filled >= rate_hz else 0
    return filled - 1 if filled >= _HELD_S * rate_hz else 0  # the first of them was measured


@dataclass(frozen=True)
class _Seconds:
    """The EEG channels' amplitudes in windows of about a second, none of which spans a gap."""

    starts: Ints
    stops: Ints
    sizes_uv: Floats
    """The standard deviation about a straight line, (channels, windows)."""

    @property
    def medians_uv(self) -> Floats:
        """The median over channels, (windows,). Of two middle ones, the more like EEG counts."""
        ordered, count = np.sort(self.sizes_uv, axis=0), len(self.sizes_uv)
        lower, upper = ordered[(count - 1) // 2], ordered[count // 2]
        return np.where(lower < PLAUSIBLE_UV[0], upper, lower)

    @property
    def lively_uv(self) -> Floats:
        """The medians of the windows that are not flat."""
        return self.medians_uv[self.medians_uv > _FLAT_UV]

    @property
    def has_wrong_scale(self) -> bool:
        """Whether the windows that are not flat are mostly too large, or mostly too small."""
        return len(self.lively_uv) > 0 and bool(_is_mostly_odd(self.lively_uv))


def _is_mostly_odd(sizes_uv: Floats) -> Mask:
    """Whether three quarters along the last axis are too large for EEG, or as many too small."""
    lower, upper = np.percentile(sizes_uv, [25, 75], axis=-1)
    return (upper < PLAUSIBLE_UV[0]) | (lower > PLAUSIBLE_UV[1])


def _seconds_of(recording: Recording) -> _Seconds | None:
    """Measure every second. A stretch's last window is moved back to end with it."""
    rows, rate_hz = recording.layout.rows(recording.layout.eeg), recording.layout.rate_hz
    starts, stops, sizes, offset = [], [], [], 0
    for stretch in recording.stretches() if rows else []:
        length = stretch.shape[1]
        if (width := min(round(rate_hz), length)) >= max(rate_hz / 4, 4):
            firsts = np.minimum(np.arange(0, length, width), length - width)
            sizes.append([_detrended_sds(stretch[row], firsts, width) for row in rows])
            starts.append(offset + firsts)
            stops.append(offset + firsts + width)
        offset += length
    return _Seconds(np.hstack(starts), np.hstack(stops), np.hstack(sizes)) if sizes else None


def _detrended_sds(signal: Floats, firsts: Ints, width: int) -> Floats:
    windows = np.lib.stride_tricks.sliding_window_view(fill_holes(signal[None])[0], width)[firsts]
    ramp = np.arange(width) - (width - 1) / 2
    with np.errstate(all="ignore"):
        windows -= windows[:, :1].copy()  # so that a constant gives exactly 0
        variances = windows.var(axis=1) - (windows @ ramp) ** 2 / (ramp @ ramp) / width
    return np.sqrt(np.maximum(np.nan_to_num(variances, nan=1e300), 0))


def has_wrong_scale(recording: Recording) -> bool:
    """Whether most of a recording is too large or too small for EEG, as under a wrong unit."""
    seconds = _seconds_of(recording)
    return seconds is not None and seconds.has_wrong_scale


def amplitude_warnings(recording: Recording) -> list[str]:
    """Warn where a recording's amplitude is unlike EEG.

    A second counts by the median over the EEG channels, so blinks and a poor electrode pass, as do
    a few brief movements. Stretches that the file marks as bad are not named again.
    """
    if (seconds := _seconds_of(recording)) is None:
        return []
    if not len(seconds.lively_uv):
        return ["Most or all of the EEG channels are flat throughout, which is unlike EEG."]
    if seconds.has_wrong_scale:
        typical_uv = float(np.median(seconds.lively_uv))
        return [f"{size_words(typical_uv)} is unlike EEG: check the unit that the file declares."]
    warnings = _odd_seconds(recording, seconds) + _odd_channels(recording.layout.eeg, seconds)
    rough_uv = np.median(np.hypot.reduce(seconds.sizes_uv, axis=1)) / len(seconds.starts) ** 0.5
    if not warnings and not (is_plausible(rough_uv / 3) and is_plausible(rough_uv * 3)):
        whole_uv = recording.median_amplitude_uv()  # which takes longer to work out
        if whole_uv is not None and not is_plausible(whole_uv):
            return [f"Over the whole recording, {size_words(whole_uv)} is unlike EEG."]
    return warnings


def corrected(recording: Recording, channel_map: ChannelMap) -> Recording:
    """Apply a channel map to a recording, and judge its amplitude anew."""
    layout = replace(recording.layout, channels=channel_map.channels)
    mapped = replace(recording, layout=layout, data=channel_map.apply(recording.data))
    others = [warning for warning in recording.warnings if _UNLIKE not in warning]
    return replace(mapped, warnings=(*others, *amplitude_warnings(mapped)))


def _odd_seconds(recording: Recording, seconds: _Seconds) -> list[str]:
    medians_uv, marked = seconds.medians_uv, recording.is_marked_bad()
    windows = zip(seconds.starts, seconds.stops, strict=True)
    unmarked = np.array([not marked[start:stop].any() for start, stop in windows])
    warnings = []
    large = unmarked & (medians_uv > PLAUSIBLE_UV[1])
    if is_too_large := large.any() and not _are_movements(large, medians_uv):
        warnings.append(
            f"The signal reaches {size_words(medians_uv[large].max())}, which is unlike EEG, "
            f"{_places(recording, seconds, large)}."
        )
    if (flat := unmarked & (medians_uv < _FAINT_UV)).any():
        places = _places(recording, seconds, flat)
        warnings.append(f"The signal is flat or missing, and so unlike EEG, {places}.")
    rate_hz, end = recording.layout.rate_hz, recording.samples
    last = recording.data[recording.layout.rows(recording.layout.eeg), -round(3 * rate_hz) :]
    if not (flat[-1] or (is_too_large and large[-1])) and (filled := filled_end(last, rate_hz)):
        warnings.append(
            f"The last {filled / rate_hz:.2g} s are flat, from "
            f"{_time_s(recording, end - filled):.1f} s on, which is unlike EEG."
        )
    return warnings


def _are_movements(large: Mask, medians_uv: Floats) -> bool:
    """Whether the large seconds are as brief, rare and moderate as a cough or a tug on the cap."""
    longest_s = max(stop - start for start, stop in true_spans(large))
    is_rare = large.mean() < _MOVEMENT_SHARE
    return bool(longest_s <= _MOVEMENT_S and is_rare and medians_uv[large].max() < _WRONG_SCALE_UV)


def _odd_channels(names: Sequence[str], seconds: _Seconds) -> list[str]:
    """Name the channels that are unlike EEG most of the time, beyond a single poor contact."""
    usual_uv = np.median(seconds.sizes_uv, axis=1)
    odd = _is_mostly_odd(seconds.sizes_uv)
    if odd.sum() < max(2, len(names) / 4):
        odd = (usual_uv > _WRONG_SCALE_UV) & _is_mostly_odd(seconds.sizes_uv)
    listed = [
        f"{names[row]} ({size_words(usual_uv[row]) if usual_uv[row] > _FLAT_UV else 'flat'})"
        for row in np.flatnonzero(odd).tolist()
    ]
    if not listed:
        return []
    more = f" and {len(listed) - _MOST_NAMES} more" if len(listed) > _MOST_NAMES else ""
    return [f"The size of these channels is unlike EEG: {', '.join(listed[:_MOST_NAMES])}{more}."]


def _time_s(recording: Recording, sample: int) -> float:
    """A sample's time on the recording's own clock, which runs on through gaps of known length."""
    lost_s = sum(gap.length_s or 0.0 for gap in recording.gaps if gap.sample <= sample)
    return sample / recording.layout.rate_hz + lost_s


def _places(recording: Recording, seconds: _Seconds, chosen: Mask) -> str:
    spans = true_spans(chosen)
    places = [
        f"from {round(_time_s(recording, seconds.starts[first]), 1):g} "
        f"to {round(_time_s(recording, seconds.stops[last - 1] - 1) + 0.01, 1):g} s"
        for first, last in spans[:_MOST_PLACES]
    ]
    if len(spans) > _MOST_PLACES:
        places.append(f"and elsewhere ({chosen.sum()} of {len(chosen)} s in all)")
    return ", ".join(places)
