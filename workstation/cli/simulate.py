"""The simulate command: a virtual patient or a recording, published as an amplifier."""

import time
from argparse import Namespace
from contextlib import suppress

from threadpoolctl import threadpool_limits

from workstation.acquisition.replay import ReplayChoice, ReplaySource
from workstation.acquisition.source import SourceChoice
from workstation.acquisition.virtual.amplifier import VirtualAmplifier
from workstation.acquisition.virtual.patient import VirtualChoice
from workstation.cli.output import Output, warning_lines
from workstation.errors import Refusal


def simulate(options: Namespace) -> None:
    """Publish a virtual patient or a recording as an LSL stream, until Ctrl+C or `--seconds`."""
    choice: SourceChoice
    if options.replay:
        choice = ReplayChoice(
            options.replay, options.speed, True, options.stream, tuple(options.names)
        )
    elif options.stream or options.names:
        raise Refusal("--names and --stream describe a recording: give one with --replay.")
    else:
        choice = VirtualChoice(
            options.seed,
            options.aptitude,
            options.day,
            speed=options.speed,
            sensors=options.sensors,
        )
    source = choice.open()
    name, layout = options.name or source.info.name, source.info.layout
    amplifier = VirtualAmplifier(source, name)
    warnings = source.warnings() if isinstance(source, ReplaySource) else ()
    values = {
        "name": name,
        "rate_hz": layout.rate_hz,
        "channels": layout.names,
        "warnings": warnings,
    }
    line = f"Streaming “{name}”: {len(layout.names)} channels at {layout.rate_hz:g} Hz."
    Output(values, [f"{line} Press Ctrl+C to stop.", *warning_lines(warnings)]).print(options.json)
    until_s = time.perf_counter() + options.seconds
    with suppress(KeyboardInterrupt), threadpool_limits(1):
        while time.perf_counter() < until_s:
            amplifier.pump()
