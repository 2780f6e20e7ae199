"""What a session's attempts show: how well they are detected, by what, and their MRCP."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from workstation.decoding.intention.detector import Detections, Detector
from workstation.decoding.intention.features import frequencies_hz, lags_s
from workstation.dsp.arrays import Floats, fill_holes
from workstation.dsp.epochs import CuedEeg
from workstation.dsp.filters import band_pass
from workstation.dsp.quality import Grade, assess
from workstation.parameters.intention import IntentionParameters

_MRCP_S = (-3.0, 2.0)
_POINTS_PER_S = 16


@dataclass(frozen=True)
class ChosenFeature:
    """A feature that the detector selected: band power or the slow potential, at one electrode."""

    channel: str
    is_slow: bool
    at: float
    """The frequency in Hz; or, if it is slow, the seconds before the window's end."""
    strength: float
    """Its weight times its spread; negative where a fall means intention."""


@dataclass(frozen=True)
class Mrcp:
    """The movement-related cortical potential (MRCP) at one electrode: mean and standard error."""

    electrode: str
    trials: int
    times_s: list[float]
    mean_uv: list[float]
    error_uv: list[float]


@dataclass(frozen=True)
class IntentionEvaluation:
    """The result of a session's attempts: detections, the detector's features, and the MRCP."""

    parameters: IntentionParameters
    detections: Detections
    trained_on: int
    """The number of training attempts, of today and before."""
    features: list[ChosenFeature]
    potential: Mrcp | None
    left_out: dict[str, str]
    above_chance: bool
    skipped_sessions: int
    """The number of earlier sessions that lacked too many of today's electrodes."""
    may_be_luck: bool = False
    """It passes the sign test, which is enough under format 1, but luck is not ruled out."""


def chosen_features(
    detector: Detector, channels: Sequence[str], p: IntentionParameters
) -> list[ChosenFeature]:
    """Describe the features of a detector that was fitted on `channels`, the strongest first.

    The matched filter weighs them all; as many are given as the sparse discriminant may select.
    """
    kinds = [(False, hz) for hz in frequencies_hz(p)] + [(True, lag) for lag in lags_s(p)]
    features = []
    for index, strength in zip(detector.features, detector.strengths, strict=True):
        row, (is_slow, at) = index // len(kinds), kinds[index % len(kinds)]
        features.append(ChosenFeature(channels[row], is_slow, float(at), round(strength, 4)))
    return sorted(features, key=lambda feature: -abs(feature.strength))[: p.most_features]


def slow_trace(run: CuedEeg, electrode: str) -> Floats:
    """Filter one electrode to 0.05–3 Hz with zero phase, giving (samples,) in µV.

    It is for the eye, so it goes without the delay of the detector's causal filter.
    """
    signal = fill_holes(run.picked([electrode]).eeg)
    sections = band_pass((0.05, 3.0), run.rate_hz, 2)
    parts = [part for part in np.split(signal, run.gaps, axis=1) if part.shape[1]]
    filtered = partial(scipy.signal.sosfiltfilt, sections, padtype="even")
    return np.hstack([filtered(part - part.mean(), padlen=part.shape[1] - 1) for part in parts])[0]


def mrcp_electrode(channels: Sequence[str], hand_area: str) -> str:
    """Choose where the MRCP is shown: Cz, or else `hand_area`, or else the first channel."""
    return next(name for name in ("Cz", hand_area, *channels) if name in channels)


def average_mrcp(runs: Sequence[CuedEeg], electrode: str) -> Mrcp | None:
    """Average the slow potential from 3 s before each onset to 2 s after it.

    Each trial's baseline is its own first second. The result is None with fewer than two whole
    trials.
    """
    times_s = np.arange(_MRCP_S[0], _MRCP_S[1], 1 / _POINTS_PER_S)
    trials = []
    for run in runs:
        trace, offsets = slow_trace(run, electrode), np.round(times_s * run.rate_hz).astype(int)
        trials += [trace[at + offsets] for at in run.onsets if run.span(at, *_MRCP_S)]
    if len(trials) < 2:
        return None
    waves = np.array(trials) - np.array(trials)[:, :_POINTS_PER_S].mean(axis=1, keepdims=True)
    mean, error = waves.mean(axis=0), waves.std(axis=0, ddof=1) / np.sqrt(len(waves))
    return Mrcp(electrode, len(waves), *(x.round(3).tolist() for x in (times_s, mean, error)))


def unsound_electrodes(runs: Sequence[CuedEeg], p: IntentionParameters) -> dict[str, str]:
    """Give the fault of each bad electrode, graded about the onsets of all these runs together."""
    names = list(dict.fromkeys(name for run in runs for name in run.channels))
    parts = [
        eeg[:, span]
        for run in runs
        if run.rate_hz == runs[-1].rate_hz and (eeg := run.picked(names).eeg).size
        for onset in run.onsets
        if (span := run.span(onset, p.false_s[0], p.true_s[1]))
    ]
    # Each piece loses its own offset, or the joins would count as noise.
    level = [part - np.median(fill_holes(part), axis=1, keepdims=True) for part in parts]
    quality = assess(np.hstack(level), names, runs[-1].rate_hz) if parts else ()
    return {each.name: str(each.fault) for each in quality if each.grade is Grade.BAD}
