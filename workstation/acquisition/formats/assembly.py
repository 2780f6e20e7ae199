"""What the readers share: from labelled rows to a recording in microvolts."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from workstation import limits
from workstation.acquisition.formats.triggers import events_of_lines, is_trigger
from workstation.acquisition.marks import with_marks
from workstation.acquisition.recording import Event, Gap, Recording
from workstation.dsp.arrays import Floats
from workstation.dsp.layout import ChannelKind, Layout, identify_channels, microvolts_per
from workstation.errors import UnreadableFile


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
    labelled = zip(labels, channels, strict=True)
    used = Counter(label for label, channel in labelled if channel.kind is not ChannelKind.OTHER)
    if repeated := sorted(label for label, count in used.items() if label and count > 1):
        notes.append(f"Repeated channel labels were numbered: {', '.join(repeated)}.")
    if off_rate := [c.name for c, r in zip(channels, rates, strict=True) if r != rate_hz]:
        notes.append(
            f"The file mixes sampling rates. Not at {rate_hz:g} Hz, and so not used as EEG: "
            f"{', '.join(off_rate)}."
        )
    found = contents.events
    events = sorted((e for e in found if 0 <= e.sample <= samples), key=lambda each: each.sample)
    if len(events) < len(found):
        notes.append(
            f"Events in a gap or outside the signal were left out: {len(found) - len(events)}. "
            "The file may be cut short."
        )
    gaps = {gap.sample: gap for gap in contents.gaps if 0 < gap.sample < samples}
    in_order = tuple(gaps[sample] for sample in sorted(gaps))
    layout = Layout(rate_hz, tuple(channels))
    read = Recording(layout, data, tuple(events), in_order, started=contents.started)
    read = with_marks(read, contents.bad_rows)
    triggers = events_of_lines([(labels[row], read.data[row]) for row in lines], rate_hz, notes)
    events = sorted([*read.events, *triggers], key=lambda each: each.sample)
    return replace(read, events=tuple(events), warnings=tuple(notes))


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
