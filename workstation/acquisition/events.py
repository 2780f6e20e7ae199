"""Cutting a recording into trials by its events."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from workstation.acquisition.marks import without_bad_spans
from workstation.acquisition.recording import Recording
from workstation.acquisition.source import Cue
from workstation.dsp.arrays import Ints
from workstation.dsp.epochs import CuedEeg
from workstation.parameters.decoding import DecodingParameters

_BROKEN_OFF = (Cue.PAUSE, Cue.WAIT, Cue.PREPARE)
"""In our own recordings, one of these inside a window marks a trial that was given again."""
_COMPARED_SAMPLES = 2000
_PADDED = re.compile(r"[+-]?\d+\.(0+|\d{2,}0{4,}|\d+(?=e))(e[+-]\d\d)?", re.IGNORECASE)


@dataclass(frozen=True)
class Classes:
    """The names of the events that cue each class of trial in a recording.

    Runs of spaces do not matter, and a BrainVision marker such as `Stimulus/S  1` may be named
    without its type, as `S 1`. A space may stand for a comma, and `1` for `1.000`.

    Attributes:
        task: The events that cue the task, label 1.
        rest: The events that cue its contrast, label 0: rest, or the other hand.
    """

    task: Sequence[str]
    rest: Sequence[str]

    def label(self, event: str) -> int | None:
        """Give an event's label: 1 for the task, 0 for its contrast, None for neither."""
        for label, names in enumerate((self.rest, self.task)):
            if any(_same(event, name) for name in names):
                return label
        return None

    def absent_from(self, events: Collection[str]) -> list[str]:
        """List the names, of either class, that match none of these events."""
        names = [*self.task, *self.rest]
        return [name for name in names if not any(_same(event, name) for event in events)]


def plain_number(text: str) -> str:
    """Drop the zeros that pad a number, as in `1.000000`. Other text stays as it is."""
    return f"{float(text):.15g}" if _PADDED.fullmatch(text) else text


def _same(event: str, name: str) -> bool:
    """Whether an event has this name.

    BrainVision writes `Stimulus/S  1` for what people call `S 1`.
    """
    spellings = (event, event.rpartition("/")[2], event.replace(",", " "))
    return any(plain_number(each).split() == plain_number(name).split() for each in spellings)


def with_onsets(recording: Recording, onsets: Sequence[int] | Ints) -> CuedEeg:
    """Take a recording's EEG channels, with trials of the task at these samples."""
    layout, places = recording.layout, np.array(onsets, dtype=int)
    eeg, gaps = recording.data[layout.rows(layout.eeg)], tuple(g.sample for g in recording.gaps)
    return CuedEeg(tuple(layout.eeg), layout.rate_hz, eeg, places, np.ones_like(places), gaps)


def cued_trials(
    recording: Recording, classes: Classes, parameters: DecodingParameters
) -> tuple[CuedEeg, int]:
    """Find a recording's trials by their events, and count those left out.

    A trial is left out if it is not whole, or reaches into a stretch that is marked bad. Such
    stretches are cut out of the run, so its samples are those of `without_bad_spans`.
    """
    if recording.bad_spans:
        run, _ = cued_trials(without_bad_spans(recording), classes, parameters)
        unmarked, broken = cued_trials(replace(recording, bad_spans=()), classes, parameters)
        return run, broken + len(unmarked.onsets) - len(run.onsets)
    events = sorted(recording.events, key=lambda event: event.sample)
    cues = [(e.sample, label) for e in events if (label := classes.label(e.name)) is not None]
    onsets, labels = np.array(list(dict.fromkeys(cues)), dtype=int).reshape(-1, 2).T
    run = replace(with_onsets(recording, onsets), labels=labels)
    marks = [e.sample for e in events if e.name in _BROKEN_OFF and classes.label(e.name) is None]
    spans = [run.span(onset, 0, parameters.window_s[1]) for onset in onsets]
    whole = [s is not None and not any(s.start <= at < s.stop for at in marks) for s in spans]
    return replace(run, onsets=onsets[whole], labels=labels[whole]), whole.count(False)


def is_same_eeg(first: CuedEeg, second: CuedEeg) -> bool:
    """Whether two runs hold the same signal.

    They do also where one copy has fewer channels, or was rounded on the way to another format.
    """
    shared = [name for name in first.channels if name in second.channels]
    if not shared or first.eeg.shape[1] != second.eeg.shape[1]:
        return False
    thinning = max(first.eeg.shape[1] // _COMPARED_SAMPLES, 1)
    thinned = (replace(run, eeg=run.eeg[:, ::thinning]).picked(shared) for run in (first, second))
    one, other = (np.diff(np.nan_to_num(run.eeg)) for run in thinned)
    return bool(np.abs(one - other).sum() <= 0.02 * np.abs(one).sum())
