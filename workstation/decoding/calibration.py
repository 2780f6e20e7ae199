"""What a calibration shows: how well its classes can be told apart, and by what."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from workstation.decoding import artefacts
from workstation.decoding.decoders.table import DECODER_CODE, fit_decoder
from workstation.decoding.evidence import Evidence, weigh_evidence
from workstation.decoding.filter_bank import trial_covariances
from workstation.decoding.muscle import has_muscle
from workstation.decoding.trials import Trials, no_trials
from workstation.decoding.validation import cross_validation
from workstation.decoding.validation.scoring import Performance, kappa
from workstation.dsp.arrays import Floats
from workstation.dsp.electrodes import Region, in_hemisphere, on_motor_strip, pattern_region
from workstation.dsp.epochs import CuedEeg
from workstation.dsp.erd import erd_percent
from workstation.dsp.quality import ElectrodeQuality, Grade, assess
from workstation.errors import MissingElectrode, Refusal, TooFewTrials
from workstation.parameters.decoders import DecoderKind
from workstation.parameters.decoding import ALL_ELECTRODES, DecodingParameters

_LEADING = 6
_SHORT_RUN = 0.1
_COURSE_STEP_S = 0.5
_ERD_ELECTRODES = ("C3", "Cz", "C4")


@dataclass(frozen=True)
class Feature:
    """One of the decoder's leading components, as it is stored and shown."""

    band_hz: tuple[float, float]
    pattern: list[float]
    """Its scalp pattern over the calibration's channels, scaled to a peak of 1."""
    region: Region | None
    share: float
    """Its share of the weight of the leading components."""
    falls: bool
    """Whether its power is lower in the task, as in event-related desynchronisation (ERD)."""


@dataclass(frozen=True)
class Calibration:
    """The result of a calibration: cross-validated performance, and what the decoder relies on."""

    parameters: DecodingParameters
    performance: Performance
    spread: float
    """The accuracy's standard deviation over the repeats."""
    by_run: float | None
    """Leave-one-run-out accuracy; None with one run."""
    runs: int
    counts: tuple[int, int]
    """The trials of the contrast and of the task, withheld ones included."""
    withheld: int
    """The trials with artefacts, which train nothing and count as undetected."""
    is_enough: bool
    """Whether trials and accuracy suffice for the calibration to end early."""
    channels: list[str]
    left_out: dict[str, str]
    """The reason for each electrode that was left out."""
    features: list[Feature]
    kappa_course: list[tuple[float, float]]
    """Pairs of a time after the cue, in seconds, and kappa of the window that ends then."""
    evidence: Evidence | None = None
    """Whether the classes differ by the motor cortex. Release 0.1.0 stored none."""
    erd_percent: dict[str, float] = field(default_factory=dict)
    """The change of 8–13 Hz power in the task, by electrode; a fall is negative."""
    muscle: int = 0
    """The trials with muscle activity, whether or not the settings withhold them."""

    @property
    def may_drive_device(self) -> bool:
        """Whether the evidence is of the motor cortex, and the decoder above chance."""
        return bool(self.evidence and self.evidence.is_motor) and self.performance.above_chance

    @property
    def motor_share(self) -> float | None:
        """The share of the features' weight over the motor strip; None if none has a region."""
        placed = [feature for feature in self.features if feature.region]
        motor = sum(f.share for f in placed if f.region is Region.SENSORIMOTOR)
        return motor / sum(feature.share for feature in placed) if placed else None

    @property
    def is_off_motor_strip(self) -> bool:
        """Whether the decoder beats chance, but mostly by activity away from the motor strip."""
        share = self.motor_share
        return self.performance.above_chance and share is not None and share < 0.5


def bad_electrodes(run: CuedEeg, parameters: DecodingParameters) -> list[ElectrodeQuality]:
    """Find the electrodes that are graded bad in a run's decoded windows.

    It takes all of the run's windows, so it is only for use once the run is over.
    """
    spans = filter(None, (run.span(onset, *parameters.window_s) for onset in run.onsets))
    windows = [run.eeg[:, span] for span in spans]
    quality = assess(np.hstack(windows), run.channels, run.rate_hz) if windows else ()
    return [electrode for electrode in quality if electrode.grade is Grade.BAD]


def wanted_channels(channels: Sequence[str], parameters: DecodingParameters) -> list[str]:
    """Select the channels that the settings decode from: all, the motor strip, or a hemisphere.

    Raises `MissingElectrode` if the cap has none there.
    """
    side, wanted, where = parameters.hemisphere, list(channels), "motor strip"
    if side == "lesioned":
        raise Refusal(
            "The protocol decodes from the lesioned hemisphere, and a file does not say which that "
            'is. Set hemisphere to "left" or "right".'
        )
    if side != "both":
        wanted, where = in_hemisphere(wanted, side), f"{side} hemisphere"
    elif parameters.electrodes == "all":
        return wanted
    if not (motor := on_motor_strip(wanted)):
        place = "there" if side == "both" else "over its motor strip"
        raise MissingElectrode(
            f"The protocol decodes from the {where} only, and no usable electrode lies {place}. "
            f"Found: {', '.join(channels)}."
        )
    return wanted if parameters.electrodes == "all" else motor


def require_trials(counts: tuple[int, int], parameters: DecodingParameters) -> None:
    """Raise `TooFewTrials` if `counts`, of contrast and task, are too few for a calibration."""
    if min(counts) < parameters.fewest_per_class:
        lead = "Too few trials" if min(counts) or not max(counts) else "Only one class"
        raise TooFewTrials(
            f"{lead}: there are {counts[1]} of the task and {counts[0]} of its contrast, and a "
            f"calibration needs {parameters.fewest_per_class} of each."
        )


def calibration_trials(
    runs: Sequence[CuedEeg], sittings: Sequence[int], parameters: DecodingParameters
) -> tuple[Trials, dict[str, str]]:
    """Compute the runs' trials on their sound electrodes, and say why the others are left out.

    `sittings` numbers the sitting of each run. An electrode that failed only in a short run stays,
    and that run's trials are withheld.
    """
    names = dict.fromkeys(name for run in runs for name in run.channels)
    faults = [
        {name: "not in every run" for name in names if name not in run.channels}
        | {q.name: str(q.fault) for q in bad_electrodes(run, parameters)}
        for run in runs
    ]
    shares = np.array([len(run.labels) for run in runs]) / sum(len(run.labels) for run in runs)
    left_out = {
        name: why
        for found in faults
        for name, why in found.items()
        if shares[[name in each for each in faults]].sum() > _SHORT_RUN
    }
    if not (sound := [name for name in names if name not in left_out]):
        causes = ", ".join(f"{name} is {why}" for name, why in list(left_out.items())[:5])
        raise MissingElectrode(f"No electrode has a usable signal ({causes}).")
    trials = no_trials(wanted_channels(sound, parameters), parameters)
    for run, sitting, found in zip(runs, sittings, faults, strict=True):
        covariances = trial_covariances(run.picked(trials.channels, dead=found), parameters)[0]
        trials = trials.with_run(trials.channels, covariances, run.labels, sitting, True)
    kept = artefacts.without_disturbed(trials, parameters.artefact_limit)
    disturbed = [name for name in trials.channels if name not in kept.channels]
    return kept, left_out | dict.fromkeys(disturbed, "often disturbed")


def motor_evidence(
    runs: Sequence[CuedEeg],
    sittings: Sequence[int],
    parameters: DecodingParameters,
    two_hands: bool = False,
    measured: Trials | None = None,
) -> tuple[Evidence, int]:
    """Weigh the runs' evidence of the motor cortex, and count their trials with muscle.

    Whatever the decoder, it reads the whole cap in the motor decoder's bands. Of `parameters` it
    takes the window, the limits and the hemisphere. `measured` are the runs' trials under
    `parameters`, which save time where they are the same.
    """
    kept = {"window_s", "artefact_limit", "muscle_limit", "hemisphere"}
    own = DecodingParameters(decoder=DecoderKind.MOTOR, **parameters.model_dump(include=kept))
    whole_cap = own.model_copy(update=ALL_ELECTRODES)
    same = ("decoder", "bands_hz", "withhold_muscle", *ALL_ELECTRODES)
    if measured is None or any(getattr(parameters, n) != getattr(whole_cap, n) for n in same):
        measured, _ = calibration_trials(runs, sittings, whole_cap)
    tense = int(has_muscle(measured, own.muscle_limit).sum())
    return weigh_evidence(measured, own, two_hands), tense


def _features(trials: Trials, parameters: DecodingParameters) -> list[Feature]:
    clean = trials[artefacts.can_train(trials, parameters)]
    shortcut = DECODER_CODE[parameters.decoder].contributions
    found = (
        shortcut(clean, parameters) if shortcut else fit_decoder(clean, parameters).contributions()
    )
    parts = sorted((part for part in found if part.weight > 0), key=lambda p: -p.weight)[:_LEADING]

    def peak_up(pattern: Floats) -> list[float]:
        return (pattern / pattern[np.abs(pattern).argmax()]).round(3).tolist()

    return [
        Feature(
            band_hz=parameters.bands_hz[part.band],
            pattern=peak_up(part.pattern),
            region=pattern_region(part.pattern, trials.channels),
            share=part.weight / sum(each.weight for each in parts),
            falls=part.falls,
        )
        for part in parts
    ]


def _kappa_course(
    runs: Sequence[CuedEeg], trials: Trials, parameters: DecodingParameters, until_s: float
) -> list[tuple[float, float]]:
    ends_s = np.arange(0, until_s + 1e-6, _COURSE_STEP_S).tolist()
    windows = [trial_covariances(run.picked(trials.channels), parameters, ends_s) for run in runs]
    partition = list(cross_validation.folds_of(trials.labels, parameters.folds, seed=0))
    (detected,) = cross_validation.held_out_detections(
        trials,
        parameters,
        [partition],
        np.concatenate(windows, axis=1)[:, :, : len(parameters.bands_hz)],
    )
    kappas = [round(kappa(trials.labels, row), 3) for row in detected]
    return list(zip(ends_s, kappas, strict=True))


def calibrate(
    runs: Sequence[CuedEeg],
    sittings: Sequence[int],
    parameters: DecodingParameters,
    paired: bool = False,
    course_s: float = 0.0,
    two_hands: bool = False,
) -> Calibration:
    """Cross-validate a decoder on calibration runs, and find out what it relies on.

    Bad electrodes are left out. Trials with artefacts train nothing and count as undetected.

    Args:
        runs: The runs in time order, each with its EEG, (channels, samples) in µV, and the onsets
            and labels of its trials. `read_calibration` gives them.
        sittings: A number for each run; runs with one placement of the cap share it.
        parameters: The decoder, its window and bands, and the folds and repeats.
        paired: Whether each rest window comes just before its task's. Trials 2k and 2k + 1 then
            stay in one fold.
        course_s: How long after the cue to follow kappa, in steps of 0.5 s; 0 for not at all.
        two_hands: Whether the classes are the left and the right hand, and neither is rest.

    Returns:
        A `Calibration`, which holds no fitted model. Its main fields are `performance`
            (accuracy as a share, kappa, and the band of chance), `by_run`, `counts`, `withheld`,
            `channels`, `left_out`, `features` (bands and scalp patterns), `kappa_course`,
            `evidence` (whose `verdict` says whether it is the motor cortex), `may_drive_device` and
            `erd_percent`.

    Raises:
        Refusal: A class has too few trials or too few clean ones, or the electrodes that the
            decoder needs are missing or unusable.
    """
    counts = np.bincount(np.concatenate([run.labels for run in runs]).astype(int), minlength=2)
    require_trials((int(counts[0]), int(counts[1])), parameters)
    trials, left_out = calibration_trials(runs, sittings, parameters)
    performance, spread = cross_validation.cross_validate(trials, parameters, paired)
    evidence, tense = motor_evidence(runs, sittings, parameters, two_hands, trials)
    return Calibration(
        parameters=parameters,
        performance=performance,
        spread=spread,
        by_run=cross_validation.leave_one_run_out(trials, parameters),
        runs=len(runs),
        counts=trials.counts,
        withheld=int((~artefacts.is_clean(trials, parameters)).sum()),
        is_enough=cross_validation.is_enough(trials.labels, performance.accuracy, parameters),
        channels=list(trials.channels),
        left_out=left_out,
        features=_features(trials, parameters),
        kappa_course=_kappa_course(runs, trials, parameters, course_s) if course_s else [],
        evidence=evidence,
        erd_percent=erd_percent(runs, parameters.window_s, electrodes=_ERD_ELECTRODES),
        muscle=tense,
    )
