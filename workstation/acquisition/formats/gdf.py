"""GDF 1 and 2. MNE fails on a third header, on mixed sample types and on a file cut short."""

import math
import struct
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from workstation import limits
from workstation.acquisition.formats.assembly import Contents, assemble, cut_short, main_rate_hz
from workstation.acquisition.header_text import decoded, encoding_of_units, unit_text
from workstation.acquisition.recording import Event, Gap, Recording
from workstation.errors import UnreadableFile

_INTEGER_TYPES = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<i8", 8: "<u8"}
_TYPES = _INTEGER_TYPES | {16: "<f4", 17: "<f8"}
_UNIT_CODES = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_NEW_SEGMENT = 0x7FFE
_EVENT_MODES, _WITH_CHANNELS = (1, 3, 5, 7), 2


def _fields(content: bytes, start: int, width: int, count: int) -> list[bytes]:
    fields = (content[start + width * n : start + width * (n + 1)] for n in range(count))
    return [each.split(b"\0")[0].strip() for each in fields]


def _started(content: bytes, is_new: bool) -> datetime | None:
    try:
        if not is_new:
            day, clock = content[168:176].decode(), content[176:182].decode()
            return datetime.fromisoformat(f"{day}T{clock}")
        fraction, days = struct.unpack_from("<II", content, 168)
        return datetime.fromordinal(days - 366) + timedelta(days=fraction / 2**32)
    except (ValueError, OverflowError):
        return None


def _add_events(contents: Contents, table: bytes, is_new: bool) -> None:
    """Add the table of events. One that is listed for each of several channels counts once."""
    if not table.strip(b"\0"):
        return
    if table[0] not in _EVENT_MODES:
        contents.notes.append(
            "What follows the stated records is no table of events, and was not read."
        )
        return
    short = int.from_bytes(table[1:4], "little")
    if is_new:
        count, rate_hz = short, struct.unpack_from("<f", table.ljust(8), 4)[0]
    else:
        count, rate_hz = struct.unpack_from("<I", table.ljust(8), 4)[0], short
    if len(table) < 8 + 6 * count:
        contents.notes.append("The file is cut short inside its events, which are lost.")
        return
    places = np.frombuffer(table, "<u4", count, 8).tolist()
    codes = np.frombuffer(table, "<u2", count, 8 + 4 * count).tolist()
    channels = [0] * count
    if table[0] & _WITH_CHANNELS and len(table) >= 8 + 8 * count:
        channels = np.frombuffer(table, "<u2", count, 8 + 6 * count).tolist()
    ratio, seen = main_rate_hz(contents) / rate_hz if rate_hz > 0 else 1.0, set()
    for place, code, channel in zip(places, codes, channels, strict=True):
        sample = round((place - 1) * ratio)
        if code == _NEW_SEGMENT:
            contents.gaps.append(Gap(sample, None))
        elif not (channel and (place, code) in seen):
            contents.events.append(Event(sample, str(code)))
        seen.add((place, code))


def read_gdf(path: Path) -> Recording:
    """Read a GDF file. Its events are named by their codes, and a new segment becomes a gap."""
    content = path.read_bytes()
    if len(content) < 256 or content[:4] != b"GDF ":
        raise UnreadableFile("it does not begin with a GDF header")
    version = float(content[4:8])
    is_new = version >= 1.9
    (stated,) = struct.unpack_from("<H" if is_new else "<q", content, 184)
    header = 256 * stated if is_new else stated
    promised, over, under, count = struct.unpack_from("<qIIH", content, 236)
    is_double = version >= 2.21 and under > 2**29
    record_s = (
        struct.unpack_from("<d", content, 244)[0] if is_double else over / (under or math.inf)
    )
    if not record_s > 0:
        raise UnreadableFile("its header states no sampling rate")
    limits.check_signal(count)
    if len(content) < max(header, 256 * (count + 1)):
        raise UnreadableFile("it ends inside its header")

    def column(offset: int, kind: str) -> list[Any]:
        return np.frombuffer(content, kind, count, 256 + offset * count).tolist()

    spelt = _fields(content, 256 + 96 * count, 6 if is_new else 8, count)
    units, encoding = [unit_text(each) for each in spelt], encoding_of_units(spelt)
    if is_new:
        coded = zip(column(102, "<u2"), units, strict=True)
        units = [_UNIT_CODES.get(code, text) for code, text in coded]
    digital = "<f8" if is_new else "<i8"
    lows, highs = column(104, "<f8"), column(112, "<f8")
    ranges = zip(lows, highs, column(120, digital), column(128, digital), strict=True)
    lengths, codes = column(216, "<u4"), column(220, "<u4")
    if unknown := set(codes) - set(_TYPES):
        raise UnreadableFile(f"its samples are of GDF type {min(unknown)}, which cannot be read")
    limits.check_signal(count, max(lengths) / record_s, max(lengths) * max(promised, 1))
    record = np.dtype([(str(n), _TYPES[codes[n]], (lengths[n],)) for n in range(count)])
    held = (len(content) - header) // record.itemsize
    records = np.frombuffer(content, record, min(held, promised) if promised >= 0 else held, header)
    signals, unscaled = [], []
    for n, (low, high, least, most) in enumerate(ranges):
        counts = records[str(n)].ravel().astype(float)
        if 0 < abs((high - low) * (most - least)) < math.inf:
            signals.append(low + (counts - least) * (high - low) / (most - least))
        else:
            signals.append(counts)
            unscaled.append(n)
    contents = Contents(
        labels=[decoded(each, encoding) for each in _fields(content, 256, 16, count)],
        signals=signals,
        rates_hz=[length / record_s for length in lengths],
        units=units,
        unscaled_rows=unscaled,
        notes=cut_short(held, promised, "records, and none of its events"),
        started=_started(content, is_new),
    )
    contents.record_samples = lengths[contents.rates_hz.index(main_rate_hz(contents))]
    if 0 <= promised <= held:
        _add_events(contents, content[header + promised * record.itemsize :], version >= 1.94)
    return assemble(contents)
