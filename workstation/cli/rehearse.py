"""The `rehearse` command: a dry run of the equipment, ending in a verdict."""

import os
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from threadpoolctl import threadpool_limits

from workstation.acquisition.boards.choice import BoardChoice
from workstation.acquisition.channel_map import ChannelMap
from workstation.cli.output import Output, print_line
from workstation.clinic.doctor import Fitness
from workstation.clinic.folder import default_folder, is_data_folder, open_or_create
from workstation.clinic.rehearsal import dry_run, verdict
from workstation.clinic.rehearsal.findings import RehearsalFindings
from workstation.clinic.rehearsal.plan import RehearsalPlan, first_session, stream_named
from workstation.clinic.rehearsal.practice_records import practice_settings
from workstation.clinic.sessions.amplifiers import AmplifierChoice, board_on, saved_map
from workstation.engine.process.remote import RemoteEngine
from workstation.errors import Refusal
from workstation.lsl_library import lsl
from workstation.protocol.loader import parse_protocol, read_protocol_text
from workstation.reports.text.computer_wording import gravest_first

_INTERRUPTED = 130


def rehearse(options: Namespace) -> int:
    """Rehearse a protocol's first session on a stream or a board, and print the verdict."""
    text = read_protocol_text(options.protocol)
    first_session(parse_protocol(text, options.protocol.name))
    board = _board(options)
    folder = (options.data_dir or default_folder(practice=True)).resolve()
    settings = practice_settings(folder)
    lsl(settings.search_network)
    if sys.platform == "linux" and not (os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")):
        os.environ["SDL_VIDEODRIVER"] = "dummy"  # or its search for a display prints errors
    last_told = ""

    def tell(progress: dry_run.Progress) -> None:
        nonlocal last_told
        words = ". ".join(filter(None, [progress.doing, progress.fault]))
        if words != last_told and progress.share and not options.json:
            last_told = words
            print_line(f"Rehearsing: {words}", sys.stderr)

    def rehearse_on(source: AmplifierChoice, may_retry: bool) -> RehearsalFindings:
        plan = RehearsalPlan(
            protocol_text=text,
            source=source,
            settings=settings,
            channel_map=_saved_map(folder, source),
            names=tuple(options.names),
            seconds=options.seconds,
        )
        try:
            with threadpool_limits(1):
                return dry_run.rehearse(engine, plan, folder, stopped, tell)
        except dry_run.SourceRefused:
            # A stream that was restarted while the engine loaded is there under its name again.
            if not may_retry or (again := stream_named(options.stream, stopped)) == source:
                raise
        return rehearse_on(again, may_retry=False)

    with _stopped_by_signals() as stopped, closing(RemoteEngine(settings.search_network)) as engine:
        try:
            source = board or stream_named(options.stream, stopped)
            findings = rehearse_on(source, may_retry=board is None)
        except Refusal:
            if stopped.is_set():
                return _INTERRUPTED
            raise
    _output(findings, folder).print(options.json)
    return _INTERRUPTED if stopped.is_set() else 0


def _board(options: Namespace) -> BoardChoice | None:
    if options.board is None:
        if options.port:
            raise Refusal("--port goes with --board. A stream is found by its name alone.")
        return None
    board = BoardChoice(options.board, options.port)
    board.require_port()
    return board


def _saved_map(folder: Path, source: AmplifierChoice) -> ChannelMap | None:
    """The map that was confirmed in the practice folder. Refuses the port of one of its devices."""
    if not is_data_folder(folder):
        return None
    with closing(open_or_create(folder, practice=True)) as practice:
        if isinstance(source, BoardChoice):
            source = board_on(practice, source.board, source.port)
        return saved_map(practice, source)


@contextmanager
def _stopped_by_signals() -> Iterator[threading.Event]:
    """An event that Ctrl+C sets, so that it cannot fall between a recording and its entry."""
    stopped, numbers = threading.Event(), (signal.SIGINT, signal.SIGTERM)

    def stop(*_: object) -> None:
        # On a thread: the handler may have interrupted a wait that holds the event's lock.
        threading.Thread(target=stopped.set).start()

    usual = [signal.signal(number, stop) for number in numbers]
    try:
        yield stopped
    finally:
        for number, handler in zip(numbers, usual, strict=True):
            signal.signal(number, handler)


def _output(findings: RehearsalFindings, folder: Path) -> Output:
    checks, delay_s = verdict.checks_of(findings, is_command=True), findings.delay_s
    headline, layout = verdict.headline(findings, checks), findings.connection.source.layout
    values = {
        "recorded_s": round(findings.recorded_s, 3),
        "waited_s": round(findings.waited_s, 2),
        "gaps": findings.gaps,
        "delay_s": None if delay_s is None else round(delay_s, 3),
        "problems": verdict.sentences(checks, Fitness.UNFIT),
        "notes": verdict.sentences(checks, Fitness.USABLE),
        "verdict": headline,
        "rate_hz": layout.rate_hz,
        "eeg_channels": layout.eeg,
        "patient": findings.patient_code,
        "data_dir": str(folder),
    }
    kept = f"The runs are kept under {findings.patient_code} in {folder}"
    return Output(values, [*gravest_first(checks), kept, "", headline])
