"""The wiring of caps whose amplifiers name no electrodes. One is offered, never assumed."""

import re
from collections.abc import Sequence
from dataclasses import replace

import mne

from workstation.acquisition.recording import Recording
from workstation.dsp.layout import Channel, ChannelKind, Layout
from workstation.errors import InvalidField

_OPENBCI = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]
_OPENBCI += ["F7", "F8", "F3", "F4", "T7", "T8", "P3", "P4"]
_UNICORN = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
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
    """Name a recording's unlabelled EEG channels in order."""
    channels = with_names(recording.layout.channels, names)
    return replace(recording, layout=replace(recording.layout, channels=channels))


def names_in(text: str) -> list[str]:
    """Split typed channel names at spaces, commas and semicolons."""
    return [name for name in re.split(r"[\s,;]+", text) if name]


def caps_for(layout: Layout) -> dict[str, tuple[Channel, ...]]:
    """Find the makers' standard caps that this many channels, so labelled, could be, by name."""
    eeg, caps = layout.eeg, {}
    is_unlabelled = all(re.fullmatch(r"(EXG )?Channel \d+", name) for name in eeg)
    if is_unlabelled and len(layout.channels) == 17:
        electrodes = (Channel(name, ChannelKind.EEG) for name in _UNICORN)
        caps["Unicorn"] = (*electrodes, *_UNICORN_SENSORS)
    if is_unlabelled and len(eeg) in (8, 16):
        names = _OPENBCI[: len(eeg)]
        caps["OpenBCI, Ultracortex as delivered"] = with_names(layout.channels, names)
    if is_unlabelled and len(eeg) == 8:
        caps["Unicorn"] = with_names(layout.channels, _UNICORN)
    for size in (32, 64):
        if eeg[:size] == [f"{bank}{n}" for bank in "AB" for n in range(1, 33)][:size]:
            names = mne.channels.make_standard_montage(f"biosemi{size}").ch_names
            caps[f"BioSemi, standard cap of {size}"] = with_names(layout.channels, names)
    return caps
