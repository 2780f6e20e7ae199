"""The resting-state screening: every resting measure, and the advice drawn from them."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from workstation.dsp.arrays import Floats
from workstation.dsp.electrodes import laplacian
from workstation.dsp.quality import ElectrodeQuality, Grade
from workstation.dsp.spectra import decibels, welch, within
from workstation.parameters.screening import ScreeningParameters
from workstation.screening.components import Component, describe
from workstation.screening.predictors import FIT_HZ, peak_alpha_hz, relative_alpha, smr_predictor
from workstation.screening.rest import CleanRest, Rest, clean_rest, cleaning_warnings
from workstation.screening.ssd import Predictor, decompose, ssd_predictor, three_band_predictor

_SHOWN_COMPONENTS = 4


class Advice(StrEnum):
    NEUROFEEDBACK_FIRST = "neurofeedback first"
    CALIBRATE = "go on to calibration"

    @property
    def sentence(self) -> str:
        if self is Advice.CALIBRATE:
            return "The resting alpha rhythm is clear, so the advice is to go on to calibration."
        return "The resting alpha rhythm is weak, so the advice is neurofeedback first."


@dataclass(frozen=True)
class Spectra:
    """In dB: means over electrodes (re 1 µV²/Hz), and the predictor's components."""

    frequencies_hz: list[float]
    eyes_open_db: list[float]
    eyes_closed_db: list[float] | None
    components_db: list[list[float]]


@dataclass(frozen=True)
class Screening:
    ssd_snr: list[float]
    ssd_predictor: float
    noise_floor: float
    advice_threshold: float
    advice: Advice
    smr_predictor: float | None
    relative_alpha: float
    relative_alpha_closed: float | None
    peak_alpha_hz: float | None
    channels: list[str]
    components: list[Component]
    spectra: Spectra
    quality: tuple[ElectrodeQuality, ...]
    blinks: int
    blinks_removed: bool
    eyes_open_s: float
    eyes_closed_s: float
    recorded_s: float
    warnings: list[str]
    three_band: Predictor | None = None

    @property
    def bad_channels(self) -> list[str]:
        return [electrode.name for electrode in self.quality if electrode.grade is Grade.BAD]

    @property
    def clean_share(self) -> float:
        return (self.eyes_open_s + self.eyes_closed_s) / self.recorded_s

    @property
    def caveat(self) -> str:
        return (
            f"The threshold of {self.advice_threshold:.1f} is provisional: no cut-off is "
            "published, and the advice never excludes a patient."
        )


def screen(rest: Rest, parameters: ScreeningParameters, three_bands: bool = True) -> Screening:
    """`three_bands` triples the work, and a game's daily baseline has no use for it."""
    clean = clean_rest(rest, parameters)
    rate_hz, used = clean.layout.rate_hz, parameters.components
    eyes_open, eyes_closed = clean.eeg(clean.eyes_open), clean.eeg(clean.eyes_closed)
    open_s = clean.lengths_s(eyes_open)

    ssd = decompose(eyes_open, rate_hz, parameters, clean.projection)
    alpha = ssd_predictor(eyes_open, rate_hz, parameters, clean.projection)
    threshold = parameters.advice_ratio * alpha.noise_floor

    hz, open_power = welch(eyes_open, rate_hz)
    closed_power = welch(eyes_closed, rate_hz)[1] if eyes_closed else None
    _, component_power = welch([ssd.filters[:used] @ part for part in eyes_open], rate_hz)
    smr, smr_warnings = _smr(clean)
    shown = within(hz, FIT_HZ)

    def curve(power: Floats) -> list[float]:
        return decibels(np.atleast_2d(power)).mean(axis=0)[shown].round(2).tolist()

    return Screening(
        ssd_snr=ssd.snr.tolist(),
        ssd_predictor=alpha.value,
        noise_floor=alpha.noise_floor,
        advice_threshold=threshold,
        advice=Advice.CALIBRATE if alpha.value >= threshold else Advice.NEUROFEEDBACK_FIRST,
        smr_predictor=smr,
        relative_alpha=relative_alpha(hz, open_power, parameters),
        relative_alpha_closed=(
            None if closed_power is None else relative_alpha(hz, closed_power, parameters)
        ),
        peak_alpha_hz=peak_alpha_hz(hz, open_power if closed_power is None else closed_power),
        channels=clean.channels,
        components=describe(ssd, clean.channels)[:_SHOWN_COMPONENTS],
        spectra=Spectra(
            frequencies_hz=hz[shown].round(3).tolist(),
            eyes_open_db=curve(open_power),
            eyes_closed_db=None if closed_power is None else curve(closed_power),
            components_db=[curve(power) for power in component_power],
        ),
        quality=clean.quality,
        blinks=clean.blinks,
        blinks_removed=clean.projection is not None,
        eyes_open_s=sum(open_s),
        eyes_closed_s=sum(clean.lengths_s(eyes_closed)),
        recorded_s=clean.recorded_s,
        warnings=cleaning_warnings(rest, clean) + smr_warnings,
        three_band=(
            three_band_predictor(alpha, eyes_open, rate_hz, used, clean.projection)
            if three_bands
            else None
        ),
    )


def _smr(clean: CleanRest) -> tuple[float | None, list[str]]:
    """The SMR predictor from those of C3 and C4 that have a Laplacian, and why one has none."""
    filters, lacking = [], []
    for centre in ("C3", "C4"):
        weights = laplacian(centre, clean.channels)
        if weights is not None:
            filters.append(weights)
        elif centre in clean.channels:
            lacking.append(f"{centre} has fewer than two neighbouring electrodes")
        elif centre in clean.layout.eeg:
            lacking.append(f"{centre} has no usable signal")
        else:
            lacking.append(f"electrode {centre} is missing")
    if not filters:
        return None, [f"No SMR predictor: {' and '.join(lacking)}."]
    surface = [np.array(filters) @ part for part in clean.eeg(clean.eyes_open)]
    predictor = smr_predictor(*welch(surface, clean.layout.rate_hz))
    return predictor, [f"The SMR predictor covers one side only: {why}." for why in lacking]
