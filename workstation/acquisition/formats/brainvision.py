"""BrainVision, the format that runs are recorded in.

It is read here because MNE refuses several of its forms, and headers with a remark or an encoding
that it does not expect, and cannot tell a marker past the end.
"""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from workstation import limits
from workstation.acquisition.formats.assembly import (
    Contents,
    assemble,
    companion,
    cut_short,
    keep_signal,
)
from workstation.acquisition.header_text import decoded, encoding_of_units, unit_text
from workstation.acquisition.recording import Event, Gap, Recording
from workstation.dsp.arrays import Floats
from workstation.dsp.layout import microvolts_per
from workstation.errors import UnreadableFile
from workstation.text_files import unicode_encoding

_TYPES = {"INT_16": "<i2", "UINT_16": "<u2", "INT_32": "<i4", "IEEE_FLOAT_32": "<f4"}
_DECIMAL_COMMAS = rb"\d,\d+[ \t;]+-?\d+,\d"
_LARGEST_HEADER = 5_000_000


def _bytes(path: Path) -> bytes:
    """A text file's content, in an encoding that keeps ASCII as it is."""
    content = path.read_bytes()
    encoding = unicode_encoding(content)
    return content.decode(encoding, "replace").encode() if encoding else content


@dataclass(frozen=True)
class _Header:
    """A header's settings, by their names in lower case, and the fields of each channel's line."""

    settings: dict[str, str]
    channels: dict[int, list[bytes]]
    encoding: str

    def word(self, name: str, default: str = "") -> str:
        return (self.settings.get(name.lower()) or default).upper()

    def number(self, name: str, default: str = "") -> float:
        text = self.word(name, default)
        if not 0 <= (value := _number(text)) < math.inf:
            raise UnreadableFile(f"its header gives {repr(text) if text else 'nothing'} for {name}")
        return value

    @property
    def is_by_channel(self) -> bool:
        """Whether all samples of one channel come before those of the next."""
        return self.word("DataOrientation") == "VECTORIZED"


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _read_header(path: Path) -> _Header:
    content = _bytes(path) if path.stat().st_size < _LARGEST_HEADER else b""
    if not re.match(rb"\s*Brain ?Vision", content):
        raise UnreadableFile("it does not begin with a BrainVision header")
    settings, channels, section = dict[str, bytes](), dict[int, list[bytes]](), b""
    for line in content.split(b"[Comment]")[0].splitlines():
        name, is_setting, value = (part.strip(b" \t\0") for part in line.partition(b"="))
        if name.startswith(b"["):
            section = name.lower()
        elif section == b"[channel infos]" and re.fullmatch(rb"(?i)ch\d+", name):
            fields = [each.strip() for each in [*value.split(b","), b"", b"", b"", b""]]
            if fields[3][:1].isdigit() and b"/" not in fields[3]:  # a decimal comma split it
                fields[2:4] = [b".".join(fields[2:4])]
            channels[int(name[2:])] = fields[:4]
        elif is_setting:
            settings.setdefault(name.decode("latin-1").lower(), value)
    encoding = encoding_of_units(fields[3] for fields in channels.values())
    if encoding == "latin-1" and settings.get("codepage", b"").upper() == b"ANSI":
        encoding = "cp1252"
    return _Header({n: decoded(text, encoding) for n, text in settings.items()}, channels, encoding)


def _binary_samples(
    header: _Header, data: Path, count: int, promised: int, notes: list[str]
) -> Floats:
    """Read the data file as (channels, samples); warn if its size misfits, or refuse it."""
    if header.word("UseBigEndianOrder") == "YES":
        raise UnreadableFile("its samples are in big-endian order. Export it again, as float")
    if (form := header.word("BinaryFormat", "INT_16")) not in _TYPES:
        raise UnreadableFile(f"its samples are of the form {form}. Export it again, as float")
    offset, trailer = (int(header.number(name, "0")) for name in ("DataOffset", "TrailerSize"))
    size = max(data.stat().st_size - offset - trailer, 0)
    held, spare = divmod(size, count * np.dtype(_TYPES[form]).itemsize)
    limits.check_signal(count, samples=held)
    if held == 0:
        raise UnreadableFile("it holds a header but no samples")
    values = np.fromfile(data, _TYPES[form], held * count, offset=offset)
    if not header.is_by_channel:
        if spare and not promised:
            notes.append("The file is cut short: it ends inside a sample.")
        elif spare and held == promised:
            notes.append(f"The last {spare} bytes make no whole sample, and were not read.")
        return values.reshape(held, count).T
    if spare or promised not in (0, held):
        raise UnreadableFile(
            f"{data.name} is not of the size that its header implies. It stores one channel after "
            "another, so the channels cannot be told apart"
        )
    if not promised:
        notes.append("It states no length, so its channels were told apart by the file's size.")
    return values.reshape(count, held)


def _text_samples(header: _Header, data: Path, count: int, notes: list[str]) -> Floats:
    """Read samples that were exported as text, a line for each sample or for each channel."""
    first, skipped = (int(header.number(name, "0")) for name in ("SkipLines", "SkipColumns"))
    lines, rows = _bytes(data).splitlines(), []
    start = b"|".join(lines[first : first + 10])
    has_commas = header.word("DecimalSymbol") == "," or re.search(_DECIMAL_COMMAS, start)
    for number, line in enumerate(lines[first:], start=first + 1):
        cells = line.replace(b",", b"." if has_commas else b" ").replace(b";", b" ").split()
        while skipped == 1 and len(cells) > 1 and re.match(rb"(?i)(?!nan|inf)[a-z]", cells[1]):
            del cells[1]  # a label of several words
        try:
            rows += [np.array(cells[skipped:], dtype=float)] if cells else []
        except ValueError:
            raise UnreadableFile(f"line {number} of {data.name} is not all numbers") from None
    if not rows:
        raise UnreadableFile("it holds a header but no samples")
    if not header.is_by_channel and len(rows) > 1 and len(rows[-1]) < count == len(rows[-2]):
        notes.append("The file is cut short: it ends inside a sample.")
        rows.pop()
    if len({len(row) for row in rows}) > 1:
        raise UnreadableFile(f"the lines of {data.name} do not all hold as many numbers")
    values = np.array(rows) if header.is_by_channel else np.array(rows).T
    if len(values) != count:
        raise UnreadableFile(
            f"its header states {count} channels, and {data.name} has {len(values)}"
        )
    return values


def _contents(header: _Header, values: Floats, rate_hz: float, notes: list[str]) -> Contents:
    """Label and scale the stored values, (channels, samples), by each channel's line."""
    labels, units, signals, unscaled = [], [], [], []
    for row, stored in enumerate(values):
        label, _, resolution, unit = header.channels.get(row + 1, [b"", b"", b"0", b""])
        if not 0 < abs(factor := _number(resolution.decode("latin-1") or "1")) < math.inf:
            factor = 1.0
            unscaled.append(row)
        labels.append(decoded(label, header.encoding).replace(r"\1", ","))
        units.append(unit_text(unit))
        with np.errstate(all="ignore"):
            signals.append(stored.astype(float) * factor)
    if len(header.channels) > len(values):
        notes.append(
            f"The header lists {len(header.channels)} channels but states that there are "
            f"{len(values)}. If the list is right, the channels are mixed up."
        )
    return Contents(
        labels=labels,
        signals=signals,
        rates_hz=[rate_hz] * len(labels),
        units=units,
        types=["" if microvolts_per(unit) else "misc" for unit in units],
        unscaled_rows=unscaled,
        notes=notes,
    )


def _segment_time(stamp: str) -> datetime | None:
    try:
        is_stamp = re.fullmatch(r"(19|20)\d{18}", stamp)
        return (
            datetime.fromisoformat(f"{stamp[:8]}T{stamp[8:14]}.{stamp[14:]}") if is_stamp else None
        )
    except ValueError:
        return None


def _add_markers(contents: Contents, path: Path, encoding: str) -> None:
    """Add a marker file's events, gaps and starting time.

    A marker that is listed for each of several channels counts once.
    """
    rate_hz, last_sample, unplaced, seen = contents.rates_hz[0], 0, 0, set()
    last_at: datetime | None = None
    for line in re.findall(r"(?im)^\s*Mk\d+\s*=(.*?)\s*$", decoded(_bytes(path), encoding)):
        fields = [part.replace(r"\1", ",") for part in f"{line},,,,,".split(",")]
        kind, words, place, size, channel, stamp = fields[:6]
        if not math.isfinite(_number(place)):
            unplaced += 1
            continue
        sample = round(_number(place)) - 1
        if kind == "New Segment":
            at, lost_s = _segment_time(stamp.strip()), 0.0
            if at and last_at:
                lost_s = (at - last_at).total_seconds() - (sample - last_sample) / rate_hz
            contents.gaps.append(Gap(sample, lost_s if lost_s > 0 else None))
            last_sample, last_at = sample, at
            contents.started = contents.started or at
        elif not (_number(channel) > 0 and (kind, words, sample) in seen):
            name = words if kind == "Comment" or words == "boundary" else f"{kind}/{words}"
            duration_s = _number(size) / rate_hz if 1 < _number(size) < math.inf else 0.0
            contents.events.append(Event(0 if sample == -1 else sample, name, duration_s))
        seen.add((kind, words, sample))
    if unplaced:
        contents.notes.append(f"Markers without a place in {path.name} were left out: {unplaced}.")


def _overrun_notes(contents: Contents) -> list[str]:
    """Warn if markers go on well after the samples. With no stated length, only they show loss."""
    samples, rate_hz = len(contents.signals[0]), contents.rates_hz[0]
    later_s = {(event.sample - samples) / rate_hz for event in contents.events}
    if sum(each > 1 for each in later_s) < 2:
        return []
    return [
        f"Its markers go on for {max(later_s):.0f} s after its samples, which may be cut short."
    ]


def is_brainvision_samples(path: Path) -> bool:
    """Whether a file ends as BrainVision's samples do, and has a header of its name beside it."""
    return path.suffix.lower() in (".eeg", ".dat") and bool(companion(path, "", [".vhdr"], []))


def read_brainvision(path: Path) -> Recording:
    """Read a BrainVision recording, given its header, its samples or its markers."""
    if path.suffix.lower() in (".eeg", ".dat", ".vmrk"):
        if (found := companion(path, "", [".vhdr"], [])) is None:
            raise UnreadableFile("its BrainVision header (.vhdr) is not beside it")
        path = found
    header, notes = _read_header(path), list[str]()
    if header.word("DataType", "TIMEDOMAIN") != "TIMEDOMAIN":
        raise UnreadableFile("it holds spectra or other results. Use the continuous recording")
    count, promised = int(header.number("NumberOfChannels")), int(header.number("DataPoints", "0"))
    if not (interval_us := header.number("SamplingInterval")):
        raise UnreadableFile("its header states no sampling rate")
    rate_hz = round(1e6 / interval_us, 6)
    limits.check_signal(count, rate_hz, promised)
    if header.word("SegmentationType", "NOTSEGMENTED") != "NOTSEGMENTED":
        notes.append("The file was cut into segments before it was saved.")
    named = header.settings.get("datafile", "").replace("$b", path.stem)
    if (data := companion(path, named, [".eeg", ".dat"], notes)) is None:
        raise UnreadableFile(f"its samples, {named or path.stem + '.eeg'}, are not beside it")
    if header.word("DataFormat", "BINARY") == "BINARY":
        values = _binary_samples(header, data, count, promised, notes)
    else:
        values = _text_samples(header, data, count, notes)
    contents = _contents(header, values, rate_hz, notes)
    notes += cut_short(values.shape[1], promised)
    if 0 < promised < values.shape[1]:
        keep_signal(contents, promised)
    named = header.settings.get("markerfile", "").replace("$b", path.stem)
    if markers := companion(path, named, [".vmrk"], notes):
        _add_markers(contents, markers, header.encoding)
        notes += [] if promised else _overrun_notes(contents)
    elif named:
        notes.append(f"Its markers, {named}, are missing: events and gaps are unknown.")
    return assemble(contents)
