"""Commands on recordings: inspect, screen, neurofeedback."""

from argparse import Namespace
from collections import Counter
from dataclasses import replace

from workstation.acquisition.files import read_recording
from workstation.cli.output import Output, tile_lines, warning_lines
from workstation.offline.rest_files import read_rest, score_recording
from workstation.parameters.screening import (
    FeedbackParameters,
    ScoreKind,
    ScreeningParameters,
    TargetKind,
)
from workstation.protocol.loader import load_protocol
from workstation.reports.text import wording
from workstation.screening import screen as screening
from workstation.screening.summary import closed_seconds, held_seconds, mean_score


def _parameters(options: Namespace) -> tuple[ScreeningParameters, FeedbackParameters]:
    if options.protocol is None:
        return ScreeningParameters(), FeedbackParameters()
    protocol = load_protocol(options.protocol)
    return protocol.screening, protocol.feedback


def inspect(options: Namespace) -> None:
    """Print a recording's rate, channels, events, gaps and amplitude."""
    recording = read_recording(options.file, options.channels, options.stream, options.names)
    layout, amplitude = recording.layout, recording.median_amplitude_uv()
    other = [name for name in layout.names if name not in layout.eeg]
    events = dict(sorted(Counter(event.name for event in recording.events).items()))
    gaps, warnings = recording.gap_times_s(), list(recording.warnings)
    values = {
        "rate_hz": layout.rate_hz,
        "samples": recording.samples,
        "eeg_channels": layout.eeg,
        "other_channels": other,
        "events": events,
        "gaps": gaps,
        "median_amplitude_uv": amplitude,
        "warnings": warnings,
        "marked_bad": list(recording.marked_bad),
        "streams": list(recording.streams),
    }
    gap_words = [f"at {at:g} s for {wording.number(s, 'g', ' s')}" for at, s in gaps]
    lines = [
        f"{recording.samples} samples at {layout.rate_hz:g} Hz "
        f"({wording.clock(recording.samples / layout.rate_hz)})",
        f"EEG channels ({len(layout.eeg)}): {', '.join(layout.eeg) or 'none'}",
        f"Other channels: {', '.join(other) or 'none'}",
        f"Events: {', '.join(f'{name} × {count}' for name, count in events.items()) or 'none'}",
        f"Gaps: {', '.join(gap_words) or 'none'}",
        f"Median amplitude above 1 Hz: {wording.number(amplitude, '.1f', ' µV')}",
        *warning_lines(warnings),
    ]
    Output(values, lines).print(options.json)


def screen(options: Namespace) -> None:
    """Screen resting recordings, print the predictors and advice, and write a PDF if asked."""
    parameters, _ = _parameters(options)
    rest, warnings = read_rest(
        options.eyes_open, options.eyes_closed, options.channels, options.stream, options.names
    )
    result = screening.screen(rest, parameters)
    result = replace(result, warnings=warnings + result.warnings)
    keys = (
        *("ssd_snr", "ssd_predictor", "noise_floor", "advice_threshold", "advice"),
        *("smr_predictor", "relative_alpha", "relative_alpha_closed", "peak_alpha_hz"),
        *("bad_channels", "blinks", "eyes_open_s", "eyes_closed_s", "warnings"),
    )
    values = {key: getattr(result, key) for key in keys}
    values["bad_channels"] = [*result.bad_channels, *rest.marked_bad]
    assert result.three_band is not None
    values["three_band_predictor"] = result.three_band.value
    values["three_band_floor"] = result.three_band.noise_floor
    lines = [
        *tile_lines(wording.screening_figures(result)),
        result.advice.sentence,
        result.caveat,
        *wording.three_band_clause(result),
        *warning_lines(result.warnings),
    ]
    if options.report:
        from workstation.reports.patient.screening_report import write_screening_report

        files = list(filter(None, [options.eyes_open, options.eyes_closed]))
        write_screening_report(options.report, result, parameters, files)
        values["report"] = str(options.report.resolve())
        lines.append(f"Report: {values['report']}")
    Output(values, lines).print(options.json)


def neurofeedback(options: Namespace) -> None:
    """Score a recording as the game would, against a baseline from resting recordings."""
    resting, feedback = _parameters(options)
    score = ScoreKind(options.score or feedback.score)
    target = TargetKind(options.target or feedback.target)
    feedback = feedback.model_copy(update={"score": score, "target": target})
    rest, warnings = read_rest(
        options.eyes_open, options.eyes_closed, options.channels, options.stream, options.names
    )
    baseline, ticks, replay_warnings = score_recording(
        rest, options.replay, resting, feedback, options.stream, options.names
    )
    warnings += replay_warnings
    held_s = held_seconds(ticks, feedback.tick_s)
    played_s, closed_s = len(ticks) * feedback.tick_s, closed_seconds(ticks, baseline)
    closed_share = None if closed_s is None else round(closed_s / played_s, 4)
    values = {
        "scores": [round(tick.score, 3) for tick in ticks],
        "mean_score": mean_score(ticks),
        "times_s": [tick.sample / rest.layout.rate_hz for tick in ticks],
        "step_s": feedback.tick_s,
        "held": [tick.hold is not None for tick in ticks],
        "held_s": held_s,
        "eyes_closed": [tick.eyes_closed for tick in ticks],
        "eyes_closed_share": closed_share,
        "target_regions": [component.region for component in baseline.components],
        "warnings": warnings,
    }
    held = ", ".join(f"{seconds:g} s for {wording.HOLDS[why]}" for why, seconds in held_s.items())
    lines = [
        f"Mean {feedback.score} score: {values['mean_score']:.1f} over {wording.clock(played_s)}",
        f"Held: {held or 'never'}",
        "Eyes closed: {} {}".format(*wording.closed_eyes(closed_share)),
        baseline.sentence,
        *warning_lines(warnings),
    ]
    Output(values, lines).print(options.json)
