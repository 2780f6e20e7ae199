"""The methods in words, from the values that a run really used."""

from collections.abc import Iterable

from workstation.acquisition.source import SourceInfo
from workstation.devices.setup import DeviceSetup
from workstation.parameters.decoders import DECODERS, STRATEGIES
from workstation.parameters.decoding import DecodingParameters
from workstation.parameters.intention import IntentionParameters
from workstation.parameters.screening import (
    FeedbackParameters,
    ScoreKind,
    ScreeningParameters,
    SsdParameters,
    TargetKind,
)
from workstation.protocol.steps.base import Step
from workstation.reports.text.bci_wording import hertz


def _bands(bands: SsdParameters) -> str:
    """The signal band of SSD against its two flanking bands."""
    (low, high), (lowest, highest) = bands.band_hz, bands.flank_edges_hz
    return f"{hertz(bands.band_hz)} against {hertz((lowest, low))} and {hertz((high, highest))}"


def source_method(source: SourceInfo) -> str:
    """Where the EEG came from: the source, its channels and rate, and any correction."""
    layout = source.layout
    corrected = f"{source.correction} and " if source.correction else ""
    return (
        f"{source.name} ({source.origin}): {len(layout.eeg)} EEG channels at {layout.rate_hz:g} Hz "
        f"({', '.join(layout.eeg)}), {corrected}stored unfiltered."
    )


def step_method(step: Step) -> str:
    """A step's title and its method, as one sentence."""
    return f"{step.title}: {step.method()}."


def steps_method(steps: Iterable[Step]) -> list[str]:
    """The steps' methods; steps that differ only in their title share a sentence."""
    titles: dict[str, dict[str, None]] = {}
    for step in steps:
        titles.setdefault(step_method(step).removeprefix(step.title), {})[step.title] = None
    return [", ".join(names) + method for method, names in titles.items()]


def screening_method(parameters: ScreeningParameters) -> str:
    """How rest was cleaned, and how the SSD and SMR predictors and relative alpha were found."""
    blinks = " Where three or more blinks are found, their pattern is projected out first."
    return (
        "Bad electrodes and disturbed half seconds are left out. Spatio-spectral decomposition "
        f"(SSD) sets {_bands(parameters)}, eyes open.{blinks if parameters.remove_blinks else ''} "
        f"The SSD predictor is the mean ratio of the first {parameters.components} components; "
        f"the advice turns at {parameters.advice_ratio:g} times the value that white noise of the "
        "same size gives. The SMR predictor is the largest excess over the 1/f floor at Laplacian "
        f"C3 and C4. Relative alpha is the power at {hertz(parameters.alpha_hz)} over that at "
        f"{hertz(parameters.broadband_hz)}, averaged over electrodes. After Bamdadian (2014)."
    )


def feedback_method(parameters: FeedbackParameters) -> str:
    """How the game's target rhythm was chosen and its score computed."""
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
    target = (
        f"up to {parameters.components} SSD components, the strongest {where}, fitted to each "
        f"day's first rest ({_bands(parameters)})"
    )
    if parameters.target is TargetKind.MU:
        target = (
            f"the mu rhythm at {hertz(parameters.band_hz)}, read by beamformers aimed at C3 and C4 "
            "and fitted to each day's first rest. It counts for less while visual alpha is high, "
            "and for nothing while that shows closed eyes"
        )
    closed = (
        " So do closed eyes, where that rest shows them." if parameters.hold_closed_eyes else ""
    )
    return (
        f"The target is {target}. {score} Blinks, muscle, movement and lost signal hold the avatar "
        f"and earn nothing.{closed}"
    )


def decoder_method(p: DecodingParameters) -> str:
    """The decoder with its settings, and the rule by which a trial is withheld."""
    how = DECODERS[p.decoder].method.format(
        **vars(p),
        bands=", ".join(map(hertz, p.bands_hz)),
        band_count=len(p.bands_hz),
        electrode=p.power_electrode or "the electrode over the hand area",
    )
    side = "" if p.hemisphere == "both" else f" of the {p.hemisphere} hemisphere"
    muscle = (
        f" So is one whose amplitude at 33–44 Hz, which shows muscle, exceeds {p.muscle_limit:g} "
        "times the relaxed one."
    )
    return (
        f"Decoder {p.decoder}: {how}; {p.electrodes} electrodes{side}, {p.window_s[0]:g}–"
        f"{p.window_s[1]:g} s after the cue. A trial is withheld if an electrode is dead, or "
        f"exceeds {p.artefact_limit:g} times its usual amplitude in those bands, or falls far "
        f"below it.{muscle if p.withhold_muscle else ''}"
    )


def strategy_method(p: DecodingParameters) -> str:
    """How the decoder adapts during feedback, and its warm-up."""
    how = STRATEGIES[p.strategy].method.format(**vars(p))
    threshold = (
        f" Their threshold is set for {p.false_rate:.0%} false triggers on the day's resting "
        "trials, unless the therapist makes the task easier or harder."
    )
    return (
        f"Strategy {p.strategy}: {how}. Feedback starts after {p.warm_up_per_class} trials of each "
        f"class. Therapy runs change no model.{threshold if p.false_rate_choices else ''}"
    )


def device_method(device: DeviceSetup) -> str:
    """The device and the limits on its pulses, or that it is on screen only."""
    if not device.is_physical:
        return f"{device.name}: shown on the patient's screen; nothing moves the hand."
    checks = ["a heartbeat"] if device.heartbeat else []
    if device.answers:
        checks.append(f"replies required within {device.reply_within_s:g} s")
    watched = f", with {' and '.join(checks)}" if checks else ""
    return (
        f"{device.name} ({device.type_name}, {device.kind}): pulses of at most "
        f"{device.longest_pulse_s:g} s, at least {device.shortest_pause_s:g} s apart, at most "
        f"{device.most_pulses} a session{watched}."
    )


def intention_method(p: IntentionParameters) -> str:
    """The intention detector's features and classifier, and the windows in which it is scored."""
    if p.is_matched:
        origin = "with the features of López-Larraz et al."
        classifier = (
            "a matched filter weighs each, and its threshold allows "
            f"{p.false_per_minute:g} false a minute of held-out rest"
        )
    else:
        origin = f"after López-Larraz et al., with the {p.preset} settings."
        classifier = f"sparse discriminant analysis keeps up to {p.most_features} features"
    return (
        f"{p.paradigm.capitalize()} attempts, {origin} Every {1000 * p.step_s:g} ms the last "
        f"{p.window_s:g} s give Laplacian power at {hertz(p.ar_band_hz)} (autoregressive, order "
        f"{p.ar_order}) and the slow potential at {hertz(p.slow_band_hz)}; {classifier}. A "
        f"detection is true from {p.true_s[0]:g} to {p.true_s[1]:g} s, and false from "
        f"{p.false_s[0]:g} to {p.false_s[1]:g} s; false triggers a minute are counted over all the "
        f"rest. No EEG is read during a pulse or for {p.recovery_s:g} s after it, and therapy runs "
        "train nothing."
    )
