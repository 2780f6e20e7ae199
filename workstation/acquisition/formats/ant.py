"""ANT Neuro's .cnt files, which eego writes, read by the maker's library through antio.

That library is written in C, and bytes that it does not expect can crash it or make it hang.
It therefore runs in a process of its own, `send_contents`, which answers through a pipe.
"""

import json
import os
import re
import subprocess
import sys
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from workstation import limits
from workstation.acquisition.formats.assembly import Contents, assemble
from workstation.acquisition.header_text import decoded, unit_text
from workstation.acquisition.recording import Event, Gap, Recording
from workstation.errors import UnreadableFile

CHILD_OPTION = "--send-ant-contents"
"""The first argument by which the bundled program, which has no `-m`, becomes that process."""
_PATIENCE_S, _SLOWEST_BYTES_PER_S = 60, 1e6
_BLOCK = 10_000


def send_contents(path: Path) -> None:
    """Write a file's description as a line of JSON to standard output, and then its samples."""
    from antio.libeep import InputCNT, pyeep

    with os.fdopen(os.dup(1), "wb") as pipe:
        os.dup2(2, 1)  # the library prints
        os.chdir(path.parent)  # on Windows it opens only paths in the system's code page
        cnt = InputCNT(pyeep.read(path.name))  # antio's own opening refuses .CNT
        count, samples = cnt.get_channel_count(), cnt.get_sample_count()
        started = None
        with suppress(OverflowError, OSError, ValueError):
            started = cnt.get_start_time_and_fraction()
        description = {
            "channels": [cnt.get_channel(row, encoding="latin-1")[:2] for row in range(count)],
            "rate_hz": cnt.get_sample_frequency(),
            "samples": samples,
            "started": started and started.replace(tzinfo=None).isoformat(),
            "triggers": [cnt.get_trigger(n) for n in range(cnt.get_trigger_count())],
        }
        pipe.write(json.dumps(description).encode() + b"\n")
        for at in range(0, samples if count * samples <= limits.VALUES else 0, _BLOCK):
            pipe.write(cnt.get_samples_as_nparray(at, min(at + _BLOCK, samples)).T.tobytes())


def _check(path: Path) -> None:
    """Refuse what is no whole file of this format, or what the library would silently misread."""
    with path.open("rb") as file:
        start = file.read(100 + 2 * limits.CHANNELS)
    end = 12 if start.startswith(b"RF64") else 8
    if start[end : end + 4] != b"CNT ":
        raise UnreadableFile("it is a RIFF file, but not one of ANT Neuro's recordings")
    stated, held = int.from_bytes(start[4:end], "little") + end, path.stat().st_size
    if held < stated - 1:
        raise UnreadableFile(
            f"it is cut short, at {held:,} of {stated:,} bytes, and ANT Neuro's format has its "
            "header at the end"
        )
    if (at := start.find(b"raw3chan", 0, 50) + 4) > 3:
        size = int.from_bytes(start[at + 4 : at + end], "little")
        listed = start[at + end :][:size]
        order = np.frombuffer(listed, "<u2", len(listed) // 2)
        if size == len(listed) and sorted(order) != list(range(len(order))):
            raise UnreadableFile("the order of its channels is damaged, so they cannot be named")


def _received(path: Path) -> tuple[dict[str, Any], memoryview]:
    """Run `send_contents` in another process, and give the description and the samples' bytes."""
    program = [CHILD_OPTION] if getattr(sys, "frozen", False) else ["-P", "-m", __name__]
    try:
        child = subprocess.run(
            [sys.executable, *program, str(path.absolute())],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_PATIENCE_S + path.stat().st_size / _SLOWEST_BYTES_PER_S,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            check=False,
        )
    except subprocess.TimeoutExpired:
        child = None
    if child is None or child.returncode:
        is_missing = child and re.search(rb"ImportError|ModuleNotFoundError", child.stderr)
        cause = "(antio) is not installed, or does not load" if is_missing else "could not read it"
        raise UnreadableFile(
            f"it is in ANT Neuro's format, and the library for that {cause}. Export it from eego "
            "as BrainVision or EDF"
        )
    end = child.stdout.index(b"\n")
    return json.loads(child.stdout[:end]), memoryview(child.stdout)[end + 1 :]


def _add_triggers(contents: Contents, triggers: list[list[Any]], samples: int) -> None:
    """Add the events. The time for which the amplifier was disconnected is marked as bad."""
    rate_hz, lost_from = contents.rates_hz[0], None
    for code, sample, length, condition, description, _ in sorted(triggers, key=lambda t: t[1]):
        state = (condition or "").casefold()
        if state == "amplifier disconnected":
            lost_from = sample if lost_from is None else lost_from
        elif state == "amplifier reconnected" and lost_from is not None:
            lost_s = (sample - lost_from) / rate_hz
            contents.events.append(Event(lost_from, "BAD_disconnection", lost_s))
            lost_from = None
        elif (description or "").casefold() == "impedance":  # it may stand between two segments
            contents.gaps.append(Gap(sample, None))
        else:
            name = "/".join(filter(None, [code, condition, description]))
            contents.events.append(Event(sample, name, length / rate_hz))
    if lost_from is not None:
        contents.events.append(
            Event(lost_from, "BAD_disconnection", (samples - lost_from) / rate_hz)
        )


def _segment_gaps(listing: Path, samples: int) -> list[Gap]:
    """The joins in a .seg file, which gives each later segment's start in time and its length."""
    if not listing.is_file():
        return []
    lengths = re.findall(rb"(?m)^\s*\S+[ \t]+\S+[ \t]+(\d+)\s*$", listing.read_bytes())
    from_end = np.cumsum([int(length) for length in reversed(lengths)])
    return [Gap(samples - int(length), None) for length in from_end]


def read_ant(path: Path) -> Recording:
    """Read an ANT Neuro file, with the events and segments that eego saves beside it."""
    _check(path)
    description, values = _received(path)
    channels = [[text.encode("latin-1") for text in each] for each in description["channels"]]
    rate_hz, samples = float(description["rate_hz"]), description["samples"]
    limits.check_signal(len(channels), rate_hz, samples)
    contents = Contents(
        labels=[decoded(label) for label, _ in channels],
        signals=np.frombuffer(values, np.float32).reshape(samples, len(channels)).T,
        rates_hz=[rate_hz] * len(channels),
        units=[unit_text(unit) for _, unit in channels],
        gaps=_segment_gaps(path.with_suffix(".seg"), samples),
        started=datetime.fromisoformat(description["started"]) if description["started"] else None,
    )
    _add_triggers(contents, description["triggers"], samples)
    if not description["triggers"] and not path.with_suffix(".evt").is_file():
        contents.notes.append(
            f"No events were found. eego keeps them beside it, in {path.stem}.evt."
        )
    return assemble(contents)


if __name__ == "__main__":
    send_contents(Path(sys.argv[1]))
