"""The channel map that the clinic has confirmed for each amplifier."""

from dataclasses import replace

from workstation.acquisition.channel_map import ChannelMap, validated_map
from workstation.acquisition.live.lsl import StreamChoice
from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic
from workstation.store.records import Amplifier


def saved_map(clinic: Clinic, stream: StreamChoice) -> ChannelMap | None:
    """The channel map last confirmed for this stream's amplifier, if there is one."""
    known = clinic.store.first(Amplifier, identity=stream.amplifier)
    return known.channel_map if known else None


def save_map(clinic: Clinic, stream: StreamChoice, channel_map: ChannelMap) -> ChannelMap:
    """Check a channel map, keep it for this stream's amplifier, and return it as kept."""
    clinic.require(Permission.CONDUCT)
    made = Amplifier(identity=stream.amplifier, channel_map=validated_map(channel_map))
    known = clinic.store.first(Amplifier, identity=stream.amplifier)
    clinic.save(replace(made, id=known.id) if known else made)
    return made.channel_map
