"""Screening and scoring recordings that were made elsewhere, with the live engine's methods."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from workstation.acquisition.files import read_recording
from workstation.acquisition.marks import left_out_as_marked, without_bad_spans, without_channels
from workstation.acquisition.recording import Recording
from workstation.dsp.arrays import Floats
from workstation.dsp.layout import Layout
from workstation.dsp.quality import Grade, assess
from workstation.errors import MissingElectrode, Refusal, TooLittleEeg
from workstation.parameters.screening import FeedbackParameters, ScreeningParameters
from workstation.screening.baseline import Baseline, fit_baseline
from workstation.screening.rest import Rest, clean_rest, cleaning_warnings
from workstation.screening.score import Scorer, Tick
from workstation.screening.summary import mean_score


def _matching_stretches(recording: Recording, layout: Layout, path: Path) -> list[Floats]:
    """A recording's stretches, but for those marked bad, with the rows of `layout`."""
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
    return [part[rows] for part in without_bad_spans(recording).stretches()]


def _warnings(recording: Recording, path: Path) -> list[str]:
    return [f"{path.name}: {each}" for each in recording.warnings]


def read_rest(
    eyes_open: Path,
    eyes_closed: Path | None,
    channels: Sequence[str] = (),
    stream: str = "",
    names: Sequence[str] = (),
) -> tuple[Rest, list[str]]:
    """Read resting recordings, for `screen` or `score_recording`.

    Stretches that a file marks as bad are left out, and so is a channel that either file marks.

    Args:
        eyes_open: The recording with eyes open.
        eyes_closed: The recording with eyes closed, from the same set-up; None if there is none.
        channels: The channels that count as EEG; empty for all that the files have.
        stream: The amplifier to read from XDF files that hold several; blank for the likeliest.
        names: Names for the EEG channels, in order, of files that name no electrodes.

    Returns:
        The rest, and the warnings from reading its files. The rest has a `layout`, and `eyes_open`
        and `eyes_closed` as unbroken stretches of shape (channels, samples), with EEG in µV.

    Raises:
        Refusal: A file cannot be read, has no EEG or lacks one of `channels`, or the second differs
            from the first in rate or lacks one of its channels.
    """
    first = read_recording(eyes_open, channels, stream, names)
    first.layout.require_eeg()
    second = read_recording(eyes_closed, channels, stream, names) if eyes_closed else None
    marked = left_out_as_marked(filter(None, [first, second]))
    layout = without_channels(first.layout, marked).without_other()
    warnings = _warnings(first, eyes_open)
    closed: list[Floats] = []
    if eyes_closed and second:
        closed = _matching_stretches(second, layout, eyes_closed)
        warnings += _warnings(second, eyes_closed)
    return Rest(
        layout, _matching_stretches(first, layout, eyes_open), closed, marked_bad=marked
    ), warnings


def score_recording(
    rest: Rest,
    replay: Path,
    screening: ScreeningParameters,
    feedback: FeedbackParameters,
    stream: str = "",
    names: Sequence[str] = (),
) -> tuple[Baseline, list[Tick], list[str]]:
    """Compute the neurofeedback scores that the game would have shown for a recording.

    As in the game, the score's window fills before play begins. A stretch that the recording marks
    as bad gets no score, and a channel that it marks is left out of the target.

    Args:
        rest: The resting EEG that sets the target and the score's scale, from `read_rest`.
        replay: The recording to score, with the rest's rate and channels.
        screening: The settings by which the rest is cleaned.
        feedback: The settings of the target and the score.
        stream: The amplifier to read from XDF files that hold several; blank for the likeliest.
        names: Names for the EEG channels, in order, of files that name no electrodes.

    Returns:
        The baseline, with the target's `components`; a tick every `feedback.tick_s` seconds, with
        its `sample`, its `score` from 0 to 100, any `hold` and `eyes_closed`; and the warnings.

    Raises:
        Refusal: The recording cannot be read, does not match the rest, is too short or is held for
            artefacts throughout; or too little of the rest is clean.
    """
    recording = read_recording(replay, stream=stream, names=names)
    stretches = _matching_stretches(recording, rest.layout, replay)
    clean = clean_rest(rest, screening, leave_out=recording.marked_bad)
    baseline = fit_baseline(clean, feedback)
    scorer, ticks = Scorer(baseline, rest.layout), []
    for part in stretches:
        ticks += scorer.feed(part)
        scorer.gap()
    in_file = np.flatnonzero(~recording.is_marked_bad()) + 1
    ticks = [replace(tick, sample=int(in_file[tick.sample - 1])) for tick in ticks]
    ticks = ticks[round(feedback.warm_up_s / feedback.tick_s) - 1 :]
    if not ticks:
        raise TooLittleEeg(
            f"{replay.name} is too short: the score needs {feedback.warm_up_s:g} s of EEG."
        )
    if mean_score(ticks) is None:
        used = np.hstack(stretches)[rest.layout.rows(clean.channels)]
        quality = assess(used, clean.channels, rest.layout.rate_hz)
        bad = [electrode.reason for electrode in quality if electrode.grade is Grade.BAD]
        cause = "; ".join(bad[:5]) or f"first for {ticks[0].hold}"
        raise TooLittleEeg(
            f"Too little clean EEG in {replay.name}: all of it was held ({cause}). "
            "It must come from the same set-up and electrodes as the rest."
        )
    return baseline, ticks, cleaning_warnings(rest, clean) + _warnings(recording, replay)
