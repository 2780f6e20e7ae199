"""The day's baseline for the game: what is trained, and what counts as 100.

Bamdadian 2014, section 5.4.1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from workstation.dsp.arrays import Floats
from workstation.dsp.electrodes import Region, on_motor_strip
from workstation.dsp.filters import CausalFilter, fit_analytic_fir, high_pass
from workstation.dsp.spectra import band_power, welch
from workstation.errors import MissingElectrode, Refusal, TooLittleEeg
from workstation.parameters.base import FRAME_S
from workstation.parameters.screening import FeedbackParameters, ScoreKind, TargetKind
from workstation.screening.artefact_gate import ArtefactGate, RestingLevels, resting_levels
from workstation.screening.closed_eyes import VisualLevels, discounted_power, fit_visual_alpha
from workstation.screening.components import Component, describe
from workstation.screening.frames import DRIFT_EDGE_HZ, FrameMeter, Frames, RhythmFilters
from workstation.screening.mu import mu_components
from workstation.screening.rest import CleanRest
from workstation.screening.ssd import decompose, noise_snr

_NOTABLE_GAIN = 1.5
_SETTLE_FRAMES = 10
"""The causal filters start cold on each resting stretch."""


@dataclass(frozen=True)
class Baseline:
    """The day's neurofeedback target: its SSD filters, the score's scale, and artefact levels."""

    parameters: FeedbackParameters
    filters: RhythmFilters
    components: list[Component]
    noise_floor: float
    """The signal-to-noise ratio that the strongest component of pure noise would reach."""
    full_power: float
    """The power that scores 100."""
    levels: RestingLevels
    closed_gain: float | None
    """The target's power with eyes closed over that with eyes open."""
    visual_levels: VisualLevels | None = None
    """None where the electrodes cannot tell visual alpha from mu."""

    @property
    def recognises_closed_eyes(self) -> bool:
        """Whether today's rest tells closed eyes from open ones."""
        return self.visual_levels is not None and self.visual_levels.closed_from is not None

    @property
    def holds_closed_eyes(self) -> bool:
        """Whether the avatar will wait while the eyes are closed."""
        return self.parameters.hold_closed_eyes and self.recognises_closed_eyes

    @property
    def is_visual(self) -> bool:
        """Whether any trained component is visual alpha, from the back of the head."""
        if self.parameters.target is TargetKind.MU:
            return False
        return any(component.region is Region.VISUAL for component in self.components)

    @property
    def rewards_closed_eyes(self) -> bool:
        """Whether closing the eyes can be expected to raise the score."""
        if self.holds_closed_eyes:
            return False
        if self.parameters.target is TargetKind.MU:
            return self.visual_levels is None
        return self.is_visual or (self.closed_gain or 0.0) >= _NOTABLE_GAIN

    @property
    def is_weak(self) -> bool:
        """Whether even the best trained component is no stronger than noise."""
        return self.components[0].snr <= self.noise_floor

    @property
    def sentence(self) -> str:
        """What the therapist is told of the target: where it lies, and what to watch for."""
        weak = " It is no stronger than noise today, so the score may mean little."
        return self._description + (weak if self.is_weak else "")

    @property
    def _description(self) -> str:
        if self.holds_closed_eyes:
            return f"{self._place} The avatar waits while the eyes are closed."
        if self.parameters.target is TargetKind.MU and self.visual_levels is None:
            return (
                f"{self._place} These electrodes cannot tell it from the alpha of closed eyes, so "
                "see that the patient keeps them open."
            )
        if self.parameters.target is TargetKind.MU and self.recognises_closed_eyes:
            return f"{self._place} Closing the eyes earns nothing."
        if self.parameters.target is TargetKind.MU or self.parameters.hold_closed_eyes:
            return (
                f"{self._place} Closed eyes cannot be recognised from today's rest, so see that "
                "the patient keeps them open."
            )
        if self.is_visual:
            return (
                f"{self._place} Closing the eyes raises it, so see that the patient keeps them "
                "open."
            )
        if self.rewards_closed_eyes:
            return (
                f"{self._place} Closing the eyes raised it {self.closed_gain:.1f} times at rest, "
                "so see that the patient keeps them open."
            )
        return self._place

    @property
    def _place(self) -> str:
        if self.parameters.target is TargetKind.MU:
            return "The target is the mu rhythm, over the hand areas."
        if self.is_visual:
            return "The target includes visual alpha, from the back of the head."
        regions = {component.region for component in self.components}
        if regions == {Region.SENSORIMOTOR}:
            return "The target lies over the motor strip."
        if None in regions:
            return "The electrodes have no standard names, so the target cannot be located."
        return "The target lies partly or wholly off the motor strip."


def fit_baseline(clean: CleanRest, parameters: FeedbackParameters) -> Baseline:
    """Fit the day's baseline to a clean rest.

    The filters come from both eye conditions; the scale and artefact levels, from eyes open.

    Raises:
        TooLittleEeg: Too little EEG with eyes open passes the artefact gate.
        Refusal: The target is sensorimotor or mu, and no electrode or component lies there.
    """
    rate_hz = clean.layout.rate_hz
    both = clean.eeg([*clean.eyes_open, *clean.eyes_closed])
    if parameters.target is TargetKind.MU:
        # Its filters are not chosen for their strength, so noise has but one direction to offer.
        ssd, rank = mu_components(clean, parameters), 1
    else:
        ssd = decompose(both, rate_hz, parameters, clean.projection)
        rank = len(ssd.snr)
    components = describe(ssd, clean.channels)
    noise_floor = float(noise_snr(rank, clean.lengths_s(both), parameters)[0])
    if parameters.target is TargetKind.SENSORIMOTOR:
        best, *others = _over_motor_strip(components, clean.channels)
        # Far down the list, a pattern can lie over the motor strip by chance alone.
        components = [best, *(other for other in others if other.snr > noise_floor)]
    components = components[: parameters.components]
    spatial = ssd.filters[[component.order - 1 for component in components]]

    filters = RhythmFilters(
        clean.channels, clean.eye_channels, spatial.tolist(), parameters.band_hz, None
    )
    if parameters.score is ScoreKind.RESPONSIVE:
        rhythm = [spatial @ part for part in clean.eeg(clean.eyes_open)]
        filters = replace(filters, analytic_taps=_analytic_taps(rhythm, rate_hz, parameters))
    closed_gain, visual_levels = _closed_gain(clean, spatial, parameters), None
    if visual := fit_visual_alpha(clean, closed_gain):
        filters, visual_levels = replace(filters, visual=visual[0].tolist()), visual[1]

    measured = [FrameMeter(filters, clean.layout).measure(part) for part in clean.eyes_open]
    frames = [part for part in measured if part is not None]
    levels = resting_levels(frames)
    if parameters.target is TargetKind.MU:
        frames = [replace(part, power=discounted_power(part, visual_levels)) for part in frames]
    return Baseline(
        parameters=parameters,
        filters=filters,
        components=components,
        noise_floor=noise_floor,
        full_power=_full_power(frames, levels, parameters),
        levels=levels,
        closed_gain=closed_gain,
        visual_levels=visual_levels,
    )


def _closed_gain(clean: CleanRest, spatial: Floats, parameters: FeedbackParameters) -> float | None:
    def power(stretches: Sequence[Floats]) -> float:
        spectrum = welch([spatial @ part for part in clean.eeg(stretches)], clean.layout.rate_hz)
        return float(band_power(*spectrum, parameters.band_hz).mean())

    return power(clean.eyes_closed) / power(clean.eyes_open) if clean.eyes_closed else None


def _over_motor_strip(components: list[Component], channels: Sequence[str]) -> list[Component]:
    if not on_motor_strip(channels):
        raise MissingElectrode(
            "The sensorimotor target needs electrodes over the motor strip, such as C3, Cz and C4. "
            f"The usable electrodes are: {', '.join(channels)}."
        )
    found = [component for component in components if component.region is Region.SENSORIMOTOR]
    if not found:
        raise Refusal(
            "No alpha component lies over the motor strip in this resting EEG. "
            "Choose the strongest alpha as the target, or record the rest again."
        )
    return found


def _analytic_taps(
    rhythm: Sequence[Floats], rate_hz: float, parameters: FeedbackParameters
) -> tuple[list[float], list[float]]:
    """Fit the responsive score's FIR to the resting spectrum; give its real and imaginary taps."""
    steady = [CausalFilter(high_pass(DRIFT_EDGE_HZ, rate_hz)).apply(part) for part in rhythm]
    frequencies_hz, power = welch(steady, rate_hz)
    taps = fit_analytic_fir(
        frequencies_hz,
        power.mean(axis=0),
        parameters.band_hz,
        rate_hz,
        parameters.responsive_filter_s,
        parameters.responsive_delay_s,
    )
    return taps.real.tolist(), taps.imag.tolist()


def _full_power(
    frames: Sequence[Frames], levels: RestingLevels, parameters: FeedbackParameters
) -> float:
    """A percentile of the resting power, over the frames that the game would score."""
    kept = []
    for part in frames:
        scored = np.array([hold is None for hold in ArtefactGate(levels, parameters).holds(part)])
        scored[:_SETTLE_FRAMES] = False
        kept.append(part.power[scored])
    power = np.concatenate(kept)
    window = round(parameters.baseline_window_s / FRAME_S)
    if len(power) < 2 * window:
        raise TooLittleEeg(
            f"Too little clean EEG to scale the score: {len(power) * FRAME_S:.0f} s with eyes open "
            "were free of blinks and muscle. Record the rest again."
        )
    if parameters.score is ScoreKind.RESPONSIVE:
        # It shows single bursts, which rise far above any mean over seconds.
        return float(np.percentile(power, parameters.responsive_percentile))
    means = np.convolve(power, np.ones(window) / window, "valid")
    return float(np.percentile(means[:: round(parameters.step_s / FRAME_S)], parameters.percentile))
