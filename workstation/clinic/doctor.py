"""The system check: whether this computer is fit for sessions, and what to do if it is not."""

import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from workstation.clinic.folder import is_data_folder, open_clinic
from workstation.engine.process.system_check import SystemFindings, check_system
from workstation.errors import Refusal

_FRAME_S, _DECISION_S = 1 / 60, 0.02
_ROOMY_GB, _LEAST_GB = 10.0, 1.0
SPEED_UP = "Close other programs, plug the computer in, and choose its fastest power plan."
CHECK_COMPUTER = "Choose “Check this computer” under Settings, or run `workstation doctor`."


class Fitness(StrEnum):
    """The grade of a check. Only UNFIT fails the system check as a whole."""

    GOOD = "good"
    USABLE = "usable"
    UNFIT = "unfit"


@dataclass(frozen=True)
class Check:
    """One item of the system check: its grade, what was found, and the remedy unless it is good."""

    name: str
    fitness: Fitness
    found: str
    remedy: str = ""


def _graded(name: str, found: str, is_good: bool, is_usable: bool, remedy: str) -> Check:
    if is_good:
        return Check(name, Fitness.GOOD, found)
    return Check(name, Fitness.USABLE if is_usable else Fitness.UNFIT, found, remedy)


def _streams(findings: SystemFindings) -> Check:
    if findings.lsl_delay_s is not None:
        found = f"A sample crosses in {1000 * findings.lsl_delay_s:.1f} ms."
        return _graded(
            "Streams (liblsl)", found, findings.lsl_delay_s < _DECISION_S, True, SPEED_UP
        )
    if findings.lsl_refusal:
        return Check("Streams (liblsl)", Fitness.UNFIT, findings.lsl_refusal)
    return Check(
        "Streams (liblsl)",
        Fitness.UNFIT,
        f"They do not work: {findings.lsl_problem or 'the test broke off'}.",
        "Let the program through this computer's firewall. If liblsl is missing, install the "
        "program again.",
    )


def screen_checks(monitors: int, has_sound: bool) -> Iterator[Check]:
    """The checks of the display and the sound, which a rehearsal makes too."""
    counts = ("None was found.", "There is one monitor.", f"There are {monitors} monitors.")
    found = counts[min(monitors, 2)]
    remedy = "Plug in a second one for the patient, and extend the desktop to it."
    remedy = remedy if monitors else "Run the program on a desktop, with its graphics driver."
    yield _graded("Display", found, monitors > 1, monitors > 0, remedy)
    found = "An output was found; only you can tell whether it is heard."
    found = found if has_sound else "No loudspeaker was found."
    remedy = "Plug one in. Without it, tell the patient when to open their eyes."
    yield _graded("Sound", found, has_sound, True, remedy)


def _screen(findings: SystemFindings) -> Iterator[Check]:
    yield from screen_checks(findings.monitors or 0, findings.has_sound)
    if (frame_s := findings.frame_s) is not None:
        width, height = findings.size
        found = f"99% of frames take under {1000 * frame_s:.1f} ms at {width}×{height}."
        remedy = f"{SPEED_UP} Or lower the resolution of the patient's monitor."
        yield _graded("The game", found, frame_s < _FRAME_S, frame_s < 3 * _FRAME_S, remedy)


def _decisions(findings: SystemFindings) -> Check:
    if (span_s := findings.decision_s) is None:
        remedy = "Install the program again."
        return Check("Decisions", Fitness.UNFIT, "The test broke off.", remedy)
    found = f"99% take under {1000 * span_s:.1f} ms at 32 channels."
    return _graded("Decisions", found, span_s < _DECISION_S, span_s < 3 * _DECISION_S, SPEED_UP)


def _storage(folder: Path) -> Iterator[Check]:
    present = next(each for each in (folder, *folder.parents) if each.exists())
    free_gb = shutil.disk_usage(present).free / 1e9
    remedy = "Make room. An hour of 32 channels at 500 Hz takes 0.25 GB."
    found = f"{free_gb:.1f} GB are free."
    yield _graded("Disk", found, free_gb > _ROOMY_GB, free_gb > _LEAST_GB, remedy)
    try:
        tempfile.TemporaryFile(dir=present).close()
        if is_data_folder(folder):
            open_clinic(folder).close()
    except (Refusal, OSError) as error:
        found = f"{present}: {error.strerror}." if isinstance(error, OSError) else str(error)
        remedy = "Choose a folder that you may write to, or restore a backup."
        yield Check("Data folder", Fitness.UNFIT, found, remedy)
    else:
        state = "opens" if is_data_folder(folder) else "can be made"
        yield Check("Data folder", Fitness.GOOD, f"{folder} {state}.")


def run_checks(folder: Path) -> list[Check]:
    """Check streams, decision time, display, sound, the disk and the data folder.

    It takes some seconds, and sends nothing beyond this computer.
    """
    findings = check_system()
    return [_streams(findings), _decisions(findings), *_screen(findings), *_storage(folder)]


def is_fit(checks: list[Check]) -> bool:
    """Whether every check is at least usable."""
    return all(check.fitness is not Fitness.UNFIT for check in checks)
