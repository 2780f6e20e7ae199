"""Screening and scoring recordings that were made elsewhere, with the live engine's methods."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from workstation.acquisition.channel_map import size_warnings
from workstation.acquisition.files import read_recording
from workstation.acquisition.recording import Recording
from workstation.dsp.arrays import Floats
from workstation.dsp.layout import Layout
from workstation.dsp.quality import Grade, assess
from workstation.errors import MissingElectrode, Refusal, TooLittleEeg
from workstation.parameters.screening import FeedbackParameters, ScreeningParameters
from workstation.screening.baseline import Baseline, fit_baseline
from workstation.screening.rest import Rest, clean_rest, cleaning_warnings
from workstation.screening.score import Scorer, Tick


def _like(recording: Recording, layout: Layout, path: Path) -> list[Floats]:
    """A recording's stretches, with the rows of the eyes-open file's `layout`."""
    if abs(recording.layout.rate_hz - layout.rate_hz) > 1e-3:
        raise Refusal(
            f"{path.name} is sampled at {recording.layout.rate_hz:g} Hz and the eyes-open "
            f"recording at {layout.rate_hz:g} Hz. They must come from the same set-up."
        )
    try:
        rows = recording.layout.rows(layout.names)
    except MissingElectrode as error:
        raise MissingElectrode(
            f"{path.name} does not match the eyes-open recording. {error}"
        ) from error
    return [part[rows] for part in recording.stretches()]


def _warnings(recording: Recording, path: Path) -> list[str]:
    return [
        f"{path.name}: {warning}" for warning in (*recording.warnings, *size_warnings(recording))
    ]


def read_rest(
    eyes_open: Path, eyes_closed: Path | None, channels: Sequence[str] = ()
) -> tuple[Rest, list[str]]:
    """The two eye conditions, and what reading their files warned of."""
    first = read_recording(eyes_open, channels)
    first.layout.require_eeg()
    layout = first.layout.without_other()
    warnings = _warnings(first, eyes_open)
    closed: list[Floats] = []
    if eyes_closed:
        second = read_recording(eyes_closed, channels)
        closed = _like(second, layout, eyes_closed)
        warnings += _warnings(second, eyes_closed)
    return Rest(layout, _like(first, layout, eyes_open), closed), warnings


def score_recording(
    rest: Rest, replay: Path, screening: ScreeningParameters, feedback: FeedbackParameters
) -> tuple[Baseline, list[Tick], list[str]]:
    """The scores that the game would have shown, and any warnings.

    As in the game, the score's window fills before play begins.
    """
    recording = read_recording(replay)
    stretches = _like(recording, rest.layout, replay)
    clean = clean_rest(rest, screening)
    baseline = fit_baseline(clean, feedback)
    scorer, ticks = Scorer(baseline, rest.layout), []
    for part in stretches:
        ticks += scorer.feed(part)
        scorer.gap()
    ticks = ticks[round(feedback.warm_up_s / feedback.tick_s) - 1 :]
    if not ticks:
        raise TooLittleEeg(
            f"{replay.name} is too short: the score needs {feedback.warm_up_s:g} s of EEG."
        )
    if all(tick.hold for tick in ticks):
        used = np.hstack(stretches)[rest.layout.rows(clean.channels)]
        quality = assess(used, clean.channels, rest.layout.rate_hz)
        bad = [electrode.reason for electrode in quality if electrode.grade is Grade.BAD]
        cause = "; ".join(bad[:5]) or f"first for {ticks[0].hold}"
        raise TooLittleEeg(
            f"Too little clean EEG in {replay.name}: all of it was held ({cause}). "
            "It must come from the same set-up and electrodes as the rest."
        )
    return baseline, ticks, cleaning_warnings(rest, clean) + _warnings(recording, replay)
