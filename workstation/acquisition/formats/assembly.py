"""What the readers share: from labelled rows to a recording in microvolts."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from workstation import limits
from workstation.acquisition.amplitude import filled_end
from workstation.acquisition.formats.triggers import events_of_lines, is_trigger
from workstation.acquisition.marks import FILLED, with_marks
from workstation.acquisition.recording import Event, Gap, Recording
from workstation.dsp.arrays import Floats
from workstation.dsp.layout import Channel, ChannelKind, Layout, identify_channels, microvolts_per
from workstation.errors import UnreadableFile

_MOST_NAMES = 8
_LIKE_THE_SIGNAL = 4.0
"""Samples continue a signal if their steps are within this factor of its own."""


@dataclass(kw_only=True)
class Contents:
    """A file as its reader found it. Signals are in the declared units, each at its own rate."""

    labels: Sequence[str]
    signals: Sequence[Floats] | Floats
    rates_hz: Sequence[float]
    units: Sequence[str] | None = None
    types: Sequence[str] | None = None
    events: list[Event] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    started: datetime | None = None
    bad_rows: Collection[int] = ()
    """The rows of the channels that the file marks as bad."""
    unscaled_rows: Collection[int] = ()
    """The rows of the channels for which the header gives no way from counts to a voltage."""
    events_in_gaps: list[str] = field(default_factory=list)
    """The names of the events at whose time nothing was recorded."""
    record_samples: int = 0
    """The samples in a record, at the main rate, in a format that holds only whole records."""


def main_rate_hz(contents: Contents) -> float:
    """Find the sampling rate of most EEG channels. Events and gaps count its samples."""
    channels = identify_channels(contents.labels, contents.units, contents.types)
    pairs = zip(contents.rates_hz, channels, strict=True)
    of_eeg = [rate for rate, channel in pairs if channel.kind is ChannelKind.EEG]
    return max(of_eeg or contents.rates_hz, key=lambda rate: (of_eeg.count(rate), rate))


def assemble(contents: Contents) -> Recording:
    """Turn a file's contents into a recording: one rate, microvolts, events and gaps in order.

    A channel at another rate is held or thinned to the main one, and is no longer EEG. What had to
    be changed or left out becomes a warning.
    """
    labels, rates, notes = contents.labels, list(contents.rates_hz), list(contents.notes)
    rate_hz, units = main_rate_hz(contents), contents.units or [""] * len(labels)
    samples = len(contents.signals[rates.index(rate_hz)])
    limits.check_signal(len(labels), rate_hz, samples)
    if samples == 0:
        raise UnreadableFile("it holds a header but no samples")
    channels = list(identify_channels(labels, units, contents.types))
    types = contents.types or [""] * len(labels)
    lines = [row for row, label in enumerate(labels) if is_trigger(label, types[row])]
    data = np.full((len(labels), samples), np.nan)
    for row, (signal, unit) in enumerate(zip(contents.signals, units, strict=True)):
        if rates[row] != rate_hz:
            channels[row] = replace(channels[row], kind=ChannelKind.OTHER)
            nearest = np.arange(samples) * len(signal) // samples
            signal = signal[nearest] if len(signal) else data[row]
        with np.errstate(all="ignore"):
            data[row] = signal * (1.0 if row in lines else microvolts_per(unit) or 1.0)
    notes += _scale_notes(contents, channels)
    for row in contents.unscaled_rows:
        channels[row] = replace(channels[row], kind=ChannelKind.OTHER)
    labelled = zip(labels, channels, strict=True)
    used = Counter(label for label, channel in labelled if channel.kind is not ChannelKind.OTHER)
    if repeated := sorted(label for label, count in used.items() if label and count > 1):
        notes.append(f"Repeated channel labels were numbered: {', '.join(repeated)}.")
    if off_rate := [c.name for c, r in zip(channels, rates, strict=True) if r != rate_hz]:
        notes.append(
            f"The file mixes sampling rates. Not at {rate_hz:g} Hz, and so not used as EEG: "
            f"{', '.join(off_rate)}."
        )
    events = _events_inside(contents, samples, rate_hz, notes)
    gaps = {gap.sample: gap for gap in contents.gaps if 0 < gap.sample < samples}
    in_order = tuple(gaps[sample] for sample in sorted(gaps))
    layout = Layout(rate_hz, tuple(channels))
    read = Recording(layout, data, tuple(events), in_order, started=contents.started)
    read = with_marks(_with_filling_marked(read, contents.record_samples, notes), contents.bad_rows)
    triggers = events_of_lines([(labels[row], read.data[row]) for row in lines], rate_hz, notes)
    noted = set(read.events)  # a cue may be both a note and a code on a line
    events = sorted(
        [*read.events, *(e for e in triggers if e not in noted)], key=lambda e: e.sample
    )
    return replace(read, events=tuple(events), warnings=tuple(notes))


def _listed(names: Sequence[str]) -> str:
    shown = list(dict.fromkeys(name[:40] for name in names))
    return ", ".join(shown[:_MOST_NAMES]) + (" and more" if len(shown) > _MOST_NAMES else "")


def _scale_notes(contents: Contents, channels: Sequence[Channel]) -> list[str]:
    """Warn of channels whose numbers cannot be turned into microvolts for certain."""
    units, notes = contents.units or [""] * len(channels), []
    used = [row for row, channel in enumerate(channels) if channel.kind is not ChannelKind.OTHER]
    if unscaled := [channels[row].name for row in used if row in contents.unscaled_rows]:
        notes.append(
            f"The header gives no scale for these, so they are not used: {_listed(unscaled)}."
        )
    eeg = [row for row in used if channels[row].kind is ChannelKind.EEG]
    odd = [row for row in eeg or range(len(units)) if microvolts_per(units[row]) is None]
    odd = [row for row in odd if row not in contents.unscaled_rows]
    odd_units = _listed([f"“{units[row]}”" for row in odd])
    if eeg and odd:
        names = _listed([channels[row].name for row in odd])
        notes.append(f"The unit {odd_units} is no known voltage, and was taken for µV in {names}.")
    elif odd:
        notes.append(f"No channel was taken for EEG. The unit {odd_units} is no known voltage.")
    return notes


def _events_inside(
    contents: Contents, samples: int, rate_hz: float, notes: list[str]
) -> list[Event]:
    """The events that lie within the signal, in order. The others are named in `notes`."""
    inside, before, after = [], [], []
    for event in contents.events:
        if event.sample > samples:
            after.append(event.name)
        elif event.sample >= 0:
            inside.append(event)
        elif (left_s := event.duration_s + event.sample / rate_hz) > 0 and _is_span(event):
            inside.append(Event(0, event.name, left_s))
        else:
            before.append(event.name)
    places = {
        "before the first sample": before,
        "in a gap": contents.events_in_gaps,
        "after the last sample": after,
    }
    for place, names in places.items():
        if names:
            notes.append(f"Events {place} were left out: {len(names)} ({_listed(names)}).")
    return sorted(inside, key=lambda each: each.sample)


def _is_span(event: Event) -> bool:
    """Whether an event marks a stretch as bad. Unlike a cue, it holds without its start."""
    return event.name.casefold().startswith("bad")


def _with_filling_marked(recording: Recording, record_samples: int, notes: list[str]) -> Recording:
    """Mark the unannounced filling in the last record before each gap, and before the end."""
    rate_hz, rows = recording.layout.rate_hz, recording.layout.rows(recording.layout.eeg)
    if not (record_samples and rows) or any(e.name == FILLED for e in recording.events):
        return recording
    marks = []
    for start, stop in pairwise([0, *(gap.sample for gap in recording.gaps), recording.samples]):
        first = max(start, stop - record_samples - round(2 * rate_hz))
        if 0 < (filled := filled_end(recording.data[rows, first:stop], rate_hz)) <= record_samples:
            marks.append(Event(stop - filled, FILLED, filled / rate_hz))
    if marks:
        seconds = sum(mark.duration_s for mark in marks)
        notes.append(f"Flat filling at the end of a record was left out: {seconds:.3g} s.")
    return replace(recording, events=(*recording.events, *marks))


def keep_signal(contents: Contents, promised: int) -> int:
    """Deal with more samples than the header states, and give the number that is kept.

    If they continue the signal, the header is wrong and all are kept. Otherwise they are some block
    of the writer's own, and are dropped. Either way there is a warning.
    """
    rate_hz, signals, rates = main_rate_hz(contents), contents.signals, contents.rates_hz
    rows = [signal for signal, rate in zip(signals, rates, strict=True) if rate == rate_hz]
    held, reach = len(rows[0]), max(round(rate_hz), 2)
    if promised < reach or _continues(
        np.array([row[promised - reach :][: 2 * reach] for row in rows]), reach
    ):
        contents.notes.append(
            f"The file holds more than the {promised:,} samples that its header states. "
            f"All {held:,} were read."
        )
        return held
    contents.signals = [signal[: len(signal) * promised // held] for signal in signals]
    contents.notes.append(
        f"After the {promised:,} samples that its header states, the file holds more that is no "
        "signal. That was not read."
    )
    return promised


def _continues(signal: Floats, at: int) -> bool:
    """Whether (channels, samples) goes on from sample `at` much as it did before."""
    with np.errstate(all="ignore"):
        squares = np.diff(signal.astype(float)) ** 2
        before, after = squares[:, : at - 1].mean(axis=1), squares[:, at - 1 :].mean(axis=1)
        ratios = np.sqrt(after[before > 0] / before[before > 0])
    return not len(ratios) or bool(1 / _LIKE_THE_SIGNAL < np.median(ratios) < _LIKE_THE_SIGNAL)


def cut_short(held: int, promised: int, unit: str = "samples") -> list[str]:
    """Give the warning that a file holds less than its header promises, if it does."""
    note = f"The file is cut short: it holds {held} of {promised} {unit}."
    return [note] if held < promised else []


def companion(path: Path, named: str, suffixes: Sequence[str], notes: list[str]) -> Path | None:
    """Find the file beside `path` that it refers to as `named`; None if there is none.

    Renaming files leaves the old name inside them, and another recording may since have taken that
    name, so one with the same stem and one of `suffixes` goes first. Such a substitution is added
    to `notes`.
    """
    name = named.replace("\\", "/").rpartition("/")[2].strip()
    files = sorted(each for each in path.parent.iterdir() if each.is_file())
    beside = {each.name.casefold(): each for each in files}
    stems = (path.stem + suffix for suffix in (Path(name).suffix, *suffixes) if suffix)
    found = next((beside[n.casefold()] for n in (*stems, name) if n.casefold() in beside), None)
    if found and name and found.name.casefold() != name.casefold():
        notes.append(f"{path.name} names {name}; {found.name} was read in its place.")
    if found and found.stat().st_size > limits.RECORDING_GB * 1e9:
        raise UnreadableFile(f"{found.name} is larger than {limits.RECORDING_GB} GB")
    return found
