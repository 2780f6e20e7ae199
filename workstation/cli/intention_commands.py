"""The commands intention and compare."""

from argparse import Namespace
from typing import Any

from workstation.cli.output import Output, warning_lines
from workstation.cli.signing_in import signed_in
from workstation.clinic.analysis import comparison
from workstation.clinic.analysis.replay_plan import SHARES
from workstation.clinic.patients.registry import patient_with_code
from workstation.decoding.intention.detector import Detections
from workstation.errors import Refusal
from workstation.offline.intention_files import detect_in_files
from workstation.parameters.intention import IntentionParameters
from workstation.plain import to_plain
from workstation.protocol.loader import load_protocol
from workstation.reports.text import wording
from workstation.reports.text.intention_wording import comparison_table, comparison_verdict


def intention(options: Namespace) -> None:
    """Test the detector of movement intention on recordings, and print its rates and latency."""
    usual = load_protocol(options.protocol).intention if options.protocol else IntentionParameters()
    parameters = usual.changed(
        paradigm=options.paradigm,
        preset=options.preset,
        scheme=options.scheme,
        onsets=options.onsets,
        detector=options.detector,
    )
    if options.event and options.onsets:
        raise Refusal("Give either --event or --onsets: each says where the onsets come from.")
    result = detect_in_files(
        options.files, options.event, options.channels, parameters, options.stream, options.names
    )
    first, found = result.pooled, sum(result.redrawn, result.pooled)

    def rates(detections: Detections) -> dict[str, Any]:
        replay = detections.replay
        assert replay is not None
        return {
            "true_positive_rate": detections.true_rate,
            "false_positive_rate": detections.false_rate,
            "latency_s": detections.latency_s,
            "trials": detections.trials,
            "hit_rate": replay.hit_rate,
            "false_per_minute": replay.false_per_minute,
        }

    values: dict[str, Any] = rates(found) | {
        "trials": first.trials,
        "above_chance": first.above_chance(parameters),
        "shuffled": rates(result.shuffled),
        "sessions": [rates(session) for session in result.sessions],
        "scheme": parameters.scheme,
        "detector": "matched-filter" if parameters.is_matched else "sda",
        "may_drive_device": first.above_chance(parameters)
        and first.rules_out_luck(None, parameters),
        "channels": result.channels,
        "bad_channels": list(result.left_out),
        "warnings": result.warnings,
    }
    lines = [
        f"{parameters.paradigm.capitalize()}, {parameters.preset} settings, detector "
        f"{values['detector']}, scheme {parameters.scheme}, "
        f"{wording.counted(first.trials, 'trial')}:",
        f"True detections: {found.true_rate:.0%} (shuffled labels {result.shuffled.true_rate:.0%})",
        f"False detections: {found.false_rate:.0%} (shuffled labels "
        f"{result.shuffled.false_rate:.0%})",
        f"Mean latency: {wording.number(found.latency_s, '+.2f', ' s')}",
        f"As live triggers: {wording.number(values['hit_rate'], '.0%')} hits, and "
        f"{wording.number(values['false_per_minute'], '.1f')} false triggers a minute of rest",
        *(f"Left out: {name} ({why})" for name, why in result.left_out.items()),
        *warning_lines(result.warnings),
    ]
    Output(values, lines).print(options.json)


def compare(options: Namespace) -> None:
    """Replay a patient's sessions under every strategy or scheme, and print how they rank."""
    with signed_in(options) as clinic:
        patient = patient_with_code(clinic, options.patient)
        compared = comparison.compare(clinic, patient, options.of)
    measures = compared.measures
    strategies = {
        method.name: {
            **{measure: method.mean(measure) for measure in measures},
            "sessions": {measure: method.series(measure) for measure in measures},
            "shuffled": {measure: method.shuffled(measure) for measure in measures},
            "by_share": {measure: method.by_share(measure) for measure in measures},
        }
        for method in compared.methods
    }
    values = {
        "strategies": strategies,
        "of": compared.of,
        "in_use": compared.in_use,
        "dates": [day.isoformat() for day in compared.days],
        "shares": SHARES,
        "tests": {m: to_plain(test) if (test := compared.ranking(m)) else None for m in measures},
        "origins": sorted(compared.origins),
    }
    header, rows = comparison_table(compared)
    table = [
        "  ".join([name.ljust(26), *(cell.ljust(16) for cell in cells)])
        for name, *cells in (header, *rows)
    ]
    lines = [wording.origin_notice(compared.origins), *table, comparison_verdict(compared)]
    Output(values, [line.rstrip() for line in lines if line]).print(options.json)
