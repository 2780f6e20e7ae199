"""The command line's grammar. It imports nothing heavy, so `--help` answers at once."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

from workstation import __version__
from workstation.parameters.decoders import DECODERS, STRATEGIES, ClassifierKind


def _between(low: float, high: float, kind: type[int] | type[float]) -> Callable[[str], float]:
    """An argument type for numbers from `low` to `high`, both included."""

    def parse(text: str) -> float:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            noun = "whole number" if kind is int else "number"
            raise argparse.ArgumentTypeError(f"{text} is not a {noun} from {low:g} to {high:g}")
        return value

    return parse


def _add_data_dir(parser: argparse.ArgumentParser) -> None:
    # No default here, or it would overwrite a --data-dir given before the command's name.
    parser.add_argument(
        "--data-dir", type=Path, metavar="D", default=argparse.SUPPRESS, help="the data folder"
    )


def _add_sign_in(parser: argparse.ArgumentParser) -> None:
    _add_data_dir(parser)
    parser.add_argument(
        "--user",
        metavar="NAME",
        help="the account; its password is asked for, or read from standard input",
    )


def _names(text: str) -> list[str]:
    if names := [name.strip() for name in text.split(",") if name.strip()]:
        return names
    raise argparse.ArgumentTypeError("give at least one name")


def _add_names(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--names",
        type=_names,
        action="extend",
        default=[],
        metavar="C3,Cz",
        help="name unlabelled channels, in order",
    )


def _add_reading(parser: argparse.ArgumentParser) -> None:
    _add_names(parser)
    parser.add_argument(
        "--stream", default="", metavar="NAME", help="the amplifier to read from an XDF file"
    )


def _add_channels(parser: argparse.ArgumentParser) -> None:
    _add_reading(parser)
    parser.add_argument(
        "--channels",
        type=_names,
        action="extend",
        default=[],
        metavar="C3,Cz",
        help="count only these channels as EEG",
    )


def _add_rest_files(parser: argparse.ArgumentParser, needs_closed: bool) -> None:
    parser.add_argument("--eyes-open", type=Path, required=True, metavar="FILE")
    parser.add_argument("--eyes-closed", type=Path, required=needs_closed, metavar="FILE")
    _add_settings(parser)


def _add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--protocol", type=Path, metavar="FILE", help="take the methods' settings from this file"
    )
    _add_channels(parser)


def _add_decoding(parser: argparse.ArgumentParser) -> None:
    for name, example in (("task", "T1,T2"), ("rest", "T0")):
        parser.add_argument(
            f"--{name}",
            type=_names,
            action="extend",
            required=True,
            metavar=example,
            help=f"the events that cue {name}",
        )
    parser.add_argument("--decoder", choices=[*map(str, DECODERS)])
    parser.add_argument("--classifier", choices=[*map(str, ClassifierKind)], help="of fbcsp")
    parser.add_argument("--electrode", metavar="C3", help="the one that band-power reads")
    _add_settings(parser)


def _add_folder_commands(command: Callable[[str, str, str], argparse.ArgumentParser]) -> None:
    report = command("report", "folder_commands", "write a patient's or a study's report")
    whose = report.add_mutually_exclusive_group(required=True)
    whose.add_argument("--patient", metavar="CODE")
    whose.add_argument("--study", metavar="NAME")
    report.add_argument("--out", type=Path, required=True, metavar="F.pdf")

    export = command("export", "data_commands", "export data without identifiers")
    export.add_argument("form", choices=["bids", "csv"])
    export.add_argument("--out", type=Path, required=True, metavar="DIR", help="a new folder")
    export.add_argument("--study", metavar="NAME", help="only this study's patients")

    take_in = command("import", "data_commands", "import patients or outcomes from CSV or xlsx")
    take_in.set_defaults(run="data_commands:import_table")
    take_in.add_argument("what", choices=["patients", "outcomes"])
    take_in.add_argument("file", type=Path, metavar="FILE")
    take_in.add_argument("--dry-run", action="store_true", help="show the rows, and save nothing")
    take_in.add_argument("--dates", choices=["day-first", "month-first"], help="as in 01/02/2026")
    take_in.add_argument("--encoding", metavar="cp1251", help="of a file that is not Unicode")
    take_in.add_argument("--sheet", metavar="NAME", help="of a workbook with several")
    take_in.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="HEADING=FIELD",
        help="what a column, by heading or letter, is taken for: code, sex, ..., or nothing",
    )

    protocol = command("protocol", "data_commands", "check a protocol file")
    protocol.add_argument("action", choices=["check"])
    protocol.add_argument("file", type=Path, metavar="FILE")

    verify = command("verify", "data_commands", "check the audit trail and the recordings")
    verify.add_argument("--seal", default="", help="that of an earlier check, to look for")

    backup = command("backup", "data_commands", "write the whole data folder into one file")
    backup.add_argument("--out", type=Path, required=True, metavar="F.zip", help="or a folder")

    restore = command("restore", "data_commands", "restore a backup into a new data folder")
    restore.add_argument("file", type=Path, metavar="F.zip")
    _add_data_dir(restore)
    doctor = command("doctor", "folder_commands", "say whether this computer is fit for sessions")
    _add_data_dir(doctor)
    for each in (report, export, take_in, verify, backup):
        _add_sign_in(each)


def _add_rehearsal(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--protocol", type=Path, required=True, metavar="FILE")
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--stream", metavar="NAME", help="an LSL stream")
    source.add_argument("--board", metavar="NAME", help="such as cyton, or synthetic")
    parser.add_argument("--port", default="", metavar="P", help="the board's serial port")
    _add_names(parser)
    parser.add_argument(
        "--seconds",
        type=_between(1, math.inf, float),
        default=math.inf,
        metavar="N",
        help="stop after this long in runs, and not at the session's end",
    )
    _add_data_dir(parser)


def build_parser() -> argparse.ArgumentParser:
    """The parser of all commands; it sets `run` to the chosen one's `module:function`."""
    parser = argparse.ArgumentParser(
        prog="workstation",
        description="EEG neurofeedback workstation. With no command, it opens the app.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    _add_data_dir(parser)
    parser.set_defaults(data_dir=None, json=False, run="folder_commands:app")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(name: str, module: str, purpose: str) -> argparse.ArgumentParser:
        description = f"{purpose[0].upper()}{purpose[1:]}."
        added = commands.add_parser(name, help=purpose, description=description)
        added.add_argument("--json", action="store_true", help="print one JSON object")
        added.set_defaults(run=f"{module}:{name}")
        return added

    demo = command("demo", "folder_commands", "fill a practice folder with virtual patients")
    demo.add_argument("--headless", action="store_true", help="do not open the app afterwards")
    _add_data_dir(demo)

    inspect = command("inspect", "file_commands", "say what a recording holds")
    inspect.add_argument("file", type=Path, metavar="FILE")
    _add_channels(inspect)

    screen = command("screen", "file_commands", "screen resting recordings")
    _add_rest_files(screen, needs_closed=False)
    screen.add_argument("--report", type=Path, metavar="OUT.pdf", help="also write a report")

    feedback = command("neurofeedback", "file_commands", "score a recording as the game would")
    _add_rest_files(feedback, needs_closed=True)
    feedback.add_argument("--replay", type=Path, required=True, metavar="FILE")
    feedback.add_argument("--score", choices=["classic", "responsive"])
    feedback.add_argument("--target", choices=["strongest", "sensorimotor", "mu"])

    calibrate = command("calibrate", "bci_commands", "cross-validate a decoder on cued trials")
    calibrate.add_argument("files", type=Path, nargs="+", metavar="FILE")
    calibrate.set_defaults(strategy=None)
    _add_decoding(calibrate)

    evaluate = command("evaluate", "bci_commands", "replay feedback trials under a strategy")
    for name in ("--calibration", "--feedback"):
        evaluate.add_argument(
            name, type=Path, nargs="+", action="extend", required=True, metavar="FILE"
        )
    evaluate.add_argument(
        "--therapy",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help="replayed after the feedback files, in their sitting, as therapy runs whose labels "
        "teach nothing",
    )
    evaluate.add_argument("--strategy", choices=[*map(str, STRATEGIES)])
    evaluate.add_argument(
        "--warmup",
        type=_between(0, 100_000, int),
        default=20,
        metavar="N",
        help="the first N trials only adapt (default 20)",
    )
    _add_decoding(evaluate)

    intention = command(
        "intention", "intention_commands", "test the detector of movement intention"
    )
    intention.add_argument("files", type=Path, nargs="+", metavar="FILE")
    intention.add_argument(
        "--event", type=_names, action="extend", default=[], metavar="NAME", help="onsets or cues"
    )
    intention.add_argument("--onsets", choices=["gyroscope", "emg"], help="find them there instead")
    intention.add_argument("--paradigm", choices=["self-paced", "cued"], required=True)
    intention.add_argument(
        "--scheme", choices=["accumulated", "current", "previous", "all-previous"]
    )
    intention.add_argument("--preset", choices=["default", "published"])
    intention.add_argument("--detector", choices=["sda", "matched-filter"])
    _add_settings(intention)

    compare = command("compare", "intention_commands", "replay a patient's sessions every way")
    _add_sign_in(compare)
    compare.add_argument("--patient", required=True, metavar="CODE")
    compare.add_argument(
        "--of", choices=["strategies", "schemes"], help="by default, those of the latest session"
    )

    _add_folder_commands(command)
    _add_rehearsal(command("rehearse", "rehearse", "try the equipment in a dry run of a session"))

    simulate = command("simulate", "simulate", "run a virtual amplifier on this computer")
    simulate.add_argument("--replay", type=Path, metavar="FILE", help="play this, over and over")
    _add_reading(simulate)
    simulate.add_argument("--name", help="the stream's name")
    simulate.add_argument("--seed", type=_between(0, 2**32, int), default=0, help="which person")
    simulate.add_argument("--aptitude", type=_between(0, 1, float), default=0.6, help="0 to 1")
    simulate.add_argument("--sensors", action="store_true", help="add EMG and a gyroscope")
    simulate.add_argument("--day", type=_between(0, 1000, int), default=0, help="sessions so far")
    simulate.add_argument("--speed", type=_between(0.1, 50, float), default=1.0, help="1 is live")
    simulate.add_argument(
        "--seconds", type=_between(0, math.inf, float), default=math.inf, help="stop after this"
    )
    return parser
