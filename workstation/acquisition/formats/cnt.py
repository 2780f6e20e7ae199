"""Neuroscan's continuous files. Nothing in them says whether a sample has 16 bits or 32."""

import struct
from datetime import date, datetime, time
from pathlib import Path

import numpy as np

from workstation import limits
from workstation.acquisition.formats.assembly import Contents, assemble, cut_short
from workstation.acquisition.recording import Event, Gap, Recording
from workstation.dsp.arrays import Floats
from workstation.errors import UnreadableFile

_SETUP, _ELECTRODE = 900, 75
_EVENT_BYTES = {1: 8, 2: 19, 3: 19}
_PAUSE = 0xE0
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
    """Work out whether a sample has 2 bytes or 4, from the header's count and the data itself.

    In true 32-bit samples, the upper half is small beside the lower. In 16-bit samples read that
    way it is a neighbouring channel, and just as lively.
    """
    stated = [width for width in (2, 4) if promised * channels * width == len(body)]
    probe = body[: max(_PROBE_BYTES, 8 * channels * block_bytes)]
    wide = _samples(probe, channels, 4, block_bytes).astype(np.int64)
    seen = []
    if wide.shape[1] >= 10 and (lower_moves := (np.diff(wide & 0xFFFF) != 0).sum()):
        ratio = (np.diff(wide >> 16) != 0).sum() / lower_moves
        seen = [2] if ratio >= 0.6 else [4] if ratio <= 0.3 else []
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
    kind, length = struct.unpack_from("<BI", table) if len(table) >= 9 else (0, 0)
    if kind not in _EVENT_BYTES or length > len(table) - 9:
        contents.notes.append("The file is cut short: some or all of its events are lost.")
    size = _EVENT_BYTES.get(kind, len(table) + 1)
    for at in range(9, min(9 + length, len(table)) - size + 1, size):
        stimulus, key, pad, place = struct.unpack_from("<HBBI", table, at)
        after = place if kind == 3 else (place - start) // frame
        if pad == _PAUSE and not stimulus:
            contents.gaps.append(Gap(after, None))
        elif name := f"response {pad & 15}" if pad & 15 else f"key {key}" if key else stimulus:
            contents.events.append(Event(max(after - 1, 0), str(name)))


def read_cnt(path: Path) -> Recording:
    """Read a Neuroscan .cnt file. ANT Neuro's format, which shares the extension, is refused."""
    content = path.read_bytes()
    if content[:4] in (b"RIFF", b"RF64"):
        raise UnreadableFile(
            "it is ANT Neuro's (eego) format, which only shares its extension with Neuroscan's. "
            "Export it from eego as BrainVision or EDF"
        )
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
    counts, labels, signals = _samples(body, channels, width, block), [], []
    for row, at in enumerate(range(_SETUP, start, _ELECTRODE)):
        (baseline,) = struct.unpack_from("<h", content, at + 47)
        (gain,) = struct.unpack_from("<f", content, at + 59)
        (factor,) = struct.unpack_from("<f", content, at + 71)
        labels.append(content[at : at + 10].split(b"\0")[0].decode("latin-1"))
        signals.append((counts[row].astype(float) - baseline) * gain * factor / 204.8)
    contents = Contents(labels=labels, signals=signals, rates_hz=[float(rate_hz)] * channels)
    contents.started = _started(content)
    expected = (table - start) // (channels * width) - max(block, 1) + 1
    contents.notes += cut_short(counts.shape[1], expected)
    _add_events(contents, content[table:] if table > start else b"", start, channels * width)
    return assemble(contents)
