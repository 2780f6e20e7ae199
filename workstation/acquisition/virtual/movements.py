"""The virtual patient's own movements: when they come, their slow potential, EMG and gyroscope."""

import math
from collections.abc import Callable

import numpy as np

from workstation.acquisition.source import Cue
from workstation.dsp.arrays import Floats

SENSOR_CHANNELS = ("EMG", "Gyro")
_LEAD_S, _MOVEMENT_S, _RESPONSE_S = 1.2, 1.5, 0.4
_BETWEEN_S = (7.5, 11.0)
_POTENTIAL_UV = 55.0
"""The MRCP's size: several times a real one, as the model's slow background is too."""
_FREELY = {Cue.LEFT_FREELY: Cue.LEFT_HAND, Cue.RIGHT_FREELY: Cue.RIGHT_HAND}


class Movements:
    """Adds cued and self-paced movements to a virtual patient: their MRCP, EMG and gyroscope.

    The result is the same for any chunking. `eeg` and `intend` are the patient's `generate` and
    `see`, and `patterns` holds the MRCP's scalp pattern for each hand.
    """

    def __init__(
        self,
        eeg: Callable[[int], Floats],
        intend: Callable[[Cue], None],
        patterns: dict[Cue, Floats],
        aptitude: float,
        rate_hz: float,
        random: np.random.Generator,
    ) -> None:
        self._eeg, self._intend, self._patterns, self._rate_hz = eeg, intend, patterns, rate_hz
        self._timing, self._noise = random.spawn(2)
        self._size_uv = _POTENTIAL_UV * (0.3 + aptitude)
        self._sample, self._hand, self._is_free = 0, Cue.RIGHT_HAND, False
        self._begins = self._ends = math.inf
        self.onsets: list[int] = []
        """The truth, for tests. No method sees it."""

    def see(self, cue: Cue) -> None:
        """React to a cue: move once on a hand's cue, or again and again on a self-paced one."""
        self._is_free, self._begins, self._ends = cue in _FREELY, math.inf, math.inf
        self._hand = _FREELY.get(cue, cue if cue in self._patterns else self._hand)
        self._intend(Cue.RELAX if self._is_free else cue)
        if self._is_free:
            self._begins = self._sample + self._samples_in(self._timing.uniform(5.5, 7.0))
        elif cue in self._patterns:
            self.onsets.append(self._sample + self._samples_in(_RESPONSE_S))

    def _samples_in(self, seconds: float) -> int:
        return round(seconds * self._rate_hz)

    def generate(self, samples: int) -> Floats:
        """Generate the next EEG, with a row of EMG and one of the gyroscope below."""
        parts, stop = [], self._sample + samples
        while self._sample < stop:
            if self._sample == self._begins:
                self._intend(self._hand)
                self.onsets.append(self._sample + self._samples_in(_LEAD_S))
                self._ends = self.onsets[-1] + self._samples_in(_MOVEMENT_S)
                self._begins = self._sample + self._samples_in(self._timing.uniform(*_BETWEEN_S))
            elif self._sample == self._ends:
                self._intend(Cue.RELAX)
                self._ends = math.inf
            count = int(min(stop, self._begins, self._ends)) - self._sample
            parts.append(self._part(count))
            self._sample += count
        return np.hstack(parts)

    def _part(self, count: int) -> Floats:
        onset = self.onsets[-1] if self.onsets else -(10**9)
        since_s = (self._sample + np.arange(count) - onset) / self._rate_hz
        potential = np.interp(since_s, [-_LEAD_S, -0.4, 0.1, 1.2], [0, -0.25, -1, 0])
        effort = np.interp(since_s, [0, 0.08, 1.0, _MOVEMENT_S], [0, 1, 0.8, 0])
        turning = np.sin(np.pi * np.clip(since_s / _MOVEMENT_S, 0, 1))
        noise = self._noise.standard_normal((count, 2)).T
        eeg = self._eeg(count) + self._patterns[self._hand] * self._size_uv * potential
        return np.vstack([eeg, (6 + 200 * effort) * noise[0], 120 * turning + 0.8 * noise[1]])
