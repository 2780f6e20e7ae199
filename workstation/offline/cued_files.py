"""Reading cued recordings that were made elsewhere."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, combinations, pairwise
from pathlib import Path

import numpy as np

from workstation.acquisition.events import Classes, cued_trials, is_same_eeg, with_onsets
from workstation.acquisition.files import read_recording
from workstation.acquisition.marks import left_out_as_marked
from workstation.acquisition.recording import Recording
from workstation.decoding.calibration import require_trials
from workstation.dsp.epochs import CuedEeg
from workstation.errors import MissingElectrode, Refusal, TooFewTrials
from workstation.parameters.decoding import DecodingParameters

_LISTED = 20


@dataclass(frozen=True)
class CuedFiles:
    """Cued recordings, read and cut into trials, with one run a file.

    They are in time order if every file has a date. Files of one date are one sitting; `sittings`
    numbers each run's from 0. `events` counts all the files' events by name.
    """

    paths: list[Path]
    runs: list[CuedEeg]
    sittings: list[int]
    events: Counter[str]
    warnings: list[str]
    marked_bad: dict[Path, list[str]] = field(default_factory=dict)
    """The channels that each file marks as bad, and that its run therefore lacks."""
    uncut: dict[Path, CuedEeg] = field(default_factory=dict)
    """The whole EEG of the files whose runs lack stretches that are marked bad."""

    @property
    def marked_channels(self) -> list[str]:
        """The channels that any of the files marks as bad."""
        return list(dict.fromkeys(name for names in self.marked_bad.values() for name in names))

    @property
    def counts(self) -> tuple[int, int]:
        """The numbers of trials of label 0 (rest) and label 1 (task)."""
        labels = np.concatenate([run.labels for run in self.runs])
        return int((labels == 0).sum()), int((labels == 1).sum())

    @property
    def found(self) -> str:
        """A sentence that lists the commonest events, to end a refusal with."""
        listed = [f"{name} × {count}" for name, count in sorted(self.events.most_common(_LISTED))]
        more = ", …" if len(self.events) > _LISTED else ""
        return f"The events found are: {', '.join(listed) or 'none'}{more}."


def read_in_time_order(
    paths: Sequence[Path], channels: Sequence[str], stream: str = "", names: Sequence[str] = ()
) -> list[tuple[Path, Recording]]:
    """Read recordings that must hold EEG, sorted by their start if all of them state one."""
    read = [(path, read_recording(path, channels, stream, names)) for path in paths]
    for path, recording in read:
        try:
            recording.layout.require_eeg()
        except Refusal as refusal:
            raise Refusal(f"{path.name}: {refusal}") from refusal
    if all(recording.started for _, recording in read):
        read.sort(key=lambda each: each[1].started or 0)
    return read


def sittings_by_date(read: Sequence[tuple[Path, Recording]]) -> list[int]:
    """Each recording's sitting, counted from 0; a new one begins where the date changes."""
    days = [recording.started.date() if recording.started else None for _, recording in read]
    return list(accumulate((a != b for a, b in pairwise(days)), initial=0))


def cued_files_of(
    read: Sequence[tuple[Path, Recording]], runs: list[CuedEeg], warnings: list[str]
) -> CuedFiles:
    """Gather recordings, and the run that was taken from each."""
    return CuedFiles(
        paths=[path for path, _ in read],
        runs=runs,
        sittings=sittings_by_date(read),
        events=Counter(event.name for _, recording in read for event in recording.events),
        warnings=warnings,
        marked_bad={path: left_out_as_marked([recording]) for path, recording in read},
        uncut={path: with_onsets(each, []) for path, each in read if each.bad_spans},
    )


def read_cued(
    paths: Sequence[Path],
    classes: Classes,
    channels: Sequence[str],
    parameters: DecodingParameters,
    stream: str = "",
    names: Sequence[str] = (),
) -> CuedFiles:
    """Read cued recordings, and find their trials by their events.

    A trial that is cut by a gap, a pause or the file's end is left out, with a warning. So is one
    that reaches into a stretch that the file marks as bad; such stretches are cut out of the runs.

    Args:
        paths: The recordings, one run each. They are sorted by their start if all state one.
        classes: The names of the events that cue the task (label 1) and rest (label 0).
        channels: The channels that count as EEG; empty for all that the files have.
        parameters: The decoding settings, whose `window_s` is a trial's span in s after its cue.
        stream: The amplifier to read from XDF files that hold several; blank for the likeliest.
        names: Names for the EEG channels, in order, of files that name no electrodes.

    Returns:
        The `runs`, each with `eeg` of shape (channels, samples) in µV and with `onsets` in samples
        and `labels` of shape (trials,); the runs' `paths` and `sittings`; and `warnings`.

    Raises:
        Refusal: A file cannot be read, has no EEG or lacks one of `channels`, or an event is named
            as both task and rest.
    """
    if both := set(classes.task) & set(classes.rest):
        raise Refusal(f"The event {', '.join(sorted(both))} is named as both task and rest.")
    read, runs, warnings = read_in_time_order(paths, channels, stream, names), [], []
    for path, recording in read:
        run, broken = cued_trials(recording, classes, parameters)
        runs.append(run)
        if recording.bad_spans:
            unmarked = cued_trials(replace(recording, bad_spans=()), classes, parameters)[1]
            if marked := broken - unmarked:
                warnings.append(f"{path.name}: trials left out as marked bad: {marked}.")
            broken = unmarked
        warnings += [f"{path.name}: {w}" for w in recording.warnings]
        present = {event.name for event in recording.events}
        if absent := classes.absent_from(present):
            found = ", ".join(sorted(present)[:_LISTED]) or "none"
            warnings.append(
                f"{path.name} has no event {', '.join(absent)}; its events are {found}."
            )
        if (np.diff(run.onsets) < np.diff(parameters.window_s)[0] * run.rate_hz - 1).any():
            warnings.append(f"{path.name}: trials overlap, which flatters the accuracy.")
        if broken:
            warnings.append(
                f"{path.name}: trials left out as cut by a gap, pause or end: {broken}."
            )
    return cued_files_of(read, runs, warnings)


def require_channels(files: CuedFiles, channels: Sequence[str], whose: str) -> None:
    """Refuse any file that lacks one of `channels`; the message says `whose` they are.

    A channel that is only marked bad is not lacking: it counts as dead in that file.
    """
    for path, run in zip(files.paths, files.runs, strict=True):
        recorded = [*run.channels, *files.marked_bad.get(path, ())]
        if missing := [name for name in channels if name not in recorded]:
            raise MissingElectrode(
                f"The channels of {path.name} do not match those of {whose}: it lacks "
                f"{', '.join(missing)}. Its EEG channels are: {', '.join(run.channels)}. "
                "To use only those that all files have, name them with --channels."
            )


def refuse_copies(files: CuedFiles) -> None:
    """Refuse two files with the same EEG, which would leak test trials into training."""
    for (path, run), (other, twin) in combinations(zip(files.paths, files.runs, strict=True), 2):
        if is_same_eeg(files.uncut.get(path, run), files.uncut.get(other, twin)):
            raise Refusal(
                f"{other.name} holds the same EEG as {path.name}, so the decoder would be tested "
                "on trials that it has seen. Name each recording once."
            )


def read_calibration(
    paths: Sequence[Path],
    classes: Classes,
    channels: Sequence[str],
    parameters: DecodingParameters,
    stream: str = "",
    names: Sequence[str] = (),
) -> CuedFiles:
    """Read cued recordings as `read_cued` does, and refuse those that cannot calibrate a decoder.

    Args:
        paths: The recordings, one run each. They are sorted by their start if all state one.
        classes: The names of the events that cue the task (label 1) and rest (label 0).
        channels: The channels that count as EEG; empty for all that the files have.
        parameters: The decoding settings, whose `window_s` is a trial's span in s after its cue.
        stream: The amplifier to read from XDF files that hold several; blank for the likeliest.
        names: Names for the EEG channels, in order, of files that name no electrodes.

    Returns:
        The `runs`, each with `eeg` of shape (channels, samples) in µV and with `onsets` in samples
        and `labels` of shape (trials,); the runs' `paths` and `sittings`; and `warnings`.

    Raises:
        Refusal: As `read_cued`; or a named event is in no file, two files hold the same EEG, the
            files' channels do not match, or a class has fewer than `fewest_per_class` trials.
    """
    files = read_cued(paths, classes, channels, parameters, stream, names)
    if unknown := classes.absent_from(files.events):
        is_one_class = min(files.counts) == 0 < max(files.counts)
        one_class = ", which leaves one class only" if is_one_class else ""
        raise Refusal(f"No event is named {', '.join(unknown)}{one_class}. {files.found}")
    refuse_copies(files)
    layouts = [run.channels for run in files.runs]
    narrowest, widest = min(layouts, key=len), max(layouts, key=len)
    shared = widest if len(narrowest) < len(widest) / 2 else narrowest
    require_channels(files, shared, "the other files")
    try:
        require_trials(files.counts, parameters)
    except TooFewTrials as refusal:
        raise TooFewTrials(f"{refusal} {files.found}") from refusal
    return files
