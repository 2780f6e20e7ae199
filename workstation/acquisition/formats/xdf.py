"""XDF, in which LabRecorder keeps several LSL streams."""

import io
import logging
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree import ElementTree

import numpy as np
import scipy

from workstation import limits
from workstation.acquisition.caps import UNNAMED, unlabelled_sensors
from workstation.acquisition.formats.assembly import Contents, assemble
from workstation.acquisition.formats.sample_counter import counted_gaps, counted_losses
from workstation.acquisition.formats.time_stamps import (
    LONGEST_BURST_S,
    gaps_in,
    in_seconds,
    shortfall_notes,
)
from workstation.acquisition.formats.triggers import holds_codes
from workstation.acquisition.marker_streams import marker_events
from workstation.acquisition.recording import Event, Gap, Recording
from workstation.acquisition.stream_description import (
    declared_channels,
    declared_scales,
    looks_like_spectrum,
)
from workstation.dsp.arrays import Floats
from workstation.dsp.electrodes import has_position
from workstation.dsp.labels import is_numbered
from workstation.dsp.layout import MIN_RATE_HZ, Channel, ChannelKind, identify_channels
from workstation.errors import UnreadableFile

_HEADER, _SAMPLES = 2, 3
_NEAR_S = 0.1
_UNBROKEN = 0.8
_FEWEST_REGULAR, _KEPT_SHARE, _SLOWEST_LINE_HZ = 10, 0.5, 20
_MARKERS = re.compile(r"marker|trigger|event|stimul|\b(stim|cue|trig)s?\b", re.IGNORECASE)


def _read_length(file: BinaryIO) -> int | None:
    """Read one of XDF's variable-length integers; None if there is no valid one."""
    width = file.read(1)
    is_valid = width in (b"\1", b"\4", b"\x08")
    return int.from_bytes(file.read(width[0]), "little") if is_valid else None


def _survey(path: Path) -> tuple[dict[int, ElementTree.Element], int]:
    """Read each stream's header, and count the bytes that are sound.

    pyxdf would make room for whatever a chunk claims, and would fill a chunk that is cut short with
    repeats of its last sample.
    """
    headers, size = dict[int, ElementTree.Element](), path.stat().st_size
    with path.open("rb") as file:
        if file.read(4) != b"XDF:":
            raise UnreadableFile("it does not begin with an XDF header")
        while (start := file.tell()) < size:
            length = _read_length(file)
            if length is None or length < 2 or (end := file.tell() + length) > size:
                return headers, start
            tag, stream = (int.from_bytes(file.read(width), "little") for width in (2, 4))
            if tag == _HEADER:
                xml = file.read(length - 6).decode(errors="replace")
                headers[stream] = ElementTree.fromstring(xml)
                rate_hz = float(headers[stream].findtext("nominal_srate") or 0)
                channels = int(headers[stream].findtext("channel_count") or 0)
                limits.check_signal(channels, rate_hz or None)
            elif tag == _SAMPLES and stream in headers:
                values = (_read_length(file) or 0) * int(
                    headers[stream].findtext("channel_count") or 0
                )
                if values > length:
                    raise UnreadableFile(f"a part of {length} bytes claims {values:,} values")
            file.seek(end)
    return headers, size


def _load(path: Path, sound: int) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    import pyxdf

    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        return pyxdf.load_xdf(io.BytesIO(file.read(sound)), dejitter_timestamps=False)


@dataclass(frozen=True, eq=False)
class _Stream:
    """One of a file's streams, with `rows` of values, (samples, channels), and their `stamps`."""

    header: ElementTree.Element
    rows: Any
    stamps: Floats
    is_closed: bool

    def field(self, name: str) -> str:
        return (self.header.findtext(name) or "").strip()

    @property
    def rate_hz(self) -> float:
        return float(self.field("nominal_srate") or 0)

    @property
    def channels(self) -> tuple[Channel, ...]:
        return identify_channels(*declared_channels(self.header))

    @property
    def electrodes(self) -> list[str]:
        return [channel.name for channel in self.channels if channel.kind is ChannelKind.EEG]

    @property
    def is_typed_eeg(self) -> bool:
        return "EEG" in self.field("type").upper()

    @property
    def marker_rate_hz(self) -> float:
        """The regular rate that it keeps as a stream of markers; 0 if each row is an event.

        Many programs declare a rate and send only their cues. Others declare none, and send zeros
        between their cues.
        """
        stamps = in_seconds(self.stamps)
        if len(stamps) < _FEWEST_REGULAR:
            return 0.0
        apart = len(stamps) // 4
        found_hz = apart / max(float(np.median(stamps[apart:] - stamps[:-apart])), 1e-6)
        if self.rate_hz:
            return self.rate_hz if found_hz > _KEPT_SHARE * self.rate_hz else 0.0
        is_line = found_hz > _SLOWEST_LINE_HZ and np.mean(np.asarray(self.rows) == 0) > 0.5
        return found_hz if is_line else 0.0

    @property
    def holds_markers(self) -> bool:
        """Whether it holds markers. Numbers at a regular rate must look like codes for that."""
        if self.field("channel_format") == "string":
            return True
        is_called_so = bool(_MARKERS.search(f"{self.field('type')} {self.field('name')}"))
        if not self.rate_hz:
            return is_called_so or self.rows.shape[1] == 1
        if _MARKERS.search(self.field("type")) and not self.is_typed_eeg:
            return not any(map(has_position, self.electrodes))
        is_sparse = not (self.is_typed_eeg or self.marker_rate_hz)
        return is_called_so and (is_sparse or all(map(holds_codes, self.rows.T)))

    @property
    def is_spectrum(self) -> bool:
        return looks_like_spectrum(self.rows[:2000].T)

    @property
    def likeness(self) -> tuple[bool, bool, bool, int]:
        """How much like EEG it is, as a key to sort by."""
        is_named = any(map(has_position, self.electrodes))
        return not self.is_spectrum, is_named, self.is_typed_eeg, self.rows.size

    @property
    def could_be_eeg(self) -> bool:
        is_fit = self.is_typed_eeg or self.rate_hz >= MIN_RATE_HZ
        return is_fit and bool(self.electrodes) and not self.is_spectrum


def _with_restarts(signals: Sequence[_Stream]) -> list[list[_Stream]]:
    """Group each stream with those that continue it, in time order.

    An amplifier whose software was restarted comes back as a new stream. Streams that overlap are
    of different amplifiers.
    """
    alike: dict[str, list[_Stream]] = {}
    for stream in signals:
        fields = [stream.field(name) for name in ("name", "source_id", "hostname", "nominal_srate")]
        alike.setdefault(repr((fields, declared_channels(stream.header))), []).append(stream)
    groups = []
    for streams in alike.values():
        timed = sorted(streams, key=lambda stream: stream.stamps[0])
        follow = all(a.stamps[-1] < b.stamps[0] for a, b in pairwise(timed))
        groups += [timed] if follow else [[stream] for stream in streams]
    return groups


def _by_name(groups: Sequence[list[_Stream]]) -> dict[str, list[_Stream]]:
    """Name each group. Namesakes are told apart by their source, their computer or a number."""
    named = {}
    for group in groups:
        name = group[0].field("name") or "Stream"
        twins = [each for each in groups if (each[0].field("name") or "Stream") == name]
        if len(twins) > 1:
            marks = ([twin[0].field(key) for twin in twins] for key in ("source_id", "hostname"))
            numbers = [str(number + 1) for number in range(len(twins))]
            telling = next((m for m in marks if all(m) and len(set(m)) == len(twins)), numbers)
            name = f"{name} ({telling[twins.index(group)]})"
        named[name] = group
    return named


def _quoted(names: Sequence[str]) -> str:
    return ", ".join(f"“{name}”" for name in names)


def _choose(signals: dict[str, list[_Stream]], chosen: str) -> str:
    """The name of the stream to read: that which was asked for, or else the one most like EEG."""
    if not chosen:
        return max(signals, key=lambda name: max(part.likeness for part in signals[name]))
    alike = [name for name in signals if name.casefold() == chosen.strip().casefold()]
    if chosen not in signals and len(alike) != 1:
        raise UnreadableFile(f"it has no stream “{chosen}”. Its streams are {_quoted([*signals])}")
    return chosen if chosen in signals else alike[0]


def _sampling_times_s(stamps: Floats, rate_hz: float) -> Floats:
    """Estimate when each sample was taken, from its stamp.

    Where a whole burst is stamped as it arrives, its samples are dated back from the last one.
    """
    if len(stamps) > 1 and np.median(np.abs(np.diff(stamps))) < 0.5 / rate_hz:
        even_s, width = np.arange(len(stamps)) / rate_hz, round(LONGEST_BURST_S * rate_hz) | 1
        ahead = {"size": width, "mode": "nearest", "origin": -(width // 2)}
        stamps = even_s + scipy.ndimage.minimum_filter1d(stamps - even_s, **ahead)
    return np.maximum.accumulate(stamps)


def _add_events(contents: Contents, stamps: Floats, markers: list[_Stream]) -> None:
    """Add each marker as an event at the nearest sample.

    A name that several streams use is kept by the one most like markers, and prefixed in the
    others, so that no event counts twice.
    """
    markers.sort(key=lambda stream: "marker" not in stream.field("type").lower())
    taken, lost, stamps = set[str](), 0, _sampling_times_s(stamps, contents.rates_hz[0])
    for stream in markers:
        labels, times_s = declared_channels(stream.header)[0], in_seconds(stream.stamps)
        events = marker_events(stream.rows, labels, stream.marker_rate_hz, contents.notes)
        for event in events:
            at = float(times_s[event.sample])
            after = min(int(np.searchsorted(stamps, at)), len(stamps) - 1)
            sample = min(max(after - 1, 0), after, key=lambda n: abs(stamps[n] - at))
            if abs(stamps[sample] - at) > _NEAR_S + 1 / contents.rates_hz[0]:
                lost += 1
            else:
                prefix = f"{stream.field('name')}: " if event.name in taken else ""
                contents.events.append(Event(sample, prefix + event.name))
        taken |= {event.name for event in events}
    if lost:
        contents.notes.append(f"Markers at times without EEG were left out: {lost}.")


def _counter(stream: _Stream) -> Floats | None:
    """Find the channel that numbers the samples, by its rising in steps of one; None if none does.

    A clock in milliseconds may do so too, and a number format may be too narrow for the counts.
    """
    exact_below = 2**24 if stream.rows.dtype == np.float32 else 2**53
    for channel, column in zip(stream.channels, stream.rows.T, strict=True):
        if has_position(channel.name) or "time" in channel.name.lower() or len(column) < 2:
            continue
        counts = column.astype(float)
        if (np.diff(counts) == 1).mean() > _UNBROKEN and np.abs(counts).max() < exact_below:
            return counts
    return None


def _gaps(parts: Sequence[_Stream]) -> list[Gap]:
    """Find the losses in each part, by its counter if it has one, and the restarts between them."""
    gaps, start, ended_s = list[Gap](), 0, 0.0
    for part in parts:
        stamps, counter = in_seconds(part.stamps), _counter(part)
        if counter is not None and (counted := counted_losses(counter)):
            found = counted_gaps(counted, stamps, part.rate_hz)
        else:
            found = gaps_in(stamps, part.rate_hz)
        if start:
            missing_s = float(stamps[0] - ended_s) - 1 / part.rate_hz
            gaps.append(Gap(start, missing_s if missing_s > 0 else None))
        gaps += [replace(gap, sample=start + gap.sample) for gap in found]
        start, ended_s = start + len(stamps), stamps[-1]
    return gaps


def _contents(parts: Sequence[_Stream], markers: list[_Stream]) -> Contents:
    """Join an amplifier's streams, and add their gaps and the markers."""
    labels, units, types = declared_channels(parts[0].header)
    rate_hz = parts[0].rate_hz
    data = np.concatenate([part.rows * declared_scales(part.header) for part in parts]).T
    stamps = in_seconds(np.concatenate([part.stamps for part in parts]))
    gaps = _gaps(parts)
    notes = shortfall_notes(stamps, rate_hz, gaps)
    if (electrodes := parts[0].electrodes) and all(map(is_numbered, electrodes)):
        notes.append(UNNAMED)
        if len(electrodes) == len(labels):
            sensors = unlabelled_sensors(data, rate_hz)
            types = ["misc" if row in sensors else kind for row, kind in enumerate(types)]
    rates_hz = [rate_hz] * len(labels)
    contents = Contents(
        labels=labels,
        signals=data,
        rates_hz=rates_hz,
        units=units,
        types=types,
        gaps=gaps,
        notes=notes,
    )
    _add_events(contents, stamps, markers)
    return contents


def read_xdf(path: Path, chosen: str = "") -> Recording:
    """Read one amplifier's stream from an XDF file, with all markers as its events.

    It is the stream with the name `chosen`; if that is blank, the one most like EEG.
    """
    headers, sound = _survey(path)
    loaded, about = _load(path, sound)
    streams = [
        _Stream(
            headers[s["info"]["stream_id"]],
            s["time_series"],
            s["time_stamps"],
            bool(s.get("footer")),
        )
        for s in loaded
        if len(s["time_stamps"])
    ]
    markers = [stream for stream in streams if stream.holds_markers]
    others = [stream for stream in streams if stream not in markers]
    if not (signals := _by_name(_with_restarts([s for s in others if s.rate_hz]))):
        raise UnreadableFile("none of its streams holds a signal at a regular rate")
    name = _choose(signals, chosen)
    contents = _contents(signals[name], markers)
    if sound < path.stat().st_size or not signals[name][-1].is_closed:
        contents.notes.append("The file is cut short, or was not closed: it has no proper end.")
    rivals = [each for each, parts in signals.items() if each != name and parts[0].could_be_eeg]
    unread = [each for each in signals if each != name and not (chosen and each in rivals)]
    unread += [stream.field("name") for stream in others if not stream.rate_hz]
    if unread:
        how = " To read another, choose it when you open the file, or name it with --stream."
        contents.notes.append(
            f"The stream “{name}” was read, and not {_quoted(unread)}."
            + (how if rivals and not chosen else "")
        )
    with suppress(KeyError, TypeError, ValueError, IndexError):
        contents.started = datetime.fromisoformat(about["info"]["datetime"][0]).replace(tzinfo=None)
    return replace(assemble(contents), streams=(name, *rivals))
