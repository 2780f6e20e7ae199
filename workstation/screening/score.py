"""The game's score, 0 to 100, from live EEG (Bamdadian 2014, section 5.4.2)."""

from collections import deque
from dataclasses import dataclass
from statistics import fmean

from workstation.dsp.arrays import Floats
from workstation.dsp.layout import Layout
from workstation.parameters.base import FRAME_S
from workstation.parameters.screening import ScoreKind, TargetKind
from workstation.screening.artefact_gate import ArtefactGate, Hold
from workstation.screening.baseline import Baseline
from workstation.screening.closed_eyes import RECOGNITION_FRAMES, EyeWatch
from workstation.screening.frames import FrameMeter

_READABLE = (None, Hold.BLINK)
"""The holds under which visual alpha can still be read: blinks are projected out of it."""


@dataclass(frozen=True)
class Tick:
    """One value of the neurofeedback score, 0 to 100."""

    sample: int
    """The number of samples received when this score was due."""
    score: float
    hold: Hold | None
    """While held, the score earns nothing. It stands at its last value, or at 0 for closed eyes."""
    own: float | None = None
    """Under sham, the score that the patient's own EEG gave."""
    eyes_closed: bool = False
    """Whether the eyes seemed closed, whatever that does to the score."""

    @property
    def is_forfeit(self) -> bool:
        """Whether closed eyes set the score to 0, as they do if they hold or the target is mu."""
        return self.eyes_closed and self.score == 0

    @property
    def follows_rhythm(self) -> bool:
        """Whether the score is a fresh measure of the trained rhythm."""
        return self.hold is None and not self.is_forfeit


class Scorer:
    """Turns live EEG into the neurofeedback score, one `Tick` every `tick_s`.

    The classic score shows the power of the last seconds; the responsive one, the envelope.
    """

    def __init__(self, baseline: Baseline, layout: Layout) -> None:
        parameters = baseline.parameters
        if parameters.score is ScoreKind.CLASSIC:
            window_s, average_of = parameters.window_s, parameters.average_of
            self._exponent = 1.0
        else:
            window_s, average_of = FRAME_S, round(parameters.responsive_smoothing_s / FRAME_S)
            self._exponent = 0.5
        self.tick_s = parameters.tick_s
        self._meter = FrameMeter(baseline.filters, layout)
        self._gate = ArtefactGate(baseline.levels, parameters)
        self._full_power = baseline.full_power
        self._powers: deque[float] = deque(maxlen=round(window_s / FRAME_S))
        self._scaled: deque[float] = deque(maxlen=average_of)
        self._holds: list[Hold | None] = []
        self._eyes, self._were_closed = EyeWatch(baseline.visual_levels), False
        self._is_mu = parameters.target is TargetKind.MU
        self._holds_closed_eyes = parameters.hold_closed_eyes
        self._forfeits = self._is_mu or parameters.hold_closed_eyes

    def refit(self, baseline: Baseline) -> None:
        """Switch to another baseline, and go on from the last score."""
        self._meter = self._meter.continued_with(baseline.filters)
        self._gate = ArtefactGate(baseline.levels, baseline.parameters)
        self._full_power = baseline.full_power
        self._eyes = EyeWatch(baseline.visual_levels)
        self._powers.clear()
        self.gap()

    def due_in(self) -> int:
        """Count the samples until the next tick."""
        return self._meter.until_end_of(round(self.tick_s / FRAME_S) - len(self._holds))

    def gap(self) -> None:
        """Restart the filters and hold the score, as samples were lost before the next chunk."""
        self._meter.restart()
        self._gate.hold(Hold.SIGNAL)

    def feed(self, chunk: Floats) -> list[Tick]:
        """Take the next chunk, (channels, samples) in µV, and give the ticks that it completes."""
        frames = self._meter.measure(chunk)
        if frames is None:
            return []
        ticks = []
        holds = self._gate.holds(frames)
        measured = zip(frames.power.tolist(), frames.visual.tolist(), holds, strict=True)
        for end, frame in zip(frames.ends, measured, strict=True):
            self._take(*frame)
            if len(self._holds) == round(self.tick_s / FRAME_S):
                ticks.append(self._tick(end))
        return ticks

    def _take(self, power: float, visual: float, hold: Hold | None) -> None:
        """Enter one frame: its power of the trained rhythm and of visual alpha, and its hold."""
        self._holds.append(hold)
        if hold in _READABLE:
            self._eyes.see(visual)
        are_closed = self._forfeits and self._eyes.are_closed
        if are_closed and not self._were_closed:
            # The eyes have been closed for a while before that is sure: take those frames back.
            for _ in range(min(RECOGNITION_FRAMES, len(self._powers))):
                self._powers.pop()
            self._scaled.clear()
        self._were_closed = are_closed
        # A held frame stays out of the window too, or it would pay out over the next seconds.
        if hold is None and not are_closed:
            self._powers.append(power * self._eyes.discount if self._is_mu else power)

    def _tick(self, sample: int) -> Tick:
        hold = next((cause for cause in Hold if cause in self._holds), None)
        self._holds.clear()
        eyes_closed = hold in _READABLE and self._eyes.are_closed
        if eyes_closed and self._forfeits:
            hold = Hold.CLOSED_EYES if self._holds_closed_eyes else hold
            return Tick(sample, 0.0, hold, eyes_closed=True)
        if hold is None and self._powers:
            share = min(1.0, fmean(self._powers) / self._full_power)
            self._scaled.append(100 * share**self._exponent)
        return Tick(sample, fmean(self._scaled or [0.0]), hold, eyes_closed=eyes_closed)
