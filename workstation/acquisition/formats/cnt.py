"""Neuroscan's continuous files. Nothing in them says whether a sample has 16 bits or 32."""

import math
import struct
from datetime import date, datetime, time
from pathlib import Path

import numpy as np

from workstation import limits
from workstation.acquisition.formats.ant import read_ant
from workstation.acquisition.formats.assembly import Contents, assemble, keep_signal
from workstation.acquisition.header_text import decoded
from workstation.acquisition.recording import Event, Gap, Recording
from workstation.dsp.arrays import Floats
from workstation.errors import UnreadableFile

_SETUP, _ELECTRODE = 900, 75
_EVENT_BYTES = {1: 8, 2: 19, 3: 19}
_REJECT, _ACCEPT, _PAUSE = 0xC0, 0xD0, 0xE0
_PROBE_BYTES = 2_000_000


def _samples(body: memoryview, channels: int, width: int, block_bytes: int) -> Floats:
    """Unpack integers of `width` bytes as (channels, samples).

    Old files store a block of one channel's samples before the next channel's.
    """
    block = max(block_bytes // width, 1)
    blocks = len(body) // (width * channels * block)
    values = np.frombuffer(body, f"<i{width}", blocks * channels * block)
    return values.reshape(blocks, channels, block).transpose(1, 0, 2).reshape(channels, -1)


def _sample_width(body: memoryview, channels: int, block_bytes: int, promised: int) -> int:
    """Work out whether a sample has 2 bytes or 4, from the data itself and the header's count.

    True 32-bit samples move in steps that are small beside their upper half. In 16-bit samples read
    that way the upper half is a neighbouring channel, whose every step is a leap.
    """
    stated = [width for width in (2, 4) if promised * channels * width == len(body)]
    size = min(_PROBE_BYTES, 2 * channels * promised) if promised >= 100 else _PROBE_BYTES
    probe = body[: max(size, 8 * channels * block_bytes)]
    wide = _samples(probe, channels, 4, block_bytes).astype(np.int64)
    steps, seen = np.abs(np.diff(wide)), []
    if wide.shape[1] >= 10 and steps.any():
        leaps = (steps >= 2**15).sum() / (steps > 0).sum()
        seen = [2] if leaps >= 0.6 else [4] if leaps <= 0.3 else []
        # Dead neighbours would look as quiet, but would never take a carry from the lower half.
        if leaps <= 0.01 and np.diff(wide >> 16).any(axis=1).mean() > 0.5:
            return 4
    if len(widths := {*stated, *seen}) != 1:
        raise UnreadableFile("its samples could have 16 bits or 32. Export it as EDF instead")
    return widths.pop()


def _started(content: bytes) -> datetime | None:
    try:
        month, day, year = map(int, content[225:235].split(b"\0")[0].split(b"/"))
        if 100 <= year <= 1900:
            return None
        if year < 100:
            year += 1900 if year >= 85 else 2000
        clock = time.fromisoformat(content[235:243].decode())
        return datetime.combine(date(year, month, day), clock)
    except ValueError:
        return None


def _add_events(contents: Contents, table: bytes, start: int, frame: int) -> None:
    """Add the table's events, its pauses, and the stretches that were rejected in it."""
    if not table:
        contents.notes.append("The file has no table of events, as when a recording is not closed.")
        return
    if (size := _EVENT_BYTES.get(table[0])) is None:
        contents.notes.append("No table of events lies where the header says, so none were read.")
        return
    length = int.from_bytes(table[1:5], "little")
    if length > len(table) - 9:
        contents.notes.append("The file is cut short: some or all of its events are lost.")
    rejected_from = None
    for at in range(9, min(9 + length, len(table)) - size + 1, size):
        stimulus, key, pad, place = struct.unpack_from("<HBBI", table, at)
        after = place if table[0] == 3 else (place - start) // frame
        sample = max(after - 1, 0)
        if pad == _PAUSE and not stimulus:
            contents.gaps.append(Gap(after, None))
        elif name := f"response {pad & 15}" if pad & 15 else f"key {key}" if key else stimulus:
            contents.events.append(Event(sample, str(name)))
        if pad == _REJECT and rejected_from is None:
            rejected_from = sample
        elif pad == _ACCEPT and rejected_from is not None:
            duration_s = (sample - rejected_from) / contents.rates_hz[0]
            contents.events.append(Event(rejected_from, "BAD_rejected", duration_s))
            rejected_from = None


def _contents(header: bytes, counts: Floats, rate_hz: float) -> Contents:
    """Label and scale the counts, (channels, samples), by the header's entry for each electrode."""
    labels, signals, bad, unscaled = [], [], [], []
    for row, at in enumerate(range(_SETUP, len(header), _ELECTRODE)):
        (baseline,) = struct.unpack_from("<h", header, at + 47)
        gain, factor = struct.unpack_from("<f8xf", header, at + 59)
        if not 0 < abs(gain * factor) < math.inf:
            gain, factor = 204.8, 1.0
            unscaled.append(row)
        if header[at + 14] == 1:
            bad.append(row)
        labels.append(decoded(header[at : at + 10].split(b"\0")[0]))
        signals.append((counts[row].astype(float) - baseline) * gain * factor / 204.8)
    return Contents(
        labels=labels,
        signals=signals,
        rates_hz=[rate_hz] * len(labels),
        started=_started(header),
        bad_rows=bad,
        unscaled_rows=unscaled,
    )


def read_cnt(path: Path) -> Recording:
    """Read a Neuroscan .cnt file, or one of ANT Neuro's, which only shares the ending."""
    with path.open("rb") as file:
        if file.read(4) in (b"RIFF", b"RF64"):
            return read_ant(path)
    content = path.read_bytes()
    if len(content) < _SETUP or not content.startswith(b"Version"):
        raise UnreadableFile("it does not begin with a Neuroscan header")
    (channels,) = struct.unpack_from("<H", content, 370)
    (rate_hz,) = struct.unpack_from("<H", content, 376)
    (promised,) = struct.unpack_from("<i", content, 864)
    table, _, block = struct.unpack_from("<Ifi", content, 886)
    limits.check_signal(channels, rate_hz)
    start = _SETUP + _ELECTRODE * channels
    if len(content) <= start:
        raise UnreadableFile("it holds a header but no samples")
    # A recording that was never closed has no event table; one past 4 GB has its place wrapped.
    table += (len(content) - table) // 2**32 * 2**32 if table < len(content) else 0
    body, block = memoryview(content)[start : table if table > start else None], min(block, 2**20)
    width = _sample_width(body, channels, block, promised)
    counts = _samples(body, channels, width, block)
    contents, held = _contents(content[:start], counts, float(rate_hz)), counts.shape[1]
    if table > len(content):
        expected = (table - start) // (channels * width) - max(block, 1) + 1
        contents.notes.append(
            f"The file is cut short: it holds {held} of {max(expected, held)} samples, and none of "
            "its events."
        )
        return assemble(contents)
    if 0 < promised < held:
        keep_signal(contents, promised)
    elif promised >= held + max(block, 1):
        contents.notes.append(f"The header states {promised:,} samples; the file holds {held:,}.")
    _add_events(contents, content[table:] if table > start else b"", start, channels * width)
    return assemble(contents)
