"""What a run writes down beside its EEG, and how a run's folder is read back.

Every `sample` counts the samples recorded before the entry took effect.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from workstation.acquisition.recorder import read_journal, read_samples
from workstation.acquisition.recording import Gap, Recording
from workstation.acquisition.source import Cue, SourceInfo
from workstation.devices.guard import Command
from workstation.display.latency import Latencies
from workstation.dsp.arrays import Floats
from workstation.engine.core.interface import Refit, RunSpec
from workstation.engine.core.trial_entries import (
    Adapted,
    Attempted,
    Bar,
    Decided,
    PulseWanted,
    TrialEntry,
    Triggered,
    Voided,
    Watched,
)
from workstation.errors import UnreadableFile
from workstation.plain import from_plain, to_plain
from workstation.screening.score import Tick

FORMAT = 1
T = TypeVar("T")


class Ending(StrEnum):
    COMPLETE = "complete"
    ENOUGH = "enough"
    """A calibration ended early, because enough trials were in."""
    STOPPED = "stopped"
    INTERRUPTED = "interrupted"


class Action(StrEnum):
    """What reaches a run from outside its samples: from the therapist, or from the engine."""

    PAUSE = "pause"
    RESUME = "resume"
    SIGNAL_LOST = "signal_lost"
    SIGNAL_BACK = "signal_back"
    MARK = "mark"
    REPEAT_TRIAL = "repeat_trial"


@dataclass(frozen=True)
class Started:
    format: int
    software: str
    source: SourceInfo
    spec: RunSpec


@dataclass(frozen=True)
class Cued:
    sample: int
    cue: Cue


@dataclass(frozen=True)
class CueShown:
    sample: int
    delay_s: float
    """From the engine's decision to the flipped frame."""


@dataclass(frozen=True)
class Acted:
    sample: int
    action: Action


@dataclass(frozen=True)
class Refitted:
    sample: int
    refit: Refit


@dataclass(frozen=True)
class Ended:
    sample: int
    ending: Ending


@dataclass(frozen=True)
class Commanded:
    sample: int
    command: Command


@dataclass(frozen=True)
class Timed:
    sample: int
    promptness: Latencies


Observed = CueShown | Commanded | Timed
"""What the screen and the device did. No replay gives these again."""
Entry = Started | Cued | Acted | Gap | Tick | TrialEntry | Refitted | Ended | Observed
_TYPES: dict[str, type[Entry]] = {
    "start": Started,
    "cue": Cued,
    "shown": CueShown,
    "action": Acted,
    "gap": Gap,
    "score": Tick,
    "bar": Bar,
    "trial": Decided,
    "void": Voided,
    "model": Adapted,
    "attempt": Attempted,
    "watch": Watched,
    "trigger": Triggered,
    "pulse": PulseWanted,
    "device": Commanded,
    "refit": Refitted,
    "timing": Timed,
    "end": Ended,
}
_NAMES = {kind: name for name, kind in _TYPES.items()}


def as_line(entry: Entry) -> dict[str, Any]:
    return {"type": _NAMES[type(entry)], **to_plain(entry)}


@dataclass(frozen=True)
class RunLog:
    """A run as it was recorded, also where it never reached its end."""

    start: Started
    recording: Recording
    entries: list[Entry]
    folder: Path

    def all(self, kind: type[T]) -> list[T]:
        return [entry for entry in self.entries if isinstance(entry, kind)]

    @property
    def ending(self) -> Ending:
        return next((entry.ending for entry in self.all(Ended)), Ending.INTERRUPTED)

    def spans(self, cue: Cue) -> list[tuple[int, int]]:
        return _spans(self.entries, cue, self.recording.samples)

    def under(self, cue: Cue, settle_s: float = 0.0) -> list[Floats]:
        return stretches_under(self.recording, self.entries, cue, settle_s)


def _spans(entries: Sequence[Entry], cue: Cue, samples: int) -> list[tuple[int, int]]:
    cues = [entry for entry in entries if isinstance(entry, Cued)]
    stops = [*(entry.sample for entry in cues[1:]), samples]
    return [(c.sample, stop) for c, stop in zip(cues, stops, strict=False) if c.cue is cue]


def stretches_under(
    recording: Recording, entries: Sequence[Entry], cue: Cue, settle_s: float
) -> list[Floats]:
    """The unbroken stretches recorded under a cue, less the time taken to follow it."""
    settle, spans = (
        round(settle_s * recording.layout.rate_hz),
        _spans(entries, cue, recording.samples),
    )
    return [part for start, stop in spans for part in recording.stretches(start + settle, stop)]


def read_run(folder: Path, with_samples: bool = True) -> RunLog:
    try:
        entries = [from_plain(_TYPES[line.pop("type")], line) for line in read_journal(folder)]
        start = entries[0]
        if not isinstance(start, Started) or start.format > FORMAT:
            raise ValueError("its journal has an unknown format")
        layout = start.source.layout
        data = read_samples(folder, layout) if with_samples else np.zeros((len(layout.names), 0))
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise UnreadableFile(f"The recording in {folder} cannot be read ({error}).") from error
    if with_samples:  # after a power cut, the journal may run on past them
        entries = [entry for entry in entries if getattr(entry, "sample", 0) <= data.shape[1]]
    gaps = tuple(entry for entry in entries if isinstance(entry, Gap))
    return RunLog(start, Recording(start.source.layout, data, gaps=gaps), entries, folder)
