"""How well each electrode is recording, why, and what to do about it."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import scipy

from workstation.dsp.arrays import Floats, Mask, fill_holes, robust_sd
from workstation.dsp.filters import band_pass, zero_phase


class Grade(StrEnum):
    """How usable an electrode's signal is. The methods leave out `BAD` electrodes."""

    GOOD = "good"
    DOUBTFUL = "doubtful"
    BAD = "bad"


class Fault(StrEnum):
    """What is wrong with an electrode, gravest first."""

    MISSING = "missing"
    FLAT = "flat"
    CLIPPING = "clipping"
    BRIDGED = "bridged"
    VERY_NOISY = "very noisy"
    NOISY = "noisy"
    MAINS = "mains"


_ADVICE = {
    Fault.MISSING: (Grade.BAD, "sends no values", "Check its plug and the amplifier's software."),
    Fault.FLAT: (Grade.BAD, "is flat", "Check that it is plugged in and touches the scalp."),
    Fault.CLIPPING: (Grade.BAD, "is out of range", "Reseat it, add gel and let it settle."),
    Fault.BRIDGED: (Grade.BAD, "is bridged to another", "Wipe away the gel between them."),
    Fault.VERY_NOISY: (Grade.BAD, "is very noisy", "Part the hair, reseat it and add gel."),
    Fault.NOISY: (Grade.DOUBTFUL, "is noisy", "Add gel; ask the patient to relax jaw and brow."),
    Fault.MAINS: (Grade.DOUBTFUL, "picks up mains hum", "Add gel; move power cables away."),
}


@dataclass(frozen=True)
class ElectrodeQuality:
    """One electrode's gravest fault; None if it has none."""

    name: str
    fault: Fault | None

    @property
    def grade(self) -> Grade:
        """The grade that its fault earns."""
        return _ADVICE[self.fault][0] if self.fault else Grade.GOOD

    @property
    def reason(self) -> str:
        """A clause for the therapist, such as "C3 is flat"."""
        return f"{self.name} {_ADVICE[self.fault][1] if self.fault else 'is good'}"

    @property
    def remedy(self) -> str:
        """What the therapist can do about the fault; empty without one."""
        return _ADVICE[self.fault][2] if self.fault else ""


def flat_samples(eeg: Floats, rate_hz: float) -> Mask:
    """Mark the samples of (channels, samples) where a channel keeps one value for 0.1 s or more.

    Live EEG never does.
    """
    same = np.diff(eeg, prepend=np.nan) == 0
    width = round(0.1 * rate_hz) | 1
    inside = scipy.ndimage.minimum_filter1d(same, width, axis=1)
    return scipy.ndimage.maximum_filter1d(inside, width + 2, axis=1)


def assess(eeg: Floats, names: Sequence[str], rate_hz: float) -> tuple[ElectrodeQuality, ...]:
    """Grade each electrode from at least a second of raw EEG, (channels, samples).

    The result has one entry for each of `names`. Every rule is a ratio, so the grades do not depend
    on the amplifier's gain. Moments at which all electrodes stand still are a fault of the stream
    and count against none of them.
    """
    missing = ~np.isfinite(eeg)
    eeg = fill_holes(eeg)
    moving = np.diff(eeg, prepend=eeg[:, :1]) != 0
    alive = moving.any(axis=0)
    if alive.sum() < rate_hz / 4:
        faults = [Fault.MISSING if row.all() else Fault.FLAT for row in missing]
        return tuple(map(ElectrodeQuality, names, faults))
    eeg, moving, missing = eeg[:, alive], moving[:, alive], missing[:, alive]

    band = zero_phase(band_pass((4.0, 40.0), rate_hz), eeg)
    amplitude = robust_sd(band)
    still = flat_samples(eeg, rate_hz).mean(axis=1) > 0.15
    typical = np.median(amplitude[~still]) if not still.all() else 0.0
    flat = still | (amplitude < 0.02 * typical)
    at_rail = (eeg == eeg.max(axis=1, keepdims=True)) | (eeg == eeg.min(axis=1, keepdims=True))
    rules = {
        Fault.MISSING: missing.mean(axis=1) > 0.05,
        Fault.FLAT: flat,
        Fault.CLIPPING: (at_rail & ~moving).mean(axis=1) > 0.03,
        Fault.BRIDGED: _electrical_distance(band) < 1e-3,
        Fault.VERY_NOISY: amplitude > 4 * typical,
        Fault.NOISY: amplitude > 2.5 * typical,
        Fault.MAINS: _mains_amplitude(eeg, rate_hz) > 2 * typical,
    }
    return tuple(
        ElectrodeQuality(name, next((fault for fault, hit in rules.items() if hit[row]), None))
        for row, name in enumerate(names)
    )


def _electrical_distance(band: Floats) -> Floats:
    """For each channel, the power of its difference from the most similar one, over its own."""
    products = band @ band.T
    own = np.diag(products)
    difference = own[:, None] + own[None, :] - 2 * products
    np.fill_diagonal(difference, np.inf)
    return difference.min(axis=1) / np.maximum(own, 1e-12 * own.max() + 1e-200)


def _mains_amplitude(eeg: Floats, rate_hz: float) -> Floats:
    """The larger of the root-mean-square amplitudes at 50 and 60 Hz."""
    window = min(round(rate_hz), eeg.shape[1])
    frequencies_hz, power = scipy.signal.welch(eeg, rate_hz, nperseg=window)
    lines = [power[:, np.abs(frequencies_hz - hz) < 1.5].sum(axis=1) for hz in (50, 60)]
    return np.sqrt(np.max(lines, axis=0) * frequencies_hz[1])
