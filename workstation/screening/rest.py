"""From raw resting EEG to the clean stretches that every resting measure is taken on."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from workstation.dsp.arrays import Floats, Mask, fill_holes, true_spans
from workstation.dsp.electrodes import frontmost
from workstation.dsp.filters import band_pass, zero_phase
from workstation.dsp.layout import ChannelKind, Layout
from workstation.dsp.quality import ElectrodeQuality, Grade, assess, flat_samples
from workstation.dsp.spectra import WINDOW_S
from workstation.errors import TooLittleEeg
from workstation.parameters.screening import ScreeningParameters
from workstation.screening.blinks import find_blinks, projection_without

_PIECE_S = 0.5
_ARTEFACT_LIMIT = 4.0
_ARTEFACT_BANDS_HZ = ((4.0, 40.0), (26.0, 40.0))


@dataclass(frozen=True)
class Rest:
    """Resting EEG by eye condition, as unbroken stretches of raw signal.

    Each stretch is (channels, samples) in µV, with all the rows of `layout`.
    """

    layout: Layout
    eyes_open: Sequence[Floats]
    eyes_closed: Sequence[Floats] = ()
    marked_bad: Sequence[str] = field(default=(), kw_only=True)
    """The channels that its files mark as bad, and that `layout` therefore lacks."""


@dataclass(frozen=True)
class CleanRest:
    """Resting EEG without artefacts other than blinks, and what its cleaning found.

    Its stretches still have all the rows of `layout`.
    """

    layout: Layout
    eyes_open: Sequence[Floats]
    eyes_closed: Sequence[Floats]
    recorded_s: float
    quality: tuple[ElectrodeQuality, ...]
    channels: list[str]
    """The usable EEG electrodes."""
    eye_channels: list[str]
    blinks: int
    projection: Floats | None
    """The matrix that removes blinks from `channels`; None if they are not removed."""

    def eeg(self, stretches: Sequence[Floats]) -> list[Floats]:
        """Keep only the usable EEG channels of each stretch."""
        rows = self.layout.rows(self.channels)
        return [part[rows] for part in stretches]

    def lengths_s(self, stretches: Sequence[Floats]) -> list[float]:
        """Give the duration of each stretch."""
        return [part.shape[1] / self.layout.rate_hz for part in stretches]


def clean_rest(
    rest: Rest, parameters: ScreeningParameters, leave_out: Sequence[str] = ()
) -> CleanRest:
    """Leave out bad electrodes and disturbed moments, and estimate the blink pattern.

    `leave_out` names further electrodes that are not to be used.

    Raises:
        TooLittleEeg: No electrode is usable, or too little clean EEG with eyes open remains.
        Refusal: No channel is EEG, or the rate is too low.
    """
    layout, rate_hz = rest.layout, rest.layout.rate_hz
    layout.require_eeg()
    open_s = sum(part.shape[1] for part in rest.eyes_open) / rate_hz
    recorded_s = open_s + sum(part.shape[1] for part in rest.eyes_closed) / rate_hz
    _require_enough(open_s, open_s, parameters)

    everything = np.hstack([*rest.eyes_open, *rest.eyes_closed])
    quality = assess(everything[layout.rows(layout.eeg)], layout.eeg, rate_hz)
    channels = [q.name for q in quality if q.grade is not Grade.BAD and q.name not in leave_out]
    if not channels:
        faults = "; ".join(q.reason for q in quality[:5]) + ("; …" if len(quality) > 5 else "")
        raise TooLittleEeg(
            f"No electrode has a usable signal ({faults}). Check the cap, then record again."
        )
    rows = layout.rows(channels)
    eye_channels = _eye_channels(layout, channels, everything)
    eye_rows = layout.rows(eye_channels)

    eyes_open = _unbroken(rest.eyes_open, rows, rate_hz)
    eyes_closed = _unbroken(rest.eyes_closed, rows, rate_hz)
    blinks, projection = 0, None
    if eyes_open and eye_rows:
        eye = [part[eye_rows].mean(axis=0) for part in eyes_open]
        blinks, pattern = find_blinks([part[rows] for part in eyes_open], eye, rate_hz)
        if parameters.remove_blinks and pattern is not None and len(rows) > 2:
            projection = projection_without(pattern)
    # Each condition is its own yardstick: alpha grows severalfold when the eyes close.
    eyes_open = _undisturbed(eyes_open, rows, projection, rate_hz)
    eyes_closed = _undisturbed(eyes_closed, rows, projection, rate_hz)
    _require_enough(sum(part.shape[1] for part in eyes_open) / rate_hz, open_s, parameters)
    return CleanRest(
        layout=layout,
        eyes_open=eyes_open,
        eyes_closed=eyes_closed,
        recorded_s=recorded_s,
        quality=quality,
        channels=channels,
        eye_channels=eye_channels,
        blinks=blinks,
        projection=projection,
    )


def cleaning_warnings(rest: Rest, clean: CleanRest) -> list[str]:
    """Word, for the therapist, what the cleaning left out or could not do."""
    warnings = []
    if bad := [electrode.reason for electrode in clean.quality if electrode.grade is Grade.BAD]:
        warnings.append(f"Left out: {'; '.join(bad)}.")
    if not clean.eye_channels:
        warnings.append("Blinks were not removed: there is no EOG or frontal electrode.")
    if rest.eyes_closed and not clean.eyes_closed:
        warnings.append("No clean EEG remained with eyes closed.")
    return warnings


def _require_enough(clean_s: float, recorded_s: float, parameters: ScreeningParameters) -> None:
    if clean_s < parameters.min_clean_s:
        raise TooLittleEeg(
            f"Too little clean EEG with eyes open: {int(clean_s)} s of the {int(recorded_s)} s "
            f"recorded, and {parameters.min_clean_s:g} s are needed. "
            "Record the rest again, for longer or with the patient more still."
        )


def _eye_channels(layout: Layout, usable: Sequence[str], signal: Floats) -> list[str]:
    """A working vertical EOG channel, or else the frontmost electrodes."""
    for name in layout.of_kind(ChannelKind.EOG):
        trace = signal[layout.rows([name])]
        horizontal = name.upper().startswith("H") or "HOR" in name.upper()
        if not horizontal and assess(trace, [name], layout.rate_hz)[0].grade is not Grade.BAD:
            return [name]
    return frontmost(usable)


def _long_spans(part: Floats, keep: Mask, rate_hz: float) -> list[Floats]:
    shortest = round(WINDOW_S * rate_hz)
    return [part[:, start:stop] for start, stop in true_spans(keep) if stop - start >= shortest]


def _unbroken(stretches: Sequence[Floats], rows: list[int], rate_hz: float) -> list[Floats]:
    """Cut out the moments at which any used electrode is missing or stands still."""
    kept = []
    for part in stretches:
        if part.shape[1] < WINDOW_S * rate_hz:
            continue
        eeg = part[rows]
        broken = flat_samples(fill_holes(eeg), rate_hz) | ~np.isfinite(eeg)
        kept += _long_spans(fill_holes(part), broken.sum(axis=0) == 0, rate_hz)
    return kept


def _undisturbed(
    stretches: Sequence[Floats], rows: list[int], projection: Floats | None, rate_hz: float
) -> list[Floats]:
    """Cut out the half seconds in which an electrode far exceeds its usual amplitude."""
    if not stretches:
        return []
    piece = round(_PIECE_S * rate_hz)
    amplitudes = []
    for part in stretches:
        eeg = part[rows] if projection is None else projection @ part[rows]
        starts = np.arange(0, eeg.shape[1] - piece + 1, piece)
        in_bands = [zero_phase(band_pass(band, rate_hz), eeg) for band in _ARTEFACT_BANDS_HZ]
        power = np.vstack(in_bands) ** 2
        lengths = np.diff(starts, append=eeg.shape[1])
        amplitudes.append(np.sqrt(np.add.reduceat(power, starts, axis=1) / lengths))
    usual = np.median(np.hstack(amplitudes), axis=1, keepdims=True)
    kept = []
    for part, amplitude in zip(stretches, amplitudes, strict=True):
        calm = (amplitude <= _ARTEFACT_LIMIT * usual).all(axis=0)
        piece_of_sample = np.minimum(np.arange(part.shape[1]) // piece, len(calm) - 1)
        kept += _long_spans(part, calm[piece_of_sample], rate_hz)
    return kept
