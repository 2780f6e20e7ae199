"""An amplifier's Lab Streaming Layer stream as a source."""

import math
import time
from collections import deque
from dataclasses import dataclass
from itertools import pairwise
from typing import Any
from xml.etree import ElementTree

import numpy as np

from workstation.acquisition.source import Chunk, Cue, Origin, SourceInfo
from workstation.dsp.arrays import Floats
from workstation.dsp.layout import Layout, identify_channels, microvolts_per
from workstation.errors import Refusal
from workstation.lsl_library import lsl

CUE_STREAM = "Workstation cues"
_CONNECT_S = 5.0
_RECONNECT_S = 0.5
_SEARCH_S = 1.2
"""One whole round of liblsl's queries. A shorter search misses streams."""
_GAP_S = 0.25
"""A longer jump in time stamps is a gap; a shorter one may be jitter."""
_DRIFT = 0.002
"""Clocks drift apart by less than this, so a delay that grows faster is a backlog."""


@dataclass(frozen=True)
class StreamChoice:
    """One stream. `uid` tells twins apart, and changes when the amplifier's software restarts."""

    uid: str
    name: str
    source_id: str
    hostname: str
    channel_count: int
    rate_hz: float

    @property
    def amplifier(self) -> str:
        """What stays the same when the amplifier returns."""
        return f"{self.name}|{self.source_id}|{self.hostname}|{self.channel_count}|{self.rate_hz:g}"

    def open(self) -> "LslSource":
        return LslSource(self)


def cue_stream_id(amplifier_uid: str) -> str:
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
        streams = [
            stream
            for stream in self._resolver.results()
            if stream.nominal_srate() > 0 and stream.channel_format() != lsl().cf_string
        ]
        return {_choice(s): s for s in sorted(streams, key=lambda s: (s.name(), s.uid()))}


class LslSource:
    """Reads one stream, and publishes the cues as markers for other programs to record."""

    def __init__(self, choice: StreamChoice) -> None:
        self._choice, self._uid = choice, choice.uid
        self._finder: StreamFinder | None = StreamFinder()
        self._twins: set[str] = set()
        self._twins_due_s = 0.0
        self._last_stamp: float | None = None
        self._returned = False
        self._usual_delay_s = self._arrived_s = math.inf
        self._pulled: deque[Chunk] = deque()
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
        found = self._finder.found() if self._finder else {}
        return {
            c.uid: stream for c, stream in found.items() if c.amplifier == self._choice.amplifier
        }

    def _note_twins(self) -> None:
        """A stream that runs beside ours is another amplifier, however alike it looks."""
        if time.monotonic() >= self._twins_due_s:
            self._twins_due_s = time.monotonic() + _SEARCH_S
            self._twins = set(self._alike()) - {self._uid}

    def read(self, timeout_s: float) -> Chunk | None:
        if not self._pulled and self._inlet is None:
            self._look_for_return(timeout_s)
        elif not self._pulled:
            self._pull(timeout_s)
        return self._pulled.popleft() if self._pulled else None

    def _pull(self, timeout_s: float) -> None:
        try:
            samples, stamps = self._inlet.pull_chunk(timeout_s, 4096, min_samples=1, as_numpy=True)
        except lsl().util.LostError:
            self._inlet = None
            return
        if not len(stamps):
            return
        self._note_twins()
        data = samples.T.astype(float) * self._scale
        before = stamps[0] if self._last_stamp is None else self._last_stamp
        lost_s = np.diff(stamps, prepend=before) - 1 / self._choice.rate_hz
        late_s = self._lateness_s(float(stamps[-1]))
        for start, stop in pairwise(sorted({0, *np.flatnonzero(lost_s > _GAP_S), len(stamps)})):
            gap_s = float(lost_s[start]) if lost_s[start] > _GAP_S else None
            after_gap, older_s = self._returned or bool(gap_s), float(stamps[-1] - stamps[stop - 1])
            self._pulled.append(Chunk(data[:, start:stop], after_gap, gap_s, late_s + older_s))
            self._returned = False
        self._last_stamp = float(stamps[-1])

    def _lateness_s(self, stamp: float) -> float:
        """Against the quickest delivery so far, because the stamps may be on any clock."""
        now_s = lsl().local_clock()
        if self._returned or self._last_stamp is None or stamp < self._last_stamp - _GAP_S:
            self._usual_delay_s = now_s - stamp
        else:
            drifted_s = self._usual_delay_s + _DRIFT * (now_s - self._arrived_s)
            self._usual_delay_s = min(drifted_s, now_s - stamp)
        self._arrived_s = now_s
        return float(now_s - stamp - self._usual_delay_s)

    def _look_for_return(self, timeout_s: float) -> None:
        """liblsl's own recovery goes by `source_id`, which amplifiers in two rooms can share."""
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
            self._cues, self._uid, self._returned = _cue_outlet(uid), uid, True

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
    nodes = description.findall("desc/channels/channel")
    if len(nodes) != stream.channel_count():
        nodes = [ElementTree.Element("channel")] * stream.channel_count()
    labels, units, types = (
        [node.findtext(tag) or "" for node in nodes] for tag in ("label", "unit", "type")
    )
    declared = description.findtext("desc/acquisition/origin")
    origin = next((origin for origin in Origin if origin == declared), Origin.AMPLIFIER)
    layout = Layout(stream.nominal_srate(), identify_channels(labels, units, types))
    scale = np.array([[microvolts_per(unit) or 1.0] for unit in units])
    return inlet, SourceInfo(stream.name(), origin, layout), scale
