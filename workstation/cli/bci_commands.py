"""Commands on recordings of cued trials: calibrate, evaluate."""

from argparse import Namespace
from contextlib import suppress
from itertools import compress

from pydantic import ValidationError

from workstation.acquisition.events import Classes
from workstation.cli.output import Output, tile_lines, warning_lines
from workstation.decoding import calibration as calibrating
from workstation.decoding.evidence import MotorVerdict
from workstation.errors import Refusal
from workstation.offline.cued_files import read_calibration, read_cued
from workstation.offline.file_replay import TherapyReplay, replay_files
from workstation.parameters.decoders import DecoderKind
from workstation.parameters.decoding import DecodingParameters
from workstation.protocol.loader import load_protocol
from workstation.reports.text import bci_wording, wording
from workstation.reports.text.evidence_wording import remedy, verdict_and_remedy, verdict_sentence

_NAMES = ("rest", "task")


def _parameters(options: Namespace) -> DecodingParameters:
    """The protocol's or the default decoding settings, with the command's options applied."""
    usual = load_protocol(options.protocol).decoding if options.protocol else DecodingParameters()
    given = {"classifier": options.classifier, "power_electrode": options.electrode}
    try:
        chosen = usual.choosing(options.decoder, options.strategy)
        if options.classifier and not (options.decoder or options.strategy):
            chosen = chosen.choosing(DecoderKind.FBCSP)
        for option, decoder in (("classifier", "fbcsp"), ("electrode", "band-power")):
            if getattr(options, option) and chosen.decoder != decoder:
                raise Refusal(f"--{option} is for the decoder {decoder}, not {chosen.decoder}.")
        return chosen.model_validate(chosen.model_dump() | {k: v for k, v in given.items() if v})
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise Refusal(f"These options do not go together: {cause}.") from error


def _device_line(may_drive: bool) -> str:
    return "It may drive a device." if may_drive else "It may not drive a device without a reason."


def _therapy_lines(therapy: TherapyReplay) -> list[str]:
    aim = therapy.false_rate_aimed_at
    return [
        f"Therapy, with the threshold {f'set for {aim:.0%}' if aim else 'at the midpoint'}: "
        f"{wording.number(therapy.hit_rate, '.1%')} hits, "
        f"{wording.number(therapy.false_rate, '.1%')} false triggers",
        f"Withheld in therapy: {therapy.withheld.sum()}, with muscle in {therapy.muscle.sum()}",
    ]


def _trigger_values(therapy: TherapyReplay | None) -> dict[str, object]:
    if therapy is None:
        return {"triggers": [], "hit_rate": None, "false_rate": None}
    trials = zip(therapy.labels, therapy.triggered.tolist(), therapy.withheld.tolist(), strict=True)
    return {
        "triggers": [
            {"label": _NAMES[label], "triggered": triggered, "withheld": withheld}
            for label, triggered, withheld in trials
        ],
        "hit_rate": therapy.hit_rate,
        "false_rate": therapy.false_rate,
    }


def calibrate(options: Namespace) -> None:
    """Cross-validate a decoder on cued recordings, and print its accuracy and its evidence."""
    parameters, classes = _parameters(options), Classes(options.task, options.rest)
    files = read_calibration(
        options.files, classes, options.channels, parameters, options.stream, options.names
    )
    result = calibrating.calibrate(files.runs, files.sittings, parameters)
    evidence = result.evidence
    assert evidence is not None
    scored, warnings = result.performance, files.warnings + bci_wording.calibration_warnings(result)
    values = {
        "accuracy": scored.accuracy,
        "kappa": scored.kappa,
        "trials": scored.trials,
        "chance_lower": scored.chance_lower,
        "chance_upper": scored.chance_upper,
        "above_chance": scored.above_chance,
        "leave_one_run_out": result.by_run,
        "decoder": parameters.decoder,
        "withheld": result.withheld,
        "bad_channels": list(dict.fromkeys([*result.left_out, *files.marked_channels])),
        "bands_hz": list(dict.fromkeys(feature.band_hz for feature in result.features)),
        "motor_share": result.motor_share,
        "warnings": warnings,
        "evidence": evidence.verdict,
        "finding": evidence.finding,
        "remedy": remedy(evidence),
        "may_drive_device": result.may_drive_device,
        "erd_percent": result.erd_percent,
        "balanced_accuracy": (scored.balanced or scored).accuracy,
        "muscle_trials": result.muscle,
    }
    lines = tile_lines(bci_wording.accuracy_figures(result))
    verdict = "better" if scored.above_chance else "no better"
    lines += [f"The decoder {parameters.decoder} does {verdict} than chance."]
    lines += [verdict_and_remedy(evidence), _device_line(result.may_drive_device)]
    Output(values, lines + warning_lines(warnings)).print(options.json)


def evaluate(options: Namespace) -> None:
    """Replay feedback recordings under a strategy, and any therapy runs after them."""
    parameters, classes = _parameters(options), Classes(options.task, options.rest)
    calibration = read_calibration(
        options.calibration, classes, options.channels, parameters, options.stream, options.names
    )
    feedback = read_cued(
        options.feedback, classes, options.channels, parameters, options.stream, options.names
    )
    therapy, warnings = None, calibration.warnings + feedback.warnings
    if options.therapy:
        therapy = read_cued(
            options.therapy, classes, options.channels, parameters, options.stream, options.names
        )
        warnings += therapy.warnings
        earlier = {path.resolve() for path in calibration.paths + feedback.paths}
        if earlier & {path.resolve() for path in therapy.paths}:
            warnings.append("A therapy file has also trained the model, which flatters its rates.")
        if not options.protocol:
            parameters = parameters.model_copy(update={"threshold": "false-rate"})
    result = replay_files(calibration, feedback, parameters, options.warmup, therapy)
    scored, may_drive = result.performance, False
    if not result.is_sitting_at_chance:
        with suppress(Refusal):  # a decoder that needs no calibration replays without a usable one
            runs, sittings = calibration.runs, calibration.sittings
            may_drive = calibrating.calibrate(runs, sittings, parameters).may_drive_device
    if may_drive:
        last = [each == feedback.sittings[-1] for each in feedback.sittings]
        runs = list(compress(feedback.runs, last))
        of_the_day, _ = calibrating.motor_evidence(runs, [0] * len(runs), parameters)
        if of_the_day.verdict is MotorVerdict.NOT_MOTOR:
            may_drive = False
            warnings.append(f"In the feedback files: {verdict_sentence(of_the_day)}")
    if {p.resolve() for p in calibration.paths} & {p.resolve() for p in feedback.paths}:
        warnings.append("A feedback file is also a calibration file, which flatters the accuracy.")
    if result.failed:
        warnings.append(f"Dead or faulty in some feedback trials: {', '.join(result.failed)}.")
    if not result.from_two_classes.all():
        warnings.append(
            "Files that hold one class only are decided, but not learnt from or counted in the "
            f"accuracy. {feedback.found}"
        )
    marked = [*calibration.marked_channels, *feedback.marked_channels]
    trials = zip(result.labels, result.detected, result.values, strict=True)
    values = {
        "accuracy": scored.accuracy if scored else None,
        "kappa": scored.kappa if scored else None,
        "chance_upper": scored.chance_upper if scored else None,
        "detection_rate": result.detection_rate,
        "strategy": parameters.strategy,
        "decoder": parameters.decoder,
        "decisions": [
            {"label": _NAMES[label], "predicted": _NAMES[int(found)], "withheld": value is None}
            for label, found, value in trials
        ],
        "bad_channels": list(dict.fromkeys([*result.left_out, *result.failed, *marked])),
        "warnings": warnings,
        **_trigger_values(result.therapy),
        "may_drive_device": may_drive,
    }
    lines = [f"{parameters.strategy}, after {wording.counted(options.warmup, 'warm-up trial')}:"]
    if scored:
        lines.append(
            f"Accuracy: {scored.accuracy:.1%} of {scored.trials} trials "
            f"({bci_wording.chance_clause(scored)}), kappa {scored.kappa:.2f}"
        )
    lines += [
        f"Task trials detected: {wording.number(result.detection_rate, '.1%')}",
        f"Withheld for artefacts, and counted as rest: {result.values.count(None)}",
        *(_therapy_lines(result.therapy) if result.therapy else ()),
        _device_line(may_drive),
    ]
    Output(values, lines + warning_lines(warnings)).print(options.json)
