"""Names for the channels of amplifiers that give none. A cap is offered, never assumed."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import mne
import numpy as np

from workstation.acquisition.recording import Recording
from workstation.dsp.arrays import Floats
from workstation.dsp.electrodes import has_position, standard_name
from workstation.dsp.labels import is_numbered
from workstation.dsp.layout import MIN_RATE_HZ, Channel, ChannelKind, Layout, identify_channels
from workstation.dsp.levels import levels_of
from workstation.errors import InvalidField, MissingElectrode

UNNAMED = (
    "The file names no electrodes. Give their names in order: under “Channels and scale…” in the "
    "app, or with --names on the command line."
)
_UNSAID = (ChannelKind.EEG, ChannelKind.OTHER)
_LOOK_S, _SMALLER = 30, 20
_CYTON = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
ULTRACORTEX = (*_CYTON, "F7", "F8", "F3", "F4", "T7", "T8", "P3", "P4")
"""OpenBCI's headset as it is delivered: eight electrodes for a Cyton, and eight for its Daisy."""
UNICORN = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
_UNICORN_SENSORS = (
    *(Channel(f"Acceleration {axis}", ChannelKind.OTHER) for axis in "XYZ"),
    *(Channel(f"Head rotation {axis}", ChannelKind.OTHER) for axis in "XYZ"),
    *(Channel(name, ChannelKind.OTHER) for name in ("Battery", "Counter", "Validation")),
)


def with_names(channels: Sequence[Channel], names: Sequence[str]) -> tuple[Channel, ...]:
    """Give the EEG channels these names in turn. Those left over are no longer EEG.

    Raises `InvalidField` if there are more names than EEG channels.
    """
    rows = [row for row, channel in enumerate(channels) if channel.kind is ChannelKind.EEG]
    if len(names) > len(rows):
        raise InvalidField("names", f"These are {len(names)} names, for {len(rows)} EEG channels.")
    named = {row: Channel(name, ChannelKind.EEG) for row, name in zip(rows, names, strict=False)}
    spare = {row: Channel(channels[row].name, ChannelKind.OTHER) for row in rows[len(names) :]}
    return tuple((named | spare).get(row, channel) for row, channel in enumerate(channels))


def with_typed_names(recording: Recording, names: Sequence[str]) -> Recording:
    """Name a recording's unlabelled EEG channels in order. Those left over are no longer EEG.

    A name such as `EMG` or `VEOG` also gives the channel its kind. There may instead be a name for
    every channel of the file, EEG or not. A file that names its electrodes keeps its names.

    Raises `MissingElectrode` if there are too many names, or one would be used twice.
    """
    layout, channels = recording.layout, list(recording.layout.channels)
    eeg = [name for name in layout.names if name in (*layout.eeg, *recording.marked_bad)]
    is_labelled = any(map(has_position, eeg))
    rows = layout.rows([name for name in eeg if is_numbered(name) or not is_labelled])
    notes = [warning for warning in recording.warnings if warning != UNNAMED]
    if is_labelled and not rows:
        notes.append("The file names its electrodes itself, so the names given were not used.")
        return replace(recording, warnings=tuple(notes))
    if len(names) == len(channels) and not is_labelled:
        rows = list(range(len(channels)))
    if len(names) > len(rows):
        raise MissingElectrode(
            f"These are {len(names)} names, for {len(rows)} unlabelled EEG channels. "
            f"The file's channels are: {', '.join(layout.names)}."
        )
    spelt = [standard_name(name) or name for name in names]
    kept = [name for row, name in enumerate(layout.names) if row not in rows[: len(names)]]
    if twice := [name for name, count in Counter([*spelt, *kept]).items() if count > 1]:
        raise MissingElectrode(f"Two channels would be named {twice[0]}. Give each name once.")
    typed = [*identify_channels(names)]
    typed += [replace(channels[row], kind=ChannelKind.OTHER) for row in rows[len(names) :]]
    marked = {name: name for name in recording.marked_bad}
    for row, channel in zip(rows, typed, strict=True):
        if channels[row].name in marked:
            marked[channels[row].name] = channel.name
            channel = replace(channel, kind=ChannelKind.OTHER)
        channels[row] = channel
    if spare := [channel.name for channel in typed[len(names) :]]:
        notes.append(f"Left without a name, and so not used as EEG: {', '.join(spare)}.")
    doubtful = [
        c.name for c in typed[: len(names)] if c.kind in _UNSAID and not has_position(c.name)
    ]
    if doubtful:
        notes.append(f"These names are of no standard electrode: {', '.join(doubtful)}.")
    named = replace(layout, channels=tuple(channels))
    return replace(recording, layout=named, warnings=tuple(notes), marked_bad=(*marked.values(),))


def unlabelled_sensors(data: Floats, rate_hz: float) -> set[int]:
    """Find the rows of an unlabelled signal, (channels, samples), that cannot be EEG.

    A counter gives away an amplifier that sends more than EEG. Such amplifiers send the EEG first,
    so the channels after the last one of its size are their sensors. A flat electrode before that
    stays EEG, and so keeps its place in the order of names.
    """
    first = np.asarray(data[:, : round(_LOOK_S * rate_hz)], dtype=float)
    if rate_hz < MIN_RATE_HZ or first.shape[1] < rate_hz:
        return set()
    levels = levels_of(first, rate_hz)
    counters = {row for row, level in enumerate(levels) if level.is_counter}
    if len(levels) == len(UNICORN) + len(_UNICORN_SENSORS) and len(levels) - 2 in counters:
        return set(range(len(UNICORN), len(levels)))
    lively = [
        row for row, level in enumerate(levels) if row not in counters and not level.is_constant
    ]
    if not (counters and lively):
        return counters
    usual = np.median([levels[row].amplitude for row in lively[:3]])
    last = max(row for row in lively if levels[row].amplitude >= usual / _SMALLER)
    return counters | set(range(last + 1, len(levels)))


def names_in(text: str) -> list[str]:
    """Split typed channel names at spaces, commas and semicolons."""
    return [name for name in re.split(r"[\s,;]+", text) if name]


def caps_for(layout: Layout) -> dict[str, tuple[Channel, ...]]:
    """Find the makers' standard caps that this many channels, so labelled, could be, by name."""
    eeg, caps = layout.eeg, {}
    is_unlabelled = all(map(is_numbered, eeg))
    if is_unlabelled and len(layout.channels) == 17:
        electrodes = (Channel(name, ChannelKind.EEG) for name in UNICORN)
        caps["Unicorn"] = (*electrodes, *_UNICORN_SENSORS)
    if is_unlabelled and len(eeg) in (8, 16):
        wired = ULTRACORTEX[: len(eeg)]
        caps["OpenBCI, Ultracortex as delivered"] = with_names(layout.channels, wired)
    if is_unlabelled and len(eeg) == 8:
        caps["Unicorn"] = with_names(layout.channels, UNICORN)
    for size in (32, 64):
        if eeg[:size] == [f"{bank}{n}" for bank in "AB" for n in range(1, 33)][:size]:
            names = mne.channels.make_standard_montage(f"biosemi{size}").ch_names
            caps[f"BioSemi, standard cap of {size}"] = with_names(layout.channels, names)
    return caps
