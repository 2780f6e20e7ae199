"""BCI2000's `.dat`: a text header, and then each sample's channels followed by its states."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from workstation import limits
from workstation.acquisition.formats.assembly import Contents, assemble
from workstation.acquisition.formats.time_stamps import gaps_in, measured_rate_hz, shortfall_notes
from workstation.acquisition.recording import Event, Recording
from workstation.dsp.arrays import Ints
from workstation.dsp.layout import microvolts_per
from workstation.errors import UnreadableFile

_SAMPLE_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_CUE_STATES = ("StimulusCode", "TargetCode")
_BOOKKEEPING = re.compile(r"Running|Recording|.*Time(stamp)?|__.*", re.IGNORECASE)
_MOST_CODES, _MOST_CHANGES_HZ = 64, 20
"""A state with more values or changes is a measurement, such as the cursor's position."""
_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)([^\W\d_]*)", re.IGNORECASE)
_LONGEST_HEADER = 50_000_000


@dataclass(frozen=True)
class _State:
    """Where one state lies in the bytes that follow each sample."""

    name: str
    bits: int
    first_bit: int

    def values(self, vectors: NDArray[np.uint8]) -> Ints:
        """Read it from the state vectors, (samples, bytes)."""
        start, shift = divmod(self.first_bit, 8)
        part = vectors[:, start : start + math.ceil((shift + self.bits) / 8)].astype(np.int64)
        return part @ 256 ** np.arange(part.shape[1]) >> shift & (2**self.bits - 1)


def _states(header: str, vector_bytes: int) -> list[_State]:
    lines = re.findall(r"(?m)^(\w+) +(\d+) +-?\d+ +(\d+) +(\d+)\s*$", header)
    states = (_State(name, int(bits), 8 * int(byte) + int(bit)) for name, bits, byte, bit in lines)
    return [s for s in states if 0 < s.bits <= 32 and s.first_bit + s.bits <= 8 * vector_bytes]


def _parameter(header: str, name: str) -> list[str]:
    """The words after a parameter's name, up to its comment; empty if it is absent."""
    found = re.search(rf"(?m)^\S+ +\S+ +{name}=(.*?)(?: //|$)", header)
    return found[1].split() if found else []


def _listed(header: str, name: str) -> list[str]:
    """The values of a list, which begins with their number or with their labels in brackets."""
    words = _parameter(header, name)
    if words and words[0] in "{[(<":
        count = next((n for n, word in enumerate(words) if word in "}])>"), 1) - 1
        words = words[count + 2 :]
    else:
        count, words = int(words[0]) if words and words[0].isdecimal() else 0, words[1:]
    return ["" if word == "%" else unquote(word, "latin-1") for word in words[:count]]


def _quantity(word: str, name: str) -> tuple[float, str]:
    """Split a value such as `0.1muV` into its number and its unit."""
    found = _QUANTITY.fullmatch(word.replace("Âµ", "µ"))
    if not found:
        raise UnreadableFile(f"its {name} is “{word[:40]}”, which is no number")
    return float(found[1].replace(",", ".")), re.sub("^mu", "u", found[2])


def _scales(header: str, name: str, channels: int) -> list[tuple[float, str]]:
    """Read each channel's gain or offset; empty if the file has none."""
    words = _listed(header, name)
    if words and len(words) < channels and words != ["auto"]:
        raise UnreadableFile(f"its {name} has {len(words)} values for {channels} channels")
    return [] if "auto" in words else [_quantity(word, name) for word in words[:channels]]


def _rate_hz(header: str) -> float:
    words = _parameter(header, "SamplingRate")
    if not words:
        raise UnreadableFile("its header states no sample rate")
    rate, unit = _quantity(words[0], "SamplingRate")
    return rate * 1000 if unit.lower() == "khz" else rate


def _events(states: dict[str, Ints], rate_hz: float) -> list[Event]:
    """Make an event each time that a state takes a value other than zero.

    The cue's state gives bare codes. Every other puts its name in front, as `Feedback 1`.
    """
    cue = next((name for name in _CUE_STATES if name in states and states[name].any()), None)
    events = []
    for name, values in states.items():
        changes = np.flatnonzero(np.diff(values, prepend=0 if name == cue else values[0]))
        onsets = changes[values[changes] != 0]
        is_measured = len(set(values[onsets])) > _MOST_CODES
        is_measured |= len(onsets) > _MOST_CHANGES_HZ * len(values) / rate_hz
        if name == cue or not (is_measured or _BOOKKEEPING.fullmatch(name)):
            prefix = "" if name == cue else f"{name} "
            events += [Event(int(at), f"{prefix}{values[at]}") for at in onsets]
    return events


def _add_timing(contents: Contents, header: str, source_times_ms: Ints | None) -> None:
    """Add the start, and the gaps that the time of each block shows. That wraps at 16 bits."""
    stored = unquote(" ".join(_parameter(header, "StorageTime")[:1]))
    with suppress(ValueError):
        contents.started = datetime.fromisoformat(stored).replace(tzinfo=None)
    with suppress(ValueError):
        contents.started = datetime.strptime(stored, "%a %b %d %H:%M:%S %Y")  # noqa: DTZ007
    if source_times_ms is None:
        return
    rate_hz = contents.rates_hz[0]
    stamps = np.cumsum(np.diff(source_times_ms, prepend=source_times_ms[0]) % 2**16) / 1000
    found_hz = measured_rate_hz(stamps)
    if found_hz and found_hz < 1.1 * rate_hz:  # a file that was played back may have run faster
        contents.gaps = gaps_in(stamps, rate_hz)
        contents.notes += shortfall_notes(stamps, rate_hz, contents.gaps)


def read_bci2000(path: Path) -> Recording:
    """Read a BCI2000 data file of version 1.0 or 1.1, with its states as events."""
    with path.open("rb") as file:
        fields = dict(re.findall(r"(\w+)= *(\S+)", file.readline(500).decode("latin-1").lower()))
        sizes = [fields.get("headerlen", ""), fields.get("sourcech", "")]
        sizes.append(fields.get("statevectorlen") or fields.get("statevectorlength", ""))
        if not all(size.isdecimal() for size in sizes):
            raise UnreadableFile(
                "it does not begin with BCI2000's header. If it holds the samples of a BrainVision "
                "recording, put its .vhdr file beside it"
            )
        header_bytes, channels, vector_bytes = map(int, sizes)
        if header_bytes > min(path.stat().st_size, _LONGEST_HEADER):
            raise UnreadableFile(f"it is cut short within its header of {header_bytes:,} bytes")
        file.seek(0)
        header = file.read(header_bytes).decode("latin-1").replace("\r", "")
        rate_hz, form = _rate_hz(header), fields.get("dataformat", "int16")
        limits.check_signal(channels, rate_hz)
        if form not in _SAMPLE_TYPES:
            raise UnreadableFile(f"its samples are {form}; {', '.join(_SAMPLE_TYPES)} can be read")
        frame_bytes = channels * np.dtype(_SAMPLE_TYPES[form]).itemsize + vector_bytes
        samples, left_over = divmod(path.stat().st_size - header_bytes, frame_bytes)
        limits.check_signal(channels, rate_hz, samples)
        if not samples:
            raise UnreadableFile("it holds a header but no samples")
        frame = [("signal", _SAMPLE_TYPES[form], (channels,)), ("states", "u1", (vector_bytes,))]
        frames = np.fromfile(file, np.dtype(frame), samples)
    notes = ["The file is cut short: its last sample is incomplete."] if left_over else []
    gains, offsets = (_scales(header, n, channels) for n in ("SourceChGain", "SourceChOffset"))
    if not gains:
        notes.append("The file states no gains. Its values were taken for microvolts. Check that.")
    gains, offsets = gains or [(1.0, "")] * channels, offsets or [(0.0, "")] * channels
    names = (_listed(header, "ChannelNames") + [""] * channels)[:channels]
    states = {s.name: s.values(frames["states"]) for s in _states(header, vector_bytes)}
    contents = Contents(
        labels=[f"Channel {name}" if name.isdecimal() else name for name in names],
        signals=[
            (counts.astype(float) - offset) * gain
            for counts, (offset, _), (gain, _) in zip(
                frames["signal"].T, offsets, gains, strict=True
            )
        ],
        rates_hz=[rate_hz] * channels,
        units=[unit for _, unit in gains],
        types=["" if microvolts_per(unit) else "misc" for _, unit in gains],
        events=_events(states, rate_hz),
        notes=notes,
    )
    _add_timing(contents, header, states.get("SourceTime"))
    return assemble(contents)
