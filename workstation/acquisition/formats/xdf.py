"""XDF, in which LabRecorder keeps several LSL streams."""

import io
import logging
import warnings
from contextlib import suppress
from datetime import datetime
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree import ElementTree

import numpy as np

from workstation import limits
from workstation.acquisition.formats.assembly import Contents, assemble
from workstation.acquisition.formats.time_stamps import gaps_in, in_seconds, shortfall_notes
from workstation.acquisition.recording import Event, Gap, Recording
from workstation.acquisition.stream_description import declared_channels, looks_like_spectrum
from workstation.dsp.arrays import Floats
from workstation.dsp.electrodes import standard_name
from workstation.errors import UnreadableFile

_HEADER, _SAMPLES = 2, 3
_NEAR_S = 0.1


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


def _field(stream: dict[str, Any], name: str) -> str:
    return str(stream["info"].get(name, [""])[0] or "")


def _likeness(stream: dict[str, Any], header: ElementTree.Element) -> tuple[bool, bool, bool, int]:
    """Rate how much like EEG a stream is, as a key to sort by."""
    labels, data = declared_channels(header)[0], stream["time_series"]
    is_named, is_typed = any(map(standard_name, labels)), "EEG" in _field(stream, "type").upper()
    return not looks_like_spectrum(data[:2000].T), is_named, is_typed, data.size


def _with_restarts(
    eeg: dict[str, Any], signals: list[dict[str, Any]], headers: dict[int, ElementTree.Element]
) -> list[dict[str, Any]]:
    """List the EEG stream with those that continue it, in time order.

    An amplifier whose software was restarted comes back as a new stream. Streams that overlap are
    of different amplifiers.
    """

    def identity(stream: dict[str, Any]) -> object:
        fields = [_field(stream, n) for n in ("name", "source_id", "hostname", "nominal_srate")]
        return fields, declared_channels(headers[stream["info"]["stream_id"]])

    alike = [stream for stream in signals if identity(stream) == identity(eeg)]
    alike.sort(key=lambda stream: stream["time_stamps"][0])
    follow = all(a["time_stamps"][-1] < b["time_stamps"][0] for a, b in pairwise(alike))
    return alike if follow else [eeg]


def _add_events(contents: Contents, stamps: Floats, markers: list[dict[str, Any]]) -> None:
    """Add each marker as an event at the nearest sample.

    A name that several streams use is kept by the one most like markers, and prefixed in the
    others, so that no event counts twice.
    """
    markers.sort(key=lambda stream: "marker" not in _field(stream, "type").lower())
    taken, lost, stamps = set[str](), 0, np.maximum.accumulate(stamps)
    for stream in markers:
        names = [
            ",".join(value if isinstance(value, str) else f"{value:.12g}" for value in row).strip()
            for row in stream["time_series"]
        ]
        for name, at in zip(names, in_seconds(stream["time_stamps"]).tolist(), strict=True):
            after = min(int(np.searchsorted(stamps, at)), len(stamps) - 1)
            sample = min(max(after - 1, 0), after, key=lambda n: abs(stamps[n] - at))
            if abs(stamps[sample] - at) > _NEAR_S + 1 / contents.rates_hz[0]:
                lost += 1
            elif name:
                prefix = f"{_field(stream, 'name')}: " if name in taken else ""
                contents.events.append(Event(sample, prefix + name))
        taken |= set(names)
    if lost:
        contents.notes.append(f"Markers at times without EEG were left out: {lost}.")


def read_xdf(path: Path, chosen: str = "") -> Recording:
    """Read the stream of an XDF file that is most like EEG, with all markers as its events."""
    headers, sound = _survey(path)
    streams, about = _load(path, sound)
    filled = [stream for stream in streams if len(stream["time_stamps"])]
    markers, signals = [], []
    for stream in filled:
        is_text = _field(stream, "channel_format") == "string"
        if not is_text and float(_field(stream, "nominal_srate")) != 0:
            signals.append(stream)
        elif is_text or len(stream["time_series"][0]) == 1:
            markers.append(stream)
    if not signals:
        raise UnreadableFile("none of its streams holds samples at a regular rate")
    eeg = max(signals, key=lambda stream: _likeness(stream, headers[stream["info"]["stream_id"]]))
    labels, units, types = declared_channels(headers[eeg["info"]["stream_id"]])
    parts, rate_hz = _with_restarts(eeg, signals, headers), float(_field(eeg, "nominal_srate"))
    stamps = in_seconds(np.concatenate([part["time_stamps"] for part in parts]))
    joins = accumulate(len(part["time_stamps"]) for part in parts[:-1])
    gaps = [*(Gap(join, None) for join in joins), *gaps_in(stamps, rate_hz)]
    contents = Contents(
        labels=labels,
        signals=np.concatenate([part["time_series"] for part in parts]).T,
        rates_hz=[rate_hz] * len(labels),
        units=units,
        types=types,
        gaps=gaps,
        notes=shortfall_notes(stamps, rate_hz, gaps),
    )
    if sound < path.stat().st_size or not eeg.get("footer"):
        contents.notes.append("The file is cut short, or was not closed: it has no proper end.")
    unread = [stream for stream in signals if id(stream) not in map(id, parts)]
    if others := ", ".join(f"“{_field(stream, 'name')}”" for stream in unread):
        contents.notes.append(f"The stream “{_field(eeg, 'name')}” was read, and not {others}.")
    with suppress(KeyError, TypeError, ValueError, IndexError):
        contents.started = datetime.fromisoformat(about["info"]["datetime"][0]).replace(tzinfo=None)
    _add_events(contents, stamps, markers)
    return assemble(contents)
