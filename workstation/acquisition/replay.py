"""A recording played back as a source."""

import time
from dataclasses import dataclass
from pathlib import Path

from workstation.acquisition.amplitude import corrected
from workstation.acquisition.channel_map import ChannelMap
from workstation.acquisition.files import read_recording
from workstation.acquisition.marks import without_bad_spans
from workstation.acquisition.source import Chunk, Cue, Origin, Pace, SourceInfo


@dataclass(frozen=True)
class ReplayChoice:
    """A `SourceChoice` that plays a file at `speed` times real time, in a loop if `repeat`.

    `stream` and `names` are as in `read_recording`.
    """

    path: Path
    speed: float = 1.0
    repeat: bool = True
    stream: str = ""
    names: tuple[str, ...] = ()

    def open(self) -> "ReplaySource":
        return ReplaySource(self)


class ReplaySource:
    """A `Source` that plays a recording.

    It keeps the file's gaps. A stretch that is marked bad is a gap too, and so is the join where it
    starts over.
    """

    def __init__(self, choice: ReplayChoice) -> None:
        read = read_recording(choice.path, stream=choice.stream, names=choice.names)
        self._as_read, self._recording = read, without_bad_spans(read)
        self._repeat = choice.repeat
        self._pace = Pace(self._recording.layout.rate_hz, choice.speed)
        self._gaps = {gap.sample: gap.length_s for gap in self._recording.gaps}
        self._position = 0
        self._owed = 0
        # The file's name stays out: it may be a patient's.
        self.info = SourceInfo("Replayed recording", Origin.REPLAYED, self._recording.layout)

    def warnings(self, channel_map: ChannelMap | None = None) -> tuple[str, ...]:
        """What is amiss in the file, with its amplitude judged after a map if one is given."""
        return (corrected(self._as_read, channel_map) if channel_map else self._as_read).warnings

    def read(self, timeout_s: float, wanted: int = 1) -> Chunk | None:
        if self._position == self._recording.samples:
            if not self._repeat:
                time.sleep(timeout_s)
                return None
            self._position, self._gaps[0] = 0, None
        self._owed = self._owed or self._pace.due(timeout_s)
        if not self._owed:
            return None
        start = self._position
        data = self._recording.stretches(start, start + self._owed)[0]
        self._position += data.shape[1]
        self._owed -= data.shape[1]
        return Chunk(data, start in self._gaps, self._gaps.get(start))

    def announce(self, cue: Cue) -> None:
        """Do nothing: a recording cannot react."""

    def close(self) -> None:
        """Do nothing: the file was read whole and is already closed."""
