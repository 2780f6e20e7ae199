"""An amplifier's Lab Streaming Layer stream as a source."""

import time
from collections import deque
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any
from xml.etree import ElementTree

import numpy as np

from workstation import limits
from workstation.acquisition.formats.time_stamps import in_seconds
from workstation.acquisition.live.stream_clock import StreamClock
from workstation.acquisition.source import Chunk, Cue, Origin, SourceInfo
from workstation.acquisition.stream_description import declared_channels
from workstation.dsp.arrays import Floats
from workstation.dsp.layout import Layout, identify_channels, microvolts_per
from workstation.errors import Refusal
from workstation.lsl_library import lsl

CUE_STREAM = "Workstation cues"
_CONNECT_S = 5.0
_RECONNECT_S = 0.5
_LONGEST_PULL = 4096
_SEARCH_S = 1.2
"""One whole round of liblsl's queries. A shorter search misses streams."""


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


class LslSource:
    """A `Source` that reads one LSL stream, and publishes the cues as a marker stream."""

    def __init__(self, choice: StreamChoice) -> None:
        self._choice, self._uid = choice, choice.uid
        self._finder: StreamFinder | None = StreamFinder()
        self._twins: set[str] = set()
        self._twins_due_s = 0.0
        self._clock = StreamClock(choice.rate_hz)
        self._pulled: deque[Chunk] = deque()
        try:
            limits.check_signal(choice.channel_count, choice.rate_hz)
        except Refusal as refusal:
            raise Refusal(f"The stream “{choice.name}” cannot be used: {refusal}.") from refusal
        time.sleep(_SEARCH_S)
        deadline_s = time.monotonic() + _CONNECT_S
        while self._uid not in (alike := self._alike()) and time.monotonic() < deadline_s:
            time.sleep(0.1)
        if self._uid not in alike or not (opened := _open(alike[self._uid], _CONNECT_S)):
            raise Refusal(
                f"The stream “{choice.name}” does not answer. "
                "Check that the amplifier's software is still streaming, then choose it again."
            )
        self._inlet, self.info, self._scale = opened
        self._cues = _cue_outlet(self._uid)
        self._note_twins()

    def _alike(self) -> dict[str, Any]:
        """Find the visible streams that look like the chosen one, by their `uid`."""
        found = self._finder.found() if self._finder else {}
        amplifier = self._choice.amplifier
        return {c.uid: stream for c, stream in found.items() if c.amplifier == amplifier}

    def _note_twins(self) -> None:
        """Note the look-alikes: a stream that runs beside ours is another amplifier."""
        if time.monotonic() >= self._twins_due_s:
            self._twins_due_s = time.monotonic() + _SEARCH_S
            self._twins = set(self._alike()) - {self._uid}

    def read(self, timeout_s: float, wanted: int = 1) -> Chunk | None:
        if not self._pulled and self._inlet is None:
            self._look_for_return(timeout_s)
        elif not self._pulled:
            self._pull(timeout_s, wanted)
        return self._pulled.popleft() if self._pulled else None

    def _pull(self, timeout_s: float, wanted: int) -> None:
        try:
            samples, stamps = self._inlet.pull_chunk(
                timeout_s, _LONGEST_PULL, min_samples=min(wanted, _LONGEST_PULL), as_numpy=True
            )
        except lsl().util.LostError:
            self._inlet = None
            return
        if not len(stamps):
            return
        self._note_twins()
        data, stamps = samples.T.astype(float) * self._scale, in_seconds(np.asarray(stamps))
        gaps = self._clock.take(stamps, lsl().local_clock())
        timing = replace(self._clock.timing, twins=len(self._twins))
        for start, stop in pairwise(sorted({0, *gaps, len(stamps)})):
            late_s = self._clock.late_s + abs(float(stamps[-1] - stamps[stop - 1]))
            chunk = Chunk(data[:, start:stop], start in gaps, gaps.get(start), late_s, timing)
            self._pulled.append(chunk)

    def _look_for_return(self, timeout_s: float) -> None:
        """Reconnect to a lost amplifier, if exactly one stream can be it.

        liblsl's own recovery goes by `source_id`, which amplifiers in two rooms can share.
        """
        time.sleep(timeout_s)
        alike = self._alike()
        new = set(alike) - self._twins
        # If a twin has gone too, a new stream could be either of them.
        if len(new) != 1 or not (new == {self._uid} or self._twins <= set(alike)):
            return
        uid = new.pop()
        opened = _open(alike[uid], _RECONNECT_S)
        if opened and opened[1] == self.info:
            self._inlet, _, self._scale = opened
            self._cues, self._uid = _cue_outlet(uid), uid
            self._clock.restart()

    def announce(self, cue: Cue) -> None:
        self._cues.push_sample([cue.value])

    def close(self) -> None:
        self._inlet = self._cues = self._finder = None


def _cue_outlet(amplifier_uid: str) -> Any:
    stream = lsl().StreamInfo(CUE_STREAM, "Markers", 1, 0, "string", cue_stream_id(amplifier_uid))
    return lsl().StreamOutlet(stream)


def _open(stream: Any, timeout_s: float) -> tuple[Any, SourceInfo, Floats] | None:
    """An inlet, what it carries, and each channel's factor to microvolts; None if it is silent."""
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
    scale = np.array([[microvolts_per(unit) or 1.0] for unit in units])
    return inlet, SourceInfo(stream.name(), origin, layout), scale
