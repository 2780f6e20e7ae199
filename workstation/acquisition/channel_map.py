"""What a source's channels really are, and how its numbers become microvolts."""

import math
from dataclasses import dataclass, replace

import numpy as np

from workstation.acquisition.source import Chunk, Cue, Source, SourceInfo
from workstation.dsp.arrays import Floats
from workstation.dsp.electrodes import standard_name
from workstation.dsp.labels import electrode_names
from workstation.dsp.layout import Channel, ChannelKind, Layout
from workstation.errors import InvalidField

PLAUSIBLE_UV = (0.5, 500.0)
SCALES = {"microvolts": 1.0, "volts": 1e6, "millivolts": 1e3, "nanovolts": 1e-3, "picovolts": 1e-6}
SCALED_BY = "scaled by"
_TYPICAL_UV = 15.0
_VOLTAGES = (ChannelKind.EEG, ChannelKind.EOG, ChannelKind.EMG)


@dataclass(frozen=True, kw_only=True)
class ChannelMap:
    """A correction of a source: its channels' names and kinds, a factor to µV, and a reference."""

    declared: tuple[str, ...]
    """The source's own names. A map holds only for a source that still gives these."""
    channels: tuple[Channel, ...]
    scale: float = 1.0
    reference: str = ""
    """The channel that is subtracted from every EEG channel, and is itself kept; blank for none."""
    follows_scaling_factor: bool = False
    """Whether `scale` comes after a stream's own `scaling_factor`. In 0.1.0 it stood in for it."""

    def fits(self, layout: Layout) -> bool:
        """Whether a source with this layout declares the names that the map was made for."""
        # A map may have been saved when labels such as `C3-Pz` were kept whole.
        spellings = zip(layout.names, self.declared, electrode_names(self.declared), strict=False)
        is_same = all(name in (whole, short) for name, whole, short in spellings)
        return is_same and len(layout.names) == len(self.declared)

    def for_source(self, source: SourceInfo) -> "ChannelMap":
        """Give a saved map as it applies to a source, so that no factor is applied twice."""
        if self.follows_scaling_factor or self.scale == 1:
            return self
        stated = source.scaling_factor or 1.0
        return replace(self, scale=self.scale / stated, follows_scaling_factor=True)

    @property
    def factors(self) -> Floats:
        """Each channel's factor, (channels,): `scale` for voltages and the reference, else 1."""
        is_scaled = [c.kind in _VOLTAGES or c.name == self.reference for c in self.channels]
        return np.where(is_scaled, self.scale, 1.0)

    def describe(self, source: SourceInfo) -> SourceInfo:
        """Give the source's description as it is after the map, with the correction in words."""
        scaled = f"{SCALED_BY} {self.scale:g}" if self.scale != 1 else ""
        against = f"referred to {self.reference}" if self.reference else ""
        layout = replace(source.layout, channels=self.channels)
        correction = ", ".join(filter(None, [scaled, against]))
        factor = source.scaling_factor and source.scaling_factor * self.scale
        return replace(source, layout=layout, correction=correction, scaling_factor=factor)

    def apply(self, data: Floats) -> Floats:
        """Scale and re-reference (channels, samples), without changing the array that is given."""
        if self.scale == 1 and not self.reference:
            return data
        data = data * self.factors[:, None]
        if self.reference:
            eeg = [channel.kind is ChannelKind.EEG for channel in self.channels]
            data[eeg] -= data[[channel.name for channel in self.channels].index(self.reference)]
        return data


def as_declared(layout: Layout) -> ChannelMap:
    """Make the map that changes nothing."""
    return ChannelMap(declared=tuple(layout.names), channels=layout.channels)


def map_in_force(
    source: SourceInfo, saved: ChannelMap | None, is_kept_unscaled: bool
) -> ChannelMap | None:
    """Choose a source's map: the saved one if it fits, and none otherwise.

    If it `is_kept_unscaled`, the map takes back the factor that the stream states.
    """
    chosen = saved.for_source(source) if saved and saved.fits(source.layout) else None
    if is_kept_unscaled and source.scaling_factor and source.scaling_factor != 1:
        return replace(chosen or as_declared(source.layout), scale=1 / source.scaling_factor)
    return chosen


def validated_map(given: ChannelMap) -> ChannelMap:
    """Validate a typed map, and give it with standard spellings.

    The reference becomes no EEG channel: it would be flat. Raises `InvalidField` for a name used
    twice, a map without EEG, or a factor out of range.
    """
    channels, reference = list[Channel](), ""
    for declared, channel in zip(given.declared, given.channels, strict=True):
        typed = " ".join(channel.name.split()) or declared
        name = standard_name(typed) or typed
        is_reference = bool(given.reference) and channel.name == given.reference
        if name.casefold() in [each.name.casefold() for each in channels]:
            raise InvalidField("channels", f"Two channels are named {name}.")
        channels.append(Channel(name, ChannelKind.OTHER if is_reference else channel.kind))
        reference = name if is_reference else reference
    if not any(channel.kind is ChannelKind.EEG for channel in channels):
        raise InvalidField("channels", "At least one channel must be EEG.")
    if not (math.isfinite(given.scale) and 1e-9 <= given.scale <= 1e9):
        raise InvalidField("scale", "The factor is a number above zero, such as 0.1.")
    return replace(
        given, channels=tuple(channels), reference=reference, follows_scaling_factor=True
    )


def is_plausible(amplitude_uv: float) -> bool:
    """Whether EEG could have this amplitude."""
    return PLAUSIBLE_UV[0] <= amplitude_uv <= PLAUSIBLE_UV[1]


def size_words(amplitude_uv: float) -> str:
    """Word an amplitude to three significant digits, such as "12.3 µV"."""
    if amplitude_uv >= 1e12:
        return f"{amplitude_uv:.3g} µV"
    digits = np.format_float_positional(amplitude_uv, 3, fractional=False, trim="-")
    return f"{digits} µV"


def likely_unit(amplitude: float) -> str | None:
    """The unit in which numbers of this size would be EEG."""
    fitting = [unit for unit, scale in SCALES.items() if is_plausible(amplitude * scale)]
    return min(
        fitting, key=lambda u: abs(math.log(amplitude * SCALES[u] / _TYPICAL_UV)), default=None
    )


class MappedSource:
    """A `Source` that passes another's chunks through a `ChannelMap`."""

    def __init__(self, source: Source, channel_map: ChannelMap) -> None:
        self.inner, self.map = source, channel_map
        self.info = channel_map.describe(source.info)

    def read(self, timeout_s: float, wanted: int = 1) -> Chunk | None:
        chunk = self.inner.read(timeout_s, wanted)
        return None if chunk is None else replace(chunk, data=self.map.apply(chunk.data))

    def announce(self, cue: Cue) -> None:
        self.inner.announce(cue)

    def close(self) -> None:
        self.inner.close()
