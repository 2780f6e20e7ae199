"""Soft bell tones and a quiet chord, synthesised when the screen opens."""

from collections.abc import Sequence

import numpy as np
import pygame

from workstation.display.scenes import Tone
from workstation.dsp.arrays import Floats

RATE_HZ = 22050
_C4, _E4, _G4, _C5, _E5, _G5, _C6 = 261.6, 329.6, 392.0, 523.3, 659.3, 784.0, 1046.5
_MELODIES = {
    Tone.RISING: ((_G4, _E5), 0.5),
    Tone.FALLING: ((_E5, _G4), 0.5),
    Tone.ATTEND: ((_C5,), 0.35),
    Tone.FINISH: ((_C4, _E4, _G4, _C5), 0.45),
    Tone.MILESTONE: ((_G5, _C6), 0.2),
    Tone.BEST: ((_C5, _E5, _G5, _C6, _G5, _C6), 0.3),
}
_CHORD_S = 24


def _bells(notes_hz: Sequence[float], peak: float) -> Floats:
    seconds = np.arange(round((0.2 * len(notes_hz) + 1.6) * RATE_HZ)) / RATE_HZ
    wave = np.zeros_like(seconds)
    for number, hz in enumerate(notes_hz):
        since = np.maximum(seconds - 0.2 * number, 0)
        ring = (1 - np.exp(-since / 0.012)) * np.exp(-since / 0.3)
        wave += ring * (np.sin(2 * np.pi * hz * since) + 0.15 * np.sin(4 * np.pi * hz * since))
    return peak * wave / np.abs(wave).max()


def tone_wave(tone: Tone) -> Floats:
    """A tone's melody on bells, as samples at `RATE_HZ` within -1 to 1."""
    return _bells(*_MELODIES[tone])


def chord_wave() -> Floats:
    """One loop of the background chord, as samples at `RATE_HZ`.

    Its voices swell in turn. Each fits the loop a whole number of times, so the join is silent.
    """
    turns = 2 * np.pi * np.arange(_CHORD_S * RATE_HZ) / (_CHORD_S * RATE_HZ)
    wave = np.zeros_like(turns)
    for voice, hz in enumerate((_C4 / 2, _G4 / 2, _C4, 293.7, _E4, _G4)):
        swell = (0.55 + 0.45 * np.sin((1 + voice % 3) * turns + 2.1 * voice)) ** 2
        wave += swell * np.sin(round(hz * _CHORD_S) * turns)
    return 0.12 * wave / np.abs(wave).max()


def _sound(wave: Floats) -> pygame.mixer.Sound:
    return pygame.mixer.Sound(buffer=(32767 * wave).astype(np.int16).tobytes())


class Sounds:
    """The player of the tones and the chord, which is silent where the computer has no sound."""

    def __init__(self, volume: float) -> None:
        self._volume = volume
        self._tones: dict[Tone, pygame.mixer.Sound] = {}
        self._chord: pygame.mixer.Sound | None = None
        self._level = 0.0
        try:
            pygame.mixer.init(RATE_HZ, -16, 1, allowedchanges=0)
        except pygame.error:
            return
        self._tones = {tone: _sound(tone_wave(tone)) for tone in Tone}
        self._chord = _sound(chord_wave())
        self._chord.set_volume(0)
        self._chord.play(loops=-1)

    @property
    def available(self) -> bool:
        """Whether anything can be heard: there is a sound device, and the volume is not 0."""
        return self._chord is not None and self._volume > 0

    def play(self, tone: Tone | None) -> None:
        """Start a tone without waiting for its end. None plays nothing."""
        if tone in self._tones:
            self._tones[tone].set_volume(self._volume)
            self._tones[tone].play()

    def swell(self, level: float, elapsed_s: float) -> None:
        """Ease the chord towards `level`, 0 to 1, so the patient can hear how they are doing."""
        self._level += (level - self._level) * min(elapsed_s / 0.8, 1.0)
        if self._chord:
            self._chord.set_volume(self._level * self._volume)
