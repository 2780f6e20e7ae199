"""What the rows of a signal are: channel names and kinds, and how labels are read as those."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from workstation.dsp.electrodes import standard_name
from workstation.dsp.labels import electrode_names, off_scalp
from workstation.errors import MissingElectrode, Refusal

MIN_RATE_HZ = 100.0
"""The lowest sampling rate that is taken, because the methods filter up to 45 Hz."""

_EYE = re.compile(r"EOG|^[HV]EO|^[LR]OC\b|^EYE", re.IGNORECASE)
_EYE_INPUT = re.compile(r"\b([LR]OC|E[12][-:][AM][12])\b", re.IGNORECASE)
_NOT_BRAIN = re.compile(
    r"E[CK]G|EXG\d|RESP|TEMP|MARK|EVENT|TRIG|STI[M ]|STATUS|ACC|AUX|COUNTER|BATTERY"
    r"|TIMESTAMP|INTERPOLATE|SAMPLE|PULSE|S[AP]O2|GSR|PHOTIC|MISC|RAW_?CQ|^[CE]Q[._ ]|VALIDATION"
    r"|PACKET|DIGITAL|ANALOG|^ERG[O\d]|^BIP ?\d|PLETH|PPG|IMPEDANCE|SATURATION|^FW(BUF|CLOCK)"
    r"|TIME[ _.-]STAMP|^TIME\b|^(TRG|TTL|STI|MKR|MRK|DIN)[ _]?\d*\b|QUALITY|RSSI|^PLET$",
    re.IGNORECASE,
)
_PLUG = re.compile(r"[A-I]\d{1,2}")
_MICROVOLTS_PER = {
    **dict.fromkeys(["v", "volt", "volts"], 1e6),
    **dict.fromkeys(["mv", "millivolt", "millivolts"], 1e3),
    **dict.fromkeys(["uv", "µv", "μv", "microv", "microvolt", "microvolts", ""], 1.0),
    **dict.fromkeys(["mcv", "mkv"], 1.0),
    **dict.fromkeys(["nv", "nanovolt", "nanovolts"], 1e-3),
}


class ChannelKind(StrEnum):
    """What a channel records. Those of the kind `OTHER` are kept, but not analysed."""

    EEG = "eeg"
    EOG = "eog"
    EMG = "emg"
    GYROSCOPE = "gyroscope"
    OTHER = "other"


@dataclass(frozen=True)
class Channel:
    """One row of a signal. A standard electrode is named in its 10-10 spelling."""

    name: str
    kind: ChannelKind


@dataclass(frozen=True)
class Layout:
    """A signal's sampling rate, and its channels in the order of its rows."""

    rate_hz: float
    channels: tuple[Channel, ...]

    @property
    def names(self) -> list[str]:
        """The names of all channels, in order."""
        return [channel.name for channel in self.channels]

    @property
    def eeg(self) -> list[str]:
        """The names of the EEG channels, in order."""
        return self.of_kind(ChannelKind.EEG)

    def of_kind(self, kind: ChannelKind) -> list[str]:
        """List the names of the channels of one kind, in order."""
        return [channel.name for channel in self.channels if channel.kind is kind]

    def rows(self, names: Sequence[str]) -> list[int]:
        """Find the row of each named channel; raise `MissingElectrode` if any is absent."""
        present = self.names
        if missing := [name for name in names if name not in present]:
            raise MissingElectrode(
                f"Electrode missing: {', '.join(missing)}. "
                f"The EEG channels found are: {', '.join(self.eeg) or 'none'}."
            )
        return [present.index(name) for name in names]

    def narrowed(self, labels: Sequence[str]) -> "Layout":
        """Copy the layout so that only the channels with these labels count as EEG.

        The rows stay. A label may be in any case, or in any form that a source may give it. An
        unknown one is refused, as is that of an EMG or gyroscope channel.
        """
        typed = {name.casefold(): name for name in self.names}
        plain = electrode_names([standard_name(label) or label for label in labels])
        names = [typed.get(a.casefold(), b) for a, b in zip(labels, plain, strict=True)]
        chosen = self.rows(names)
        sensors = self.of_kind(ChannelKind.EMG) + self.of_kind(ChannelKind.GYROSCOPE)
        if named := [name for name in names if name in sensors]:
            raise Refusal(f"{', '.join(named)} records movement, and cannot be taken for EEG.")
        channels = [
            replace(channel, kind=ChannelKind.OTHER) if channel.kind is ChannelKind.EEG else channel
            for channel in self.channels
        ]
        for row in chosen:
            channels[row] = replace(channels[row], kind=ChannelKind.EEG)
        return replace(self, channels=tuple(channels))

    def without_other(self) -> "Layout":
        """Copy the layout with only its EEG and EOG channels."""
        kinds = (ChannelKind.EEG, ChannelKind.EOG)
        return replace(self, channels=tuple(c for c in self.channels if c.kind in kinds))

    def require_eeg(self) -> None:
        """Refuse a signal that has no EEG channel, or is sampled too slowly."""
        if not self.eeg:
            raise MissingElectrode(f"No channel is EEG. Found: {', '.join(self.names)}.")
        self.require_rate()

    def require_rate(self) -> None:
        """Refuse a sampling rate below `MIN_RATE_HZ`."""
        if self.rate_hz < MIN_RATE_HZ:
            raise Refusal(
                f"The EEG is sampled at {self.rate_hz:g} Hz; at least {MIN_RATE_HZ:g} Hz is needed."
            )


def microvolts_per(unit: str) -> float | None:
    """The factor from a unit to microvolts; None if it is no voltage. Blank counts as 1."""
    return _MICROVOLTS_PER.get(unit.strip().lower())


def _has_plug_labels(labels: Sequence[str]) -> bool:
    """Whether the labels number an amplifier's plugs instead of naming positions.

    BioSemi numbers its plugs in banks, A1 to A32, B1 and so on. There, C3 is no position.
    """
    plugs = [label.strip() for label in labels if _PLUG.fullmatch(label.strip())]
    return sum(standard_name(plug) is None for plug in plugs) >= 6


def identify_channels(
    labels: Sequence[str], units: Sequence[str] | None = None, types: Sequence[str] | None = None
) -> tuple[Channel, ...]:
    """Name and classify channels from the labels, units and types that a source declares.

    Order is never a clue. Names come out unique: a repeated one is numbered.
    """
    alone = _read_singly(labels, units, types)
    spare = off_scalp([channel.name for channel in alone if channel.kind is ChannelKind.EEG])
    names = electrode_names([channel.name for channel in alone])
    channels = []
    for name, channel in zip(names, alone, strict=True):
        if channel.name in spare:
            kind = ChannelKind.EOG if _EYE_INPUT.search(name) else ChannelKind.OTHER
            channels.append(Channel(name, kind))
        elif channel.kind is ChannelKind.EEG:
            channels.append(Channel(name, channel.kind))
        else:
            channels.append(channel)
    return tuple(channels)


def _read_singly(
    labels: Sequence[str], units: Sequence[str] | None, types: Sequence[str] | None
) -> tuple[Channel, ...]:
    """Name and classify each channel by its own label, unit and type.

    Saved channel maps hold these names, so they must stay as they are: see `ChannelMap.fits`.
    """
    blank = [""] * len(labels)
    channels: dict[str, Channel] = {}
    has_plugs = _has_plug_labels(labels)
    described = zip(labels, units or blank, types or blank, strict=True)
    for number, (label, unit, declared) in enumerate(described, start=1):
        standard = standard_name(label)
        if standard and has_plugs and _PLUG.fullmatch(label.strip()):
            standard, label = None, f"Plug {label}"
        if _EYE.search(label) or _EYE.search(declared):
            kind = ChannelKind.EOG
        elif "EMG" in f"{label} {declared}".upper():
            kind = ChannelKind.EMG
        elif "GYR" in f"{label} {declared}".upper():
            kind = ChannelKind.GYROSCOPE
        elif _NOT_BRAIN.search(f"{label} {declared}"):
            kind = ChannelKind.OTHER
        else:
            is_eeg = standard or microvolts_per(unit) is not None
            kind = ChannelKind.EEG if is_eeg else ChannelKind.OTHER
        name = base = standard or " ".join(label.split()) or f"Channel {number}"
        copy = 1
        while name in channels:
            copy += 1
            name = f"{base} ({copy})"
        channels[name] = Channel(name, kind)
    return tuple(channels.values())
