"""An amplifier's Lab Streaming Layer stream as a source."""

import math
import time
from collections import deque
from dataclasses import dataclass, replace
from typing import Any
from xml.etree import ElementTree

import numpy as np

from workstation import limits
from workstation.acquisition.formats.time_stamps import in_seconds
from workstation.acquisition.live.counters import FoundCounter
from workstation.acquisition.live.reception import Reception
from workstation.acquisition.source import Chunk, Cue, Origin, SourceInfo
from workstation.acquisition.stream_description import declared_channels, declared_scales
from workstation.dsp.arrays import Floats
from workstation.dsp.electrodes import has_position
from workstation.dsp.layout import Layout, identify_channels, microvolts_per
from workstation.errors import Refusal
from workstation.lsl_library import lsl

CUE_STREAM = "Workstation cues"
_CONNECT_S = 5.0
_RECONNECT_S = 0.5
_LONGEST_PULL = 4096
_SEARCH_S = 1.2
"""One whole round of liblsl's queries. A shorter search misses streams."""
_SILENT_S = 2.0
"""After so long a silence, a new stream like ours is taken for the same amplifier, restarted."""


@dataclass(frozen=True)
class StreamChoice:
    """A `SourceChoice` that names one LSL stream.

    `uid` tells apart twins, which are streams that look alike, and changes when the amplifier's
    software restarts.
    """

    uid: str
    name: str
    source_id: str
    hostname: str
    channel_count: int
    rate_hz: float

    @property
    def amplifier(self) -> str:
        """A key for the amplifier, which stays the same when its software restarts."""
        return f"{self.name}|{self.source_id}|{self.hostname}|{self.channel_count}|{self.rate_hz:g}"

    def open(self) -> "LslSource":
        return LslSource(self)


def cue_stream_id(amplifier_uid: str) -> str:
    """Give the `source_id` of the marker stream that carries the cues for an amplifier's stream."""
    return f"cues-for-{amplifier_uid}"


def _choice(stream: Any) -> StreamChoice:
    return StreamChoice(
        stream.uid(),
        stream.name(),
        stream.source_id(),
        stream.hostname(),
        stream.channel_count(),
        stream.nominal_srate(),
    )


class StreamFinder:
    """Keeps a live list of the streams that could be EEG: numbers at a regular rate."""

    def __init__(self) -> None:
        self._resolver = lsl().ContinuousResolver(forget_after=3.0)

    def found(self) -> dict[StreamChoice, Any]:
        """Give the streams that are visible now, by name, each with its pylsl `StreamInfo`."""
        streams = [
            stream
            for stream in self._resolver.results()
            if stream.nominal_srate() > 0 and stream.channel_format() != lsl().cf_string
        ]
        return {_choice(s): s for s in sorted(streams, key=lambda s: (s.name(), s.uid()))}


@dataclass(frozen=True)
class _Connection:
    """An open inlet, what it carries, and each channel's factor to microvolts, (channels, 1)."""

    uid: str
    inlet: Any
    info: SourceInfo
    scale: Floats


@dataclass
class _LeftStream:
    """A stream that was left for a successor because it stayed silent, though still connected."""

    connection: _Connection
    heard_s: float = -math.inf
    sending_since_s: float = -math.inf


class LslSource:
    """A `Source` that reads one LSL stream, and publishes the cues as a marker stream.

    If the amplifier's software restarts, it goes on with the new stream.
    """

    def __init__(self, choice: StreamChoice) -> None:
        self._choice = choice
        self._finder: StreamFinder | None = StreamFinder()
        self._twins: set[str] = set()
        self._left: list[_LeftStream] = []
        self._pulled: deque[Chunk] = deque()
        try:
            limits.check_signal(choice.channel_count, choice.rate_hz)
        except Refusal as refusal:
            raise Refusal(f"The stream “{choice.name}” cannot be used: {refusal}.") from refusal
        time.sleep(_SEARCH_S)
        deadline_s = time.monotonic() + _CONNECT_S
        while choice.uid not in (alike := self._alike()) and time.monotonic() < deadline_s:
            time.sleep(0.1)
        if choice.uid not in alike or not (opened := _open(alike[choice.uid], _CONNECT_S)):
            raise Refusal(
                f"The stream “{choice.name}” does not answer. "
                "Check that the amplifier's software is still streaming, then choose it again."
            )
        self.info = opened.info
        self._reception = Reception(choice.rate_hz, _counter(alike[choice.uid], opened.info))
        self._use(opened)
        self._note_twins()

    def _use(self, connection: _Connection) -> None:
        self._connection: _Connection | None = connection
        self._uid, self._scale = connection.uid, connection.scale
        self._cues = _cue_outlet(connection.uid)
        self._heard_s, self._twins_due_s, self._retry_s = time.monotonic(), 0.0, 0.0

    def _alike(self) -> dict[str, Any]:
        """Find the visible streams that look like the chosen one and were not left, by `uid`."""
        found = self._finder.found() if self._finder else {}
        amplifier, left = self._choice.amplifier, {each.connection.uid for each in self._left}
        return {
            c.uid: s for c, s in found.items() if c.amplifier == amplifier and c.uid not in left
        }

    def _note_twins(self) -> None:
        """Note the look-alikes: a stream that runs beside ours is another amplifier."""
        if time.monotonic() >= self._twins_due_s:
            self._twins_due_s = time.monotonic() + _SEARCH_S
            self._twins = set(self._alike()) - {self._uid}

    def read(self, timeout_s: float, wanted: int = 1) -> Chunk | None:
        if not self._pulled:
            is_in_doubt = self._hear_those_left()
            data, stamps = self._pull(timeout_s, wanted)
            for chunk in self._reception.take(data, stamps, lsl().local_clock()):
                timing = replace(chunk.timing, twins=len(self._twins))
                late_s = math.inf if is_in_doubt else chunk.late_s  # so that it decides nothing
                scaled = chunk.data * self._scale
                self._pulled.append(replace(chunk, data=scaled, late_s=late_s, timing=timing))
            if self._connection is None or time.monotonic() - self._heard_s > _SILENT_S:
                self._look_for_return()
        return self._pulled.popleft() if self._pulled else None

    def _pull(self, timeout_s: float, wanted: int) -> tuple[Floats, Floats]:
        """Pull the stream's own numbers, (channels, samples), and their stamps; perhaps none."""
        nothing = np.zeros((self._choice.channel_count, 0)), np.zeros(0)
        if self._connection is None:
            time.sleep(timeout_s)
            return nothing
        try:
            samples, stamps = self._connection.inlet.pull_chunk(
                timeout_s, _LONGEST_PULL, min_samples=min(wanted, _LONGEST_PULL), as_numpy=True
            )
        except lsl().util.LostError:
            self._connection = None
            return nothing
        if not len(stamps):
            return nothing
        self._heard_s = time.monotonic()
        self._note_twins()
        return samples.T.astype(float), in_seconds(np.asarray(stamps))

    def _look_for_return(self) -> None:
        """Reconnect to a lost or silent amplifier, if exactly one stream can be it.

        liblsl's own recovery goes by `source_id`, which amplifiers in two rooms can share.
        """
        if time.monotonic() < self._retry_s:
            return
        alike, silent = self._alike(), self._connection
        new = set(alike) - self._twins - ({silent.uid} if silent else set())
        # If a twin has gone too, a new stream could be either of them.
        if len(new) != 1 or not (new == {self._uid} or self._twins <= set(alike)):
            return
        opened = _open(alike[new.pop()], _RECONNECT_S)
        self._retry_s = time.monotonic() + _SEARCH_S
        if opened and opened.info == self.info:
            self._left += [_LeftStream(silent)] if silent else []
            self._use(opened)
            self._reception.restart()

    def _hear_those_left(self) -> bool:
        """Return whether a stream that was left is sending again, and go back to one that lasts.

        Its successor was then another amplifier. What it had queued is old, and is dropped.
        """
        now_s = time.monotonic()
        for number, left in enumerate(self._left):
            if left.connection.inlet.flush():
                if now_s - left.heard_s > _SILENT_S:
                    left.sending_since_s = now_s
                left.heard_s = now_s
                if now_s - left.sending_since_s > _SILENT_S:
                    del self._left[number:]
                    self._twins.add(self._uid)
                    self._use(left.connection)
                    self._reception.restart()
                    break
        return any(now_s - left.heard_s < _SILENT_S for left in self._left)

    def announce(self, cue: Cue) -> None:
        self._cues.push_sample([cue.value])

    def close(self) -> None:
        self._connection = self._cues = self._finder = None
        self._left = []


def _cue_outlet(amplifier_uid: str) -> Any:
    stream = lsl().StreamInfo(CUE_STREAM, "Markers", 1, 0, "string", cue_stream_id(amplifier_uid))
    return lsl().StreamOutlet(stream)


def _counter(stream: Any, info: SourceInfo) -> FoundCounter:
    """Make the search for a sample counter, among the channels that name no electrode."""
    rows = [row for row, name in enumerate(info.layout.names) if not has_position(name)]
    return FoundCounter(rows, 2**24 if stream.channel_format() == lsl().cf_float32 else 2**53)


def _open(stream: Any, timeout_s: float) -> _Connection | None:
    """Connect to a stream; None if it does not answer."""
    inlet = lsl().StreamInlet(stream, recover=False)
    try:
        description = ElementTree.fromstring(inlet.info(timeout_s).as_xml())
        inlet.open_stream(timeout_s)
    except (lsl().util.TimeoutError, lsl().util.LostError):
        return None
    labels, units, types = declared_channels(description)
    declared = description.findtext("desc/acquisition/origin")
    origin = next((origin for origin in Origin if origin == declared), Origin.AMPLIFIER)
    layout = Layout(stream.nominal_srate(), identify_channels(labels, units, types))
    stated = np.array(declared_scales(description))
    scale = stated * [microvolts_per(unit) or 1.0 for unit in units]
    of_eeg = float(np.median(stated[layout.rows(layout.eeg)])) if layout.eeg else 1.0
    info = SourceInfo(stream.name(), origin, layout, scaling_factor=of_eeg)
    return _Connection(stream.uid(), inlet, info, scale[:, None])
