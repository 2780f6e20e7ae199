"""A seeded generative model of a person's EEG, for practice, demonstration and tests.

It sees the cues, as a patient does, and answers only through its EEG. Its learning over a course
is scripted by `day` and `aptitude`, so it shows nothing about whether neurofeedback works.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from workstation.acquisition.source import Chunk, Cue, Origin, Pace, SourceInfo
from workstation.acquisition.virtual.movements import SENSOR_CHANNELS, Movements
from workstation.dsp.arrays import Floats
from workstation.dsp.electrodes import directions
from workstation.dsp.filters import band_pass
from workstation.dsp.layout import Layout, identify_channels

CAP = (
    *("F7", "F3", "Fz", "F4", "F8", "FT7", "FC3", "FCz", "FC4", "FT8"),
    *("T7", "C3", "Cz", "C4", "T8", "TP7", "CP3", "CPz", "CP4", "TP8"),
    *("P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
)
_BACKGROUND_SOURCES = 24
_RHYTHM_SITES = ("PO3", "PO4", "C3", "C4", "C3", "C4")  # alpha, mu and beta, left then right
_RHYTHM_WIDTHS_RAD = np.repeat([0.95, 0.65, 0.55], 2)
_ALPHA, _MU = [0, 1], [2, 3]
_LEFT_HEMISPHERE, _RIGHT_HEMISPHERE = [2, 4], [3, 5]
_HAND_CUES = (Cue.LEFT_HAND, Cue.RIGHT_HAND, Cue.LEFT_PASSIVE, Cue.RIGHT_PASSIVE)
_CLENCHED_DURING = {"never": (), "task": _HAND_CUES, "rest": (Cue.IDLE,)}
_CLENCH_UV = 40.0
_STRETCH_S = 10.0
"""A patient who closes the eyes in play does so for every third stretch of this length."""
_GAIN_LAG_S = 600.0


@dataclass(frozen=True)
class VirtualChoice:
    """A `SourceChoice` that describes a virtual patient on one day."""

    seed: int = 0
    """Fixes the person: anatomy and rhythms."""
    aptitude: float = 0.6
    """0 to 1: the strength of the rhythms, of their response to cues, and of learning."""
    day: int = 0
    """Sessions had so far. Each day brings its own cap placement, contact and noise."""
    rate_hz: float = 250.0
    mains_hz: float = 50.0
    speed: float = 1.0
    sensors: bool = False
    """Adds EMG and a gyroscope, and the movements that they record."""
    drift_rad: float = 0.0
    """How far the sources of movement wander from one session to the next, as in recovery."""
    clenches: Literal["never", "task", "rest"] = "never"
    """Clenches the jaw throughout the hand's cues, or throughout the idle ones."""
    closes_eyes: bool = False
    """Closes the eyes for a third of the game, and in idle trials."""
    gain_drift: float = 0.0
    """The amplifier's gain creeps from 1 towards `1 + gain_drift`, most of the way in 10 min."""

    def open(self) -> "VirtualSource":
        return VirtualSource(self)


class _Noise:
    """Filtered white noise of unit variance, the same for any chunking."""

    def __init__(
        self, random: np.random.Generator, sections: Floats, count: int, rate_hz: float
    ) -> None:
        self._random, self._sections, self._count = random, sections, count
        self._state = np.zeros((len(sections), count, 2))
        impulse = scipy.signal.unit_impulse(round(60 * rate_hz))
        self._gain = 1 / np.linalg.norm(scipy.signal.sosfilt(sections, impulse))

    def take(self, samples: int) -> Floats:
        white = self._random.standard_normal((samples, self._count)).T
        shaped, self._state = scipy.signal.sosfilt(self._sections, white, zi=self._state)
        return self._gain * shaped


class _Lag:
    """Values that follow their targets with a time constant."""

    def __init__(self, start: Floats, lag_s: float, rate_hz: float) -> None:
        self._values, self._kept = start, np.exp(-1 / (lag_s * rate_hz))

    def take(self, targets: Floats, samples: int) -> Floats:
        decay = self._kept ** np.arange(1, samples + 1)
        values = targets[:, None] + (self._values - targets)[:, None] * decay
        self._values = values[:, -1]
        return values


class _Bursts:
    """A waveform that recurs at random, or when it is started."""

    def __init__(
        self, random: np.random.Generator, shape: Floats, mean_interval: float | None = None
    ) -> None:
        self._random, self._shape, self._mean_interval = random, shape, mean_interval
        self._coming = np.zeros(len(shape))
        self._wait = self._next_wait()

    def _next_wait(self) -> float:
        if self._mean_interval is None:
            return np.inf
        return len(self._shape) + int(self._random.exponential(self._mean_interval))

    def start(self) -> None:
        self._coming = self._coming + self._shape

    def take(self, samples: int, allowed: bool = True) -> Floats:
        wave = np.concatenate([self._coming, np.zeros(samples)])
        while self._wait < samples:
            at, size = int(self._wait), self._random.uniform(0.7, 1.3)
            if allowed:
                wave[at : at + len(self._shape)] += size * self._shape
            self._wait += self._next_wait()
        self._wait -= samples
        self._coming = wave[samples:]
        return wave[:samples]


def _pink(rate_hz: float) -> Floats:
    """Design sections whose power falls as about 1/f^1.3: interleaved real poles and zeros."""
    poles_hz = 0.3 * 4.0 ** np.arange(4)
    poles, zeros = np.exp(-2 * np.pi * np.array([poles_hz, poles_hz * 4**0.65]) / rate_hz)
    return scipy.signal.zpk2sos(zeros, poles, 1.0)


def _spread(electrodes: Floats, sources: Floats, width_rad: float | Floats) -> Floats:
    """How strongly each source shows at each electrode, (electrodes, sources)."""
    sources = sources / np.linalg.norm(sources, axis=1, keepdims=True)
    angles = np.arccos(np.clip(electrodes @ sources.T, -1, 1))
    return 1 / (1 + (angles / width_rad) ** 2) ** 1.5


class VirtualPatient:
    """Generates EEG: alpha, mu and beta rhythms with ERD, 1/f noise, blinks, muscle and mains."""

    def __init__(self, choice: VirtualChoice) -> None:
        rate_hz, aptitude = choice.rate_hz, choice.aptitude
        person = np.random.default_rng([choice.seed, 0])
        today = np.random.default_rng([choice.seed, 1, choice.day])
        self._choice, self._cue, self._sample = choice, Cue.END, 0

        cap_shift = scipy.spatial.transform.Rotation.from_rotvec(today.normal(0, 0.03, 3))
        cap = cap_shift.apply(directions(CAP))
        sites = directions(_RHYTHM_SITES) + person.normal(0, 0.05, (len(_RHYTHM_SITES), 3))
        wander = scipy.spatial.transform.Rotation.from_rotvec([choice.drift_rad * choice.day, 0, 0])
        sites[2:] = wander.apply(sites[2:])
        medial = wander.apply(directions(["C2", "C1"]))
        self.hand_patterns = {
            cue: _spread(cap, medial[[n]], 0.55)
            for n, cue in enumerate((Cue.LEFT_HAND, Cue.RIGHT_HAND))
        }
        scattered = person.normal(size=(_BACKGROUND_SOURCES, 3))
        scattered[:, 2] = np.abs(scattered[:, 2])
        self._rhythm_patterns = _spread(cap, sites, _RHYTHM_WIDTHS_RAD)
        own_noise = np.diag(6 * today.lognormal(0, 0.12, len(CAP)))
        self._background_patterns = np.hstack([11 * _spread(cap, scattered, 0.8), own_noise])
        self._eye_pattern = _spread(cap, np.array([[0.0, 1.0, -0.1]]), 0.9)
        self._jaw_patterns = _spread(cap, directions(["T7", "T8"]), 0.8)
        self._vertex_pattern = _spread(cap, directions(["Cz"]), 0.7)
        self._contact = today.lognormal(0, 0.04, (len(CAP), 1))
        self._offsets_uv = today.normal(0, 200, (len(CAP), 1))
        self._mains_uv = today.lognormal(0.7, 0.4, (len(CAP), 1))

        self._practice = (0.4 + aptitude) * (1 - np.exp(-choice.day / 6))
        alpha_mu_beta_uv = [1.2 + 5.5 * aptitude, 0.8 + 4.0 * aptitude, 1 + 4.5 * aptitude]
        self._resting_uv = np.repeat(alpha_mu_beta_uv, 2)
        self._resting_uv *= today.lognormal(0, 0.06) * today.lognormal(0, 0.05, 6)
        self._resting_uv[_ALPHA + _MU] *= 1 + 0.8 * self._practice

        streams = iter(today.spawn(9))
        alpha_hz = person.uniform(9.2, 10.6)
        self._rhythms = [
            _Noise(next(streams), band_pass((hz - half, hz + half), rate_hz, 2), 2, rate_hz)
            for hz, half in ((alpha_hz, 0.8), (alpha_hz + 0.6, 0.9), (2 * alpha_hz + 1, 2.5))
        ]
        sources = self._background_patterns.shape[1]
        self._background = _Noise(next(streams), _pink(rate_hz), sources, rate_hz)
        slow = scipy.signal.butter(2, 0.06, fs=rate_hz, output="sos")
        self._mood = _Noise(next(streams), slow, 1, rate_hz)
        self._jaw = _Noise(next(streams), band_pass((20.0, 0.45 * rate_hz), rate_hz, 2), 2, rate_hz)

        def bump(seconds: float) -> Floats:
            return np.hanning(round(seconds * rate_hz))

        self._blinks = _Bursts(next(streams), 330 * bump(0.35) ** 2, 7 * rate_hz)
        self._clenches = _Bursts(next(streams), 45 * bump(1.0), 100 * rate_hz)
        self._potential = _Bursts(next(streams), -(5 + 10 * aptitude) * bump(2.0))
        self._response = _Lag(np.ones(len(_RHYTHM_SITES)), 0.3, rate_hz)
        self._warmth = _Lag(np.zeros(1), 120.0, rate_hz)
        self._tension = _Lag(np.zeros(1), 0.1, rate_hz)
        self._stretch = round(_STRETCH_S * rate_hz)

    def see(self, cue: Cue) -> None:
        """Follow this cue from the next sample on."""
        self._cue = cue
        if cue in (Cue.LEFT_HAND, Cue.RIGHT_HAND):
            self._potential.start()

    def _has_eyes_closed(self) -> bool:
        if self._choice.closes_eyes and self._cue is Cue.PLAY:
            return self._sample // self._stretch % 3 == 2
        return self._cue is Cue.EYES_CLOSED or (self._choice.closes_eyes and self._cue is Cue.IDLE)

    def _targets(self) -> Floats:
        """The amplitude of each rhythm under the present cue, relative to rest."""
        targets = np.ones(len(_RHYTHM_SITES))
        drop = 0.15 + 0.75 * self._choice.aptitude
        match self._cue:
            case Cue.PLAY:
                targets[_ALPHA + _MU] = 0.68 + 0.25 * self._practice
            case Cue.LEFT_HAND:
                targets[_RIGHT_HEMISPHERE], targets[_LEFT_HEMISPHERE] = 1 - drop, 1 - drop / 4
            case Cue.RIGHT_HAND:
                targets[_LEFT_HEMISPHERE], targets[_RIGHT_HEMISPHERE] = 1 - drop, 1 - drop / 4
            # Being moved needs no aptitude, and reaches the other hemisphere more.
            case Cue.LEFT_PASSIVE:
                targets[_RIGHT_HEMISPHERE], targets[_LEFT_HEMISPHERE] = 0.3, 0.75
            case Cue.RIGHT_PASSIVE:
                targets[_LEFT_HEMISPHERE], targets[_RIGHT_HEMISPHERE] = 0.3, 0.75
        if self._has_eyes_closed():
            targets[_ALPHA] = 4.5
        return targets

    def generate(self, samples: int) -> Floats:
        """Generate the next EEG, (27, samples), in microvolts."""
        if not self._choice.closes_eyes:
            return self._part(samples)
        parts, stop = [], self._sample + samples
        while self._sample < stop:
            left_of_stretch = self._stretch - self._sample % self._stretch
            parts.append(self._part(min(stop - self._sample, left_of_stretch)))
        return np.hstack(parts)

    def _part(self, samples: int) -> Floats:
        """Generate EEG over which the eyes neither open nor close."""
        seconds = (self._sample + np.arange(samples)) / self._choice.rate_hz
        amplitude = self._resting_uv[:, None] * self._response.take(self._targets(), samples)
        # Play warms the rhythms up over minutes, and the warmth outlasts the game.
        warmth = self._warmth.take(np.array([float(self._cue is Cue.PLAY)]), samples)
        amplitude[_ALPHA + _MU] *= 1 + (0.1 + 0.2 * self._choice.aptitude) * warmth
        amplitude[_ALPHA + _MU] *= np.exp(0.12 * self._mood.take(samples))
        rhythms = amplitude * np.vstack([rhythm.take(samples) for rhythm in self._rhythms])
        is_clenching = self._cue in _CLENCHED_DURING[self._choice.clenches]
        tension = self._tension.take(np.array([_CLENCH_UV if is_clenching else 0.0]), samples)
        jaw_uv = self._clenches.take(samples) + tension
        scalp = (
            self._rhythm_patterns @ rhythms
            + self._background_patterns @ self._background.take(samples)
            + self._eye_pattern * self._blinks.take(samples, not self._has_eyes_closed())
            + self._jaw_patterns @ (self._jaw.take(samples) * jaw_uv)
            + self._vertex_pattern * self._potential.take(samples)
        )
        mains = self._mains_uv * np.sin(2 * np.pi * self._choice.mains_hz * seconds)
        gain = 1 + self._choice.gain_drift * (1 - np.exp(-seconds / _GAIN_LAG_S))
        self._sample += samples
        return gain * (self._contact * scalp + mains + self._offsets_uv)


class VirtualSource:
    """A `Source` that gives a virtual patient's EEG at the chosen speed."""

    def __init__(self, choice: VirtualChoice) -> None:
        person, rate_hz = VirtualPatient(choice), choice.rate_hz
        self.patient: VirtualPatient | Movements = person
        if choice.sensors:
            random = np.random.default_rng([choice.seed, 2, choice.day])
            self.patient = Movements(
                person.generate, person.see, person.hand_patterns, choice.aptitude, rate_hz, random
            )
        self._pace = Pace(rate_hz, choice.speed)
        labels = (*CAP, *SENSOR_CHANNELS) if choice.sensors else CAP
        layout = Layout(rate_hz, identify_channels(labels))
        self.info = SourceInfo("Virtual patient", Origin.SIMULATED, layout)

    def read(self, timeout_s: float, wanted: int = 1) -> Chunk | None:
        samples = self._pace.due(timeout_s)
        return Chunk(self.patient.generate(samples)) if samples else None

    def announce(self, cue: Cue) -> None:
        self.patient.see(cue)

    def close(self) -> None:
        """Do nothing: there is nothing to release."""
