"""Detecting a dead reference or ground, which spoils all electrodes at once."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from workstation.dsp.arrays import Floats, Mask
from workstation.dsp.layout import Layout

_WINDOW_S, _EVERY_S, _SETTLE_S, _USUAL_S = 0.4, 0.1, 1.0, 10.0
_MOST_ROWS = 32
_BAND_HZ = (5.0, 40.0)
"""Above most of a blink, and below mains hum."""
_LARGE_UV, _HUGE_UV = 100.0, 500.0
_RISE = 8.0
_HUM, _HUGE_HUM = 5.0, 100.0
"""Mains hum, as a multiple of the EEG's own amplitude. Low-cost amplifiers work with 20 times."""
_ALIKE_IF_LARGE, _ALIKE, _IDENTICAL = 0.1, 0.03, 0.002
"""The share of an electrode's signal that is its own, and not common to all."""
_ALIKE_S = 1.0
"""An artefact at the reference makes all electrodes alike too, but for less long."""
_CHECK = "Check the reference and the ground."
SWAMPED = f"Most electrodes are swamped by noise. {_CHECK}"
"""The one fault that a wrong unit can cause too."""


@dataclass(frozen=True)
class _Sizes:
    """One window: which electrodes move, and the median RMS amplitudes of those, in µV."""

    moving: Mask
    eeg_uv: float = 0.0
    hum_uv: float = 0.0
    own_uv: float = 0.0
    """Of the EEG that an electrode does not share with the others; infinite if under three move."""


def _sizes(eeg: Floats, rate_hz: float) -> _Sizes:
    moving = np.isfinite(eeg).all(axis=1) & (np.diff(eeg) != 0).any(axis=1)
    if not moving.any():
        return _Sizes(moving)
    eeg, samples = eeg[moving], eeg.shape[1]
    ramp = np.linspace(-1, 1, samples)
    eeg = eeg - eeg.mean(axis=1, keepdims=True) - np.outer(eeg @ ramp / (ramp @ ramp), ramp)
    taper, hz = np.hanning(samples), np.fft.rfftfreq(samples, 1 / rate_hz)
    spectra = np.fft.rfft(eeg * taper) * np.sqrt(2 / samples / (taper @ taper))
    band = spectra[:, (hz >= _BAND_HZ[0]) & (hz <= _BAND_HZ[1])]
    own = band - np.median(band.real, axis=0) - 1j * np.median(band.imag, axis=0)
    parts = (band, spectra[:, (hz > 45) & (hz < 65)], own)
    eeg_uv, hum_uv, own_uv = np.median([np.linalg.norm(part, axis=1) for part in parts], axis=1)
    return _Sizes(moving, eeg_uv, hum_uv, own_uv if len(eeg) >= 3 else np.inf)


class CommonFaultWatch:
    """Watches live EEG for what a dead reference or ground does to most electrodes at once.

    They go flat, carry one and the same signal, or are swamped by noise or mains hum. A clinic's
    steady hum is no fault, and neither are inputs that were never used, so much goes by the change
    from the last ten sound seconds. `fault` says in a sentence what is wrong, until a second after.
    """

    def __init__(self, layout: Layout, reference: str = "") -> None:
        self._rate_hz, self._reference = layout.rate_hz, reference
        rows = layout.rows(layout.eeg)
        self._rows = rows[:: len(rows) // (_MOST_ROWS + 1) + 1]
        self._eeg_count = len(self._rows)
        self._rows += layout.rows([reference]) if reference else []
        self._parts: list[Floats] = []
        self._new, self._sound_s, self._alike_s = 0, 0.0, 0.0
        self._usual: deque[tuple[_Sizes, float]] = deque()
        self._excused_s = 0.0
        self.fault = ""

    def excuse(self, seconds: float) -> None:
        """Expect a device's artefact in the next `seconds` of EEG, when only flatness counts."""
        self._excused_s = seconds + _WINDOW_S

    def add(self, data: Floats) -> None:
        """Take the next samples of all channels, (channels, samples)."""
        if not self._eeg_count:
            return
        step, width = round(_EVERY_S * self._rate_hz), round(_WINDOW_S * self._rate_hz)
        for start in range(0, data.shape[1], step):  # all of a burst is looked at
            self._parts.append(data[self._rows, start : start + step])
            self._new += self._parts[-1].shape[1]
            if self._new >= step:
                window = np.hstack(self._parts)[:, -width:]
                if window.shape[1] == width:
                    self._look_at(window, self._new / self._rate_hz)
                self._parts, self._new = [window], 0

    def _look_at(self, window: Floats, passed_s: float) -> None:
        sizes = _sizes(window[: self._eeg_count], self._rate_hz)
        most = _ALIKE_IF_LARGE if sizes.eeg_uv > _LARGE_UV else _ALIKE
        self._alike_s = self._alike_s + passed_s if sizes.own_uv < most * sizes.eeg_uv else 0.0
        is_reference_flat = self._reference and not np.ptp(window[-1]) > 0
        fault = (
            f"The reference, {self._reference}, has no signal. Reseat it."
            if is_reference_flat
            else self._judge(sizes)
        )
        self._sound_s = 0.0 if fault else self._sound_s + passed_s
        self.fault = fault or (self.fault if self._sound_s < _SETTLE_S else "")
        self._excused_s -= passed_s
        if not self.fault and self._excused_s < 0:
            self._usual.append((sizes, passed_s))
            if sum(span_s for _, span_s in self._usual) > _USUAL_S:
                self._usual.popleft()

    def _judge(self, now: _Sizes) -> str:
        """Say what is wrong with the latest window, if anything is."""
        before = [sizes for sizes, _ in self._usual if sizes.moving.any()] or [now]
        in_use = np.mean([sizes.moving for sizes in before], axis=0) > 0.5
        usual_uv, usual_hum_uv = np.median([(s.eeg_uv, s.hum_uv) for s in before], axis=0)
        if (in_use & ~now.moving).sum() > in_use.sum() / 2:
            return f"Most electrodes have gone flat or out of range. {_CHECK}"
        if self._excused_s > 0:
            return ""
        if self._alike_s > _ALIKE_S or now.own_uv < _IDENTICAL * now.eeg_uv:
            return f"All electrodes carry the same signal. {_CHECK}"
        if now.eeg_uv > min(max(_RISE * usual_uv, _LARGE_UV), _HUGE_UV):
            return SWAMPED
        has_risen = now.hum_uv > max(_RISE * usual_hum_uv, _HUM * now.eeg_uv)
        if now.hum_uv > _LARGE_UV and (has_risen or now.hum_uv > _HUGE_HUM * now.eeg_uv):
            return f"Most electrodes are swamped by mains hum. {_CHECK}"
        return ""
