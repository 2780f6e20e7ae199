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
    """What the screening recommends next. It never excludes a patient."""

    NEUROFEEDBACK_FIRST = "neurofeedback first"
    CALIBRATE = "go on to calibration"

    @property
    def sentence(self) -> str:
        """The advice with its reason, for the therapist."""
        if self is Advice.CALIBRATE:
            return "The resting alpha rhythm is clear, so the advice is to go on to calibration."
        return "The resting alpha rhythm is weak, so the advice is neurofeedback first."


@dataclass(frozen=True)
class Spectra:
    """Spectra in dB: means over electrodes (re 1 µV²/Hz), and the predictor's components."""

    frequencies_hz: list[float]
    eyes_open_db: list[float]
    eyes_closed_db: list[float] | None
    components_db: list[list[float]]


@dataclass(frozen=True)
class Screening:
    """The result of a resting screening. Measures are of eyes open unless they say otherwise.

    Attributes:
        ssd_snr: The signal-to-noise ratio of every SSD component, strongest first.
        ssd_predictor: The mean of that ratio over the first components.
        noise_floor: The predictor that white noise of the same size gives.
        advice_threshold: The predictor from which calibration is advised.
        advice: Whether to calibrate, or to train with neurofeedback first.
        smr_predictor: The SMR predictor in dB; None without a Laplacian at C3 or C4.
        relative_alpha: Alpha over broadband power.
        relative_alpha_closed: The same with eyes closed, if there is such EEG.
        peak_alpha_hz: The alpha peak, with eyes closed if there is such EEG; None without a peak.
        channels: The electrodes that were used.
        components: The strongest components, with their patterns over `channels`.
        spectra: The spectra, for drawing.
        quality: The grade of every EEG electrode.
        blinks: The number of blinks found.
        blinks_removed: Whether their pattern was projected out.
        eyes_open_s: The clean EEG with eyes open.
        eyes_closed_s: The clean EEG with eyes closed.
        recorded_s: All the EEG, before cleaning.
        warnings: Sentences on what was left out or could not be measured.
        three_band: The SSD predictor averaged over theta, alpha and beta, if it was asked for.
    """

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
        """The electrodes that were graded bad, and so left out."""
        return [electrode.name for electrode in self.quality if electrode.grade is Grade.BAD]

    @property
    def clean_share(self) -> float:
        """The share of the recorded time that remained after cleaning."""
        return (self.eyes_open_s + self.eyes_closed_s) / self.recorded_s

    @property
    def caveat(self) -> str:
        """The sentence that calls the advice's threshold provisional."""
        return (
            f"The threshold of {self.advice_threshold:.1f} is provisional: no cut-off is "
            "published, and the advice never excludes a patient."
        )


def screen(rest: Rest, parameters: ScreeningParameters, three_bands: bool = True) -> Screening:
    """Clean a resting EEG, and compute the predictors of BCI performance and the advice.

    Args:
        rest: Stretches with eyes open and, optionally, closed; (channels, samples) each, in µV.
        parameters: The bands, the limits of cleaning, and the advice's threshold.
        three_bands: Whether to add the SSD predictor over theta, alpha and beta. It triples the
            work, and a game's daily baseline has no use for it.

    Returns:
        A `Screening`. Its main fields are `ssd_predictor` (a signal-to-noise ratio) with its
            `noise_floor`, `advice`, `smr_predictor` (dB), `relative_alpha` (a share),
            `peak_alpha_hz`, `components`, `quality` and `warnings`.

    Raises:
        Refusal: No channel is EEG, the rate is below 100 Hz, no electrode is usable, or less than
            `min_clean_s` of clean EEG with eyes open remains.
    """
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
    closed_alpha = None if closed_power is None else relative_alpha(hz, closed_power, parameters)
    three_band = None
    if three_bands:
        three_band = three_band_predictor(alpha, eyes_open, rate_hz, used, clean.projection)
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
        relative_alpha_closed=closed_alpha,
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
        three_band=three_band,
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
