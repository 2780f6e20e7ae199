"""Publishes a source on LSL, as an amplifier's software would."""

from typing import Any

import numpy as np

from workstation.acquisition.live.lsl import cue_stream_id
from workstation.acquisition.source import Cue, Source
from workstation.dsp.layout import ChannelKind
from workstation.lsl_library import lsl

_TYPES = {kind: kind.name for kind in ChannelKind} | {ChannelKind.OTHER: "MISC"}


class VirtualAmplifier:
    """An LSL outlet that streams a source's EEG under `name`.

    It also passes the workstation's cues back to the source, so a virtual patient sees them.
    """

    def __init__(self, source: Source, name: str) -> None:
        self._source = source
        layout = source.info.layout
        stream = lsl().StreamInfo(
            name, "EEG", len(layout.channels), layout.rate_hz, "float32", f"workstation-{name}"
        )
        stream.set_channel_labels(layout.names)
        stream.set_channel_types([_TYPES[channel.kind] for channel in layout.channels])
        stream.set_channel_units("microvolts")
        acquisition = stream.desc().append_child("acquisition")
        acquisition.append_child_value("origin", source.info.origin.value)
        self._outlet = lsl().StreamOutlet(stream)
        self._cue_finder = lsl().ContinuousResolver(
            "source_id", cue_stream_id(self._outlet.get_info().uid()), forget_after=2.0
        )
        self._cues: Any = None
        self._tried: set[str] = set()
        self._stamp: float = lsl().local_clock()

    def pump(self) -> None:
        """Publish whatever the source has ready."""
        self._pass_cues()
        chunk = self._source.read(0.05)
        if chunk is None:
            return
        self._stamp += chunk.data.shape[1] / self._source.info.layout.rate_hz + (chunk.gap_s or 0)
        self._outlet.push_chunk(np.ascontiguousarray(chunk.data.T, dtype=np.float32), self._stamp)

    def _pass_cues(self) -> None:
        if self._cues is None:
            # A stream that has gone stays in the finder's list for a while.
            for stream in self._cue_finder.results():
                if stream.uid() not in self._tried:
                    self._tried.add(stream.uid())
                    self._cues = lsl().StreamInlet(stream, recover=False)
                    break
            return
        try:
            markers, _ = self._cues.pull_chunk(0.0, 16)
        except lsl().util.LostError:
            self._cues, markers = None, []
        for (marker,) in markers:
            if marker in list(Cue):
                self._source.announce(Cue(marker))
