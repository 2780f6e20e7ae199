"""Causal measurements of live EEG, one set for every 50 ms frame of the sample clock.

The game and its resting baseline are measured by this same code, so they share one scale.
"""

from dataclasses import dataclass

import numpy as np

from workstation.dsp.arrays import Floats, Mask, fill_holes
from workstation.dsp.filters import CausalFilter, CausalFir, band_pass, high_pass
from workstation.dsp.layout import Layout
from workstation.parameters.base import FRAME_S
from workstation.screening.blinks import BLINK_BAND_HZ

MUSCLE_BAND_HZ = (26.0, 40.0)
"""Lies above the mu rhythm's harmonic, which rises when the patient succeeds, and below mains."""
MOVEMENT_BAND_HZ = (1.0, 5.0)
VISUAL_BAND_HZ = (7.0, 14.0)
"""Wider than the trained band, since alpha slows with age and after a stroke."""
DRIFT_EDGE_HZ = 1.0
_MUSCLE_MEMORY_S = 0.1


@dataclass(frozen=True)
class RhythmFilters:
    """The spatial and temporal filters that read the trained rhythm from the EEG."""

    channels: list[str]
    eye_channels: list[str]
    spatial: list[list[float]]
    """The SSD filters, (components, channels), blink removal included."""
    band_hz: tuple[float, float]
    analytic_taps: tuple[list[float], list[float]] | None
    """Real and imaginary taps of the responsive score; None for the classic band-pass."""
    visual: list[list[float]] | None = None
    """The filters of the visual alpha that shows closed eyes; None where there are none."""


@dataclass(frozen=True)
class Frames:
    """The measurements of consecutive frames. The last axis of each array counts frames."""

    ends: list[int]
    """The number of samples received when each frame ended."""
    power: Floats
    """The rhythm's power, averaged over components."""
    eye: Floats
    """The peak amplitude of the eye signal in the blink band, in µV."""
    muscle: Floats
    """The root-mean-square amplitude in the muscle band, (channels + components, frames)."""
    movement: Floats
    """The peak amplitude in the movement band, (components, frames)."""
    dead: Mask
    """Where a value is missing, or all are the same, (channels, frames)."""
    visual: Floats
    """The power of visual alpha, as a multiple of its mean at rest; 0 without its filters."""


class FrameMeter:
    """Measures the rhythm and its artefacts in each frame of EEG that arrives in chunks."""

    def __init__(self, filters: RhythmFilters, layout: Layout) -> None:
        self._filters = filters
        self._layout, self._rate_hz = layout, layout.rate_hz
        self._rows = layout.rows([*filters.channels, *filters.eye_channels])
        self._spatial = np.array(filters.spatial)
        self._visual_spatial = np.array(filters.visual or np.zeros((1, len(filters.channels))))
        self._waiting = np.zeros((len(self._rows), 0))
        self._frames = 0
        self.restart()

    def continued_with(self, filters: RhythmFilters) -> "FrameMeter":
        """Make a meter with other filters, whose frames end where this one's would have."""
        meter = FrameMeter(filters, self._layout)
        meter._frames = self._frames
        meter._waiting = np.full((len(meter._rows), self._waiting.shape[1]), np.nan)
        return meter

    def restart(self) -> None:
        """Forget the filters' past, as after a gap."""
        rate_hz = self._rate_hz
        self._last: Floats | None = None
        self._drift = CausalFilter(high_pass(DRIFT_EDGE_HZ, rate_hz))
        self._rhythm: CausalFilter | CausalFir
        if self._filters.analytic_taps is None:
            self._rhythm = CausalFilter(band_pass(self._filters.band_hz, rate_hz))
        else:
            real, imaginary = np.array(self._filters.analytic_taps)
            self._rhythm = CausalFir(real + 1j * imaginary, len(self._spatial))
        self._eye = CausalFilter(band_pass(BLINK_BAND_HZ, rate_hz, 2))
        self._muscle = CausalFilter(band_pass(MUSCLE_BAND_HZ, rate_hz))
        self._movement = CausalFilter(band_pass(MOVEMENT_BAND_HZ, rate_hz, 2))
        self._visual = CausalFilter(band_pass(VISUAL_BAND_HZ, rate_hz))
        kept = np.exp(-FRAME_S / _MUSCLE_MEMORY_S)
        self._muscle_memory = CausalFilter(np.array([[1 - kept, 0, 0, 1, -kept, 0]]))

    def _end_of(self, frame: int) -> int:
        return int(frame * FRAME_S * self._rate_hz + 0.5 + 1e-6)

    def until_end_of(self, frames: int) -> int:
        """Count the samples that are still needed to complete so many more frames."""
        had = self._end_of(self._frames) + self._waiting.shape[1]
        return self._end_of(self._frames + frames) - had

    def measure(self, chunk: Floats) -> Frames | None:
        """Take the next chunk, and measure the frames that it completes; None if it completes none.

        `chunk` is (channels, samples) in µV, with all the rows of the layout.
        """
        self._waiting = np.hstack([self._waiting, chunk[self._rows]])
        first = self._end_of(self._frames)
        ends = []
        while (end := self._end_of(self._frames + 1)) <= first + self._waiting.shape[1]:
            ends.append(end)
            self._frames += 1
        if not ends:
            return None
        raw, self._waiting = np.split(self._waiting, [ends[-1] - first], axis=1)
        lengths = np.diff(ends, prepend=first)
        starts = np.cumsum(lengths) - lengths

        def mean(values: Floats) -> Floats:
            return np.add.reduceat(values, starts, axis=-1) / lengths

        def highest(values: Floats) -> Floats:
            return np.maximum.reduceat(values, starts, axis=-1)

        count = len(self._filters.channels)
        signal = fill_holes(raw, self._last)
        self._last = signal[:, -1]
        eeg, eye = signal[:count], signal[count:]
        components = self._spatial @ eeg
        rhythm = self._rhythm.apply(self._drift.apply(components))
        muscle = mean(self._muscle.apply(np.vstack([eeg, components])) ** 2)
        blink = self._eye.apply(eye.mean(axis=0, keepdims=True))[0] if len(eye) else 0 * eeg[0]
        return Frames(
            ends=ends,
            power=mean(np.mean(np.abs(rhythm) ** 2, axis=0)),
            eye=highest(np.abs(blink)),
            muscle=np.sqrt(self._muscle_memory.apply(muscle)),
            movement=highest(np.abs(self._movement.apply(components))),
            dead=(highest(eeg) == -highest(-eeg)) | (mean(1.0 - np.isfinite(raw[:count])) > 0),
            visual=mean(np.mean(self._visual.apply(self._visual_spatial @ eeg) ** 2, axis=0)),
        )
