"""Movement onsets from a gyroscope or EMG. They label a finished recording, so they look ahead."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from workstation.dsp.arrays import Floats, fill_holes, true_spans
from workstation.dsp.filters import CausalFilter, high_pass, low_pass, zero_phase
from workstation.dsp.layout import ChannelKind, Layout
from workstation.errors import MissingElectrode

_EMG_WINDOW_S = 0.2
_ACTIVE, _EMG_SHARE, _GYROSCOPE_SHARE = 0.3, 0.6, 0.05
_SAME_MOVEMENT_S = 2.0
_SHORTEST_S = 0.25
_LONGEST_RISE_S = 1.0
_EMG_OVER_QUIET, _GYROSCOPE_OVER_QUIET = 2.0, 12.0
"""The multiples of the quiet level that a movement must exceed.

Noise alone reaches neither; an envelope is much steadier than a speed.
"""


def _filtered(sections: Floats, signal: Floats, is_causal: bool) -> Floats:
    whole = fill_holes(signal)
    return CausalFilter(sections).apply(whole) if is_causal else zero_phase(sections, whole)


def emg_envelope(emg: Floats, rate_hz: float, is_causal: bool = False) -> Floats:
    """Compute the envelope, (samples,), of EMG, (channels, samples), in the same unit.

    It is the root mean square of the last 0.2 s above 10 Hz, over all channels.
    """
    power = (_filtered(high_pass(10.0, rate_hz, 4), emg, is_causal) ** 2).mean(axis=0)
    width = round(_EMG_WINDOW_S * rate_hz)
    return np.sqrt(np.convolve(power, np.ones(width) / width)[: len(power)])


def angular_speed(gyroscope: Floats, rate_hz: float, is_causal: bool = False) -> Floats:
    """Compute the speed, (samples,), from a gyroscope's axes, (axes, samples), in the same unit.

    Each axis is low-passed at 6 Hz (section 2.1.4), and loses its bias.
    """
    smooth = _filtered(low_pass(6.0, rate_hz), gyroscope, is_causal)
    return np.linalg.norm(smooth - np.median(smooth, axis=1, keepdims=True), axis=0)


def active_spans(level: Floats, floor: float, rate_hz: float) -> list[tuple[int, int]]:
    """Find the spans of activity above `floor`. A reach and its return are one."""
    merged: list[tuple[int, int]] = []
    for start, stop in true_spans(level > floor):
        if merged and start - merged[-1][1] < _SAME_MOVEMENT_S * rate_hz:
            start = merged.pop()[0]
        merged.append((start, stop))
    return [(start, stop) for start, stop in merged if stop - start >= _SHORTEST_S * rate_hz]


def large_level(level: Floats) -> float:
    """The level that sets a movement apart from a twitch: a share of the largest."""
    return _ACTIVE * float(np.percentile(level, 99.5))


def _movements(level: Floats, rate_hz: float, over_quiet: float) -> list[tuple[int, int]]:
    """Find the spans of movement. Mere noise has none."""
    floor = max(large_level(level), over_quiet * float(np.percentile(level, 30)))
    return active_spans(level, floor, rate_hz)


def emg_onsets(envelope: Floats, rate_hz: float) -> list[int]:
    """Find the sample at which each burst reaches 60% of the usual peak, or else its own peak."""
    movements = _movements(envelope, rate_hz, _EMG_OVER_QUIET)
    bursts = [(start, envelope[start:stop]) for start, stop in movements]
    usual = np.median([burst.max() for _, burst in bursts]) if bursts else 0.0
    return [s + int(np.argmax(b >= min(_EMG_SHARE * usual, b.max()))) for s, b in bursts]


def gyroscope_onsets(speed: Floats, rate_hz: float) -> list[int]:
    """Find the sample before each movement at which the speed rose through 5% of the usual peak."""
    movements = _movements(speed, rate_hz, _GYROSCOPE_OVER_QUIET)
    usual = np.median([speed[start:stop].max() for start, stop in movements]) if movements else 0.0
    onsets = []
    for start, _ in movements:
        earliest = max(start - round(_LONGEST_RISE_S * rate_hz), 0)
        below = np.flatnonzero(speed[earliest:start] < _GYROSCOPE_SHARE * usual)
        onsets.append(earliest + int(below[-1]) + 1 if len(below) else start)
    return onsets


@dataclass(frozen=True)
class Sensor:
    """A kind of movement sensor: how its channels become one level, and that level onsets."""

    name: str
    kind: ChannelKind
    level: Callable[[Floats, float, bool], Floats]
    """Of the channels, the sampling rate, and whether it must be causal."""
    onsets: Callable[[Floats, float], list[int]]


SENSORS = {
    "gyroscope": Sensor("gyroscope", ChannelKind.GYROSCOPE, angular_speed, gyroscope_onsets),
    "emg": Sensor("EMG", ChannelKind.EMG, emg_envelope, emg_onsets),
}


def sensor_of(layout: Layout, wanted: str) -> Sensor | None:
    """Choose the sensor for the setting `onsets`; None stands for the therapist's key.

    `auto` takes the first kind that the layout has. Raises `MissingElectrode` if a sensor is named
    that it lacks.
    """
    present = {name: sensor for name, sensor in SENSORS.items() if layout.of_kind(sensor.kind)}
    if wanted in SENSORS and wanted not in present:
        raise MissingElectrode(
            f"Onsets are to come from a channel of the kind {SENSORS[wanted].name}, and there is "
            f"none. The channels are: {', '.join(layout.names)}."
        )
    return next(iter(present.values()), None) if wanted == "auto" else present.get(wanted)


def scoring_sensor(layout: Layout, wanted: str) -> Sensor | None:
    """Choose the sensor that triggers are scored against: the one `wanted`, or else any."""
    is_present = wanted in SENSORS and layout.of_kind(SENSORS[wanted].kind)
    return sensor_of(layout, wanted if is_present else "auto")


def sensor_level(sensor: Sensor, layout: Layout, data: Floats, is_causal: bool = False) -> Floats:
    """Compute the sensor's level, (samples,), from `data` with all the rows of `layout`.

    Unless it `is_causal`, a large artefact shows in it before it begins.
    """
    return sensor.level(data[layout.rows(layout.of_kind(sensor.kind))], layout.rate_hz, is_causal)
