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
from workstation.engine.core import trial_entries
from workstation.engine.core.interface import Refit, RunSpec
from workstation.engine.core.trial_entries import TrialEntry
from workstation.errors import UnreadableFile
from workstation.plain import from_plain, to_plain
from workstation.screening.score import Tick

FORMAT = 1
T = TypeVar("T")


class Ending(StrEnum):
    """How a run ended: at its planned end, early with enough trials, by Stop, or cut short."""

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
    """Gives the trial again at once. Journals of release 0.1.0 hold it for a refused pulse."""
    DEVICE_RESTING = "device_resting"
    """Breaks off the trial, and holds the run until `DEVICE_READY`."""
    DEVICE_READY = "device_ready"


@dataclass(frozen=True)
class Started:
    """The first entry of a journal: the format, software version, EEG source and run's settings."""

    format: int
    software: str
    source: SourceInfo
    spec: RunSpec


@dataclass(frozen=True)
class Cued:
    """The entry for a change of cue: what the patient is asked to do from this sample on."""

    sample: int
    cue: Cue


@dataclass(frozen=True)
class CueShown:
    """The entry for how long the patient's screen took to show a cue or a decision."""

    sample: int
    delay_s: float
    """The time from the engine's decision to the flipped frame."""


@dataclass(frozen=True)
class Acted:
    """The entry for an `Action` that took effect, such as a pause or a loss of signal."""

    sample: int
    action: Action


@dataclass(frozen=True)
class Refitted:
    """The entry for electrodes that failed during the run, with what it went on with."""

    sample: int
    refit: Refit


@dataclass(frozen=True)
class Ended:
    """The entry that closes a run, and says how it ended. A crash leaves none."""

    sample: int
    ending: Ending


@dataclass(frozen=True)
class Commanded:
    """The entry for a start or stop that was asked of the device, with its outcome."""

    sample: int
    command: Command


@dataclass(frozen=True)
class Timed:
    """The entry for a live run's latencies and dropped frames, written as it ends."""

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
    "bar": trial_entries.Bar,
    "trial": trial_entries.Decided,
    "void": trial_entries.Voided,
    "model": trial_entries.Adapted,
    "attempt": trial_entries.Attempted,
    "watch": trial_entries.Watched,
    "trigger": trial_entries.Triggered,
    "pulse": trial_entries.PulseWanted,
    "device": Commanded,
    "refit": Refitted,
    "timing": Timed,
    "end": Ended,
}
_NAMES = {kind: name for name, kind in _TYPES.items()}


def as_line(entry: Entry) -> dict[str, Any]:
    """An entry as the JSON object of its line in the journal, with its kind under "type"."""
    return {"type": _NAMES[type(entry)], **to_plain(entry)}


@dataclass(frozen=True)
class RunLog:
    """A run as it was recorded, also where it never reached its end.

    Attributes:
        start: The journal's first entry, with the source and the run's settings.
        recording: The raw signal in microvolts, (channels, samples), with its gaps.
        entries: The whole journal, in order.
        folder: Where the run's files lie.
    """

    start: Started
    recording: Recording
    entries: list[Entry]
    folder: Path

    def all(self, kind: type[T]) -> list[T]:
        """The entries of one class, in order."""
        return [entry for entry in self.entries if isinstance(entry, kind)]

    @property
    def ending(self) -> Ending:
        """How the run ended; interrupted if its journal does not say."""
        return next((entry.ending for entry in self.all(Ended)), Ending.INTERRUPTED)

    def spans(self, cue: Cue) -> list[tuple[int, int]]:
        """The (start, stop) samples of each period during which this cue held."""
        return _spans(self.entries, cue, self.recording.samples)

    def under(self, cue: Cue, settle_s: float = 0.0) -> list[Floats]:
        """The signal recorded under a cue, as `stretches_under` gives it."""
        return stretches_under(self.recording, self.entries, cue, settle_s)


def _spans(entries: Sequence[Entry], cue: Cue, samples: int) -> list[tuple[int, int]]:
    cues = [entry for entry in entries if isinstance(entry, Cued)]
    stops = [*(entry.sample for entry in cues[1:]), samples]
    return [(c.sample, stop) for c, stop in zip(cues, stops, strict=False) if c.cue is cue]


def stretches_under(
    recording: Recording, entries: Sequence[Entry], cue: Cue, settle_s: float
) -> list[Floats]:
    """The unbroken stretches (channels, samples) that were recorded under a cue.

    The first `settle_s` seconds after each cue are left out, as the time taken to follow it.
    """
    settle = round(settle_s * recording.layout.rate_hz)
    spans = _spans(entries, cue, recording.samples)
    return [part for start, stop in spans for part in recording.stretches(start + settle, stop)]


def read_run(folder: Path, with_samples: bool = True) -> RunLog:
    """Read a run's journal and EEG from its folder, even if the run was cut short.

    Args:
        folder: The run's folder, as `clinic.store.run_folder(run.id)` gives it.
        with_samples: If False, only the journal is read, and the recording has no samples.

    Returns:
        A `RunLog`: `start` (the source and settings), `recording` (whose `data` is (channels,
        samples), EEG in microvolts), `entries` (cues, scores, decisions and device commands, each
        dated by its `sample`) and `ending`.

    Raises:
        UnreadableFile: The files are missing or damaged, or are of a later format.
    """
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
