"""The methods in words, from the values that a run really used."""

from workstation.acquisition.source import SourceInfo
from workstation.parameters import (
    FeedbackParameters,
    ScoreKind,
    ScreeningParameters,
    SsdParameters,
    TargetKind,
)
from workstation.protocol.schema import RestStep, Step


def _hz(band: tuple[float, float]) -> str:
    return f"{band[0]:g}–{band[1]:g} Hz"


def _ssd(bands: SsdParameters) -> str:
    (low, high), (lowest, highest) = bands.band_hz, bands.flank_edges_hz
    return f"{_hz(bands.band_hz)} against {_hz((lowest, low))} and {_hz((high, highest))}"


def source_method(source: SourceInfo) -> str:
    layout = source.layout
    return (
        f"{source.name} ({source.origin}): {len(layout.eeg)} EEG channels at {layout.rate_hz:g} Hz "
        f"({', '.join(layout.eeg)}), stored unfiltered."
    )


def step_method(step: Step) -> str:
    if isinstance(step, RestStep):
        return (
            f"{step.title}: {step.open_blocks} eyes-open and {step.closed_blocks} eyes-closed "
            f"blocks of {step.block_s:g} s in random order."
        )
    breaks = f", with breaks of {step.break_s:g} s" if step.rounds > 1 else ""
    return f"{step.title}: {step.rounds} × {step.round_s:g} s of play{breaks}."


def screening_method(parameters: ScreeningParameters) -> str:
    blinks = " Where three or more blinks are found, their pattern is projected out first."
    return (
        "Bad electrodes and disturbed half seconds are left out. Spatio-spectral decomposition "
        f"(SSD) sets {_ssd(parameters)}, eyes open.{blinks if parameters.remove_blinks else ''} "
        f"The SSD predictor is the mean ratio of the first {parameters.components} components; "
        f"the advice turns at {parameters.advice_ratio:g} times the value that white noise of the "
        "same size gives. The SMR predictor is the largest excess over the 1/f floor at Laplacian "
        f"C3 and C4. Relative alpha is the power at {_hz(parameters.alpha_hz)} over that at "
        f"{_hz(parameters.broadband_hz)}, averaged over electrodes. After Bamdadian (2014)."
    )


def feedback_method(parameters: FeedbackParameters) -> str:
    where = "over the motor strip" if parameters.target is TargetKind.SENSORIMOTOR else "overall"
    if parameters.score is ScoreKind.CLASSIC:
        score = (
            f"The classic score takes the power of the last {parameters.window_s:g} s every "
            f"{parameters.step_s:g} s and averages the last {parameters.average_of} values; 100 is "
            f"percentile {parameters.percentile:g} of that rest's eyes-open power in "
            f"{parameters.baseline_window_s:g} s windows."
        )
    else:
        score = (
            f"The responsive score takes the envelope of {1000 * parameters.responsive_delay_s:g} "
            f"ms ago from a causal filter, averaged over {parameters.responsive_smoothing_s:g} s; "
            f"100 is percentile {parameters.responsive_percentile:g} of that rest's eyes-open "
            "envelope."
        )
    return (
        f"The target is up to {parameters.components} SSD components, the strongest {where}, "
        f"fitted to each day's first rest ({_ssd(parameters)}). {score} Blinks, muscle, movement "
        "and lost signal hold the avatar and earn nothing."
    )
