"""What is to be rehearsed, and on which equipment."""

import math
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from workstation.acquisition.boards.choice import BoardChoice
from workstation.acquisition.boards.table import standard_cap
from workstation.acquisition.caps import with_typed_names
from workstation.acquisition.channel_map import ChannelMap, as_declared, validated_map
from workstation.acquisition.live.lsl import StreamChoice, StreamFinder
from workstation.acquisition.recording import Recording
from workstation.acquisition.source import SourceChoice
from workstation.devices.setup import KNOB, DeviceSetup
from workstation.engine.process.messages import Connected
from workstation.errors import InvalidField, MissingElectrode, Refusal
from workstation.protocol.schema import Protocol, SessionPlan
from workstation.store.records import Settings

_SEARCH_S = 6.0
_ROUND_S = 1.5
"""More than one round of liblsl's queries, in which every twin of a stream answers."""


@dataclass(frozen=True, kw_only=True)
class RehearsalPlan:
    """A protocol's text, a source and a device, and the settings of the folder that they are for.

    `channel_map` is the source's confirmed one; a board without one gets its standard cap.
    `names` names the EEG channels in order, and `seconds` bounds the time in runs. A real `device`
    is given one test pulse, and only if `nobody_is_attached`. The runs themselves drive nothing
    but the on-screen knob.
    """

    protocol_text: str
    source: SourceChoice
    settings: Settings
    channel_map: ChannelMap | None = None
    names: tuple[str, ...] = ()
    seconds: float = math.inf
    device: DeviceSetup = KNOB
    nobody_is_attached: bool = False

    @property
    def assumed_cap(self) -> ChannelMap | None:
        """The standard cap of a board whose electrodes nobody has named."""
        if self.channel_map or self.names or not isinstance(self.source, BoardChoice):
            return None
        return standard_cap(self.source.board)


def require_unattached(plan: RehearsalPlan) -> None:
    """Refuse a plan with a real device to which somebody may be attached."""
    if plan.device.is_physical and not plan.nobody_is_attached:
        words = f"{plan.device.name} is given a real pulse. Confirm that nobody is attached to it."
        raise InvalidField("nobody_is_attached", words)


def first_session(protocol: Protocol) -> SessionPlan:
    """The protocol's first session with EEG. Refuses a protocol that has none."""
    for plan in protocol.sessions:
        if plan.steps:
            return plan
    raise Refusal(f"No session of “{protocol.name}” has EEG, so there is nothing to rehearse.")


def typed_map(connection: Connected, names: Sequence[str]) -> tuple[ChannelMap | None, list[str]]:
    """Name a source's unlabelled channels as a file's would be; give the map and any remarks.

    The map is None if the names change nothing. A saved map's scale is kept.
    """
    declared = connection.declared
    if not names:
        return None, []
    try:
        named = with_typed_names(Recording(declared, np.zeros((len(declared.names), 0))), names)
    except MissingElectrode as refusal:
        raise MissingElectrode(str(refusal).replace("The file", "The amplifier")) from refusal
    remarks = [warning.replace("The file", "The amplifier") for warning in named.warnings]
    if named.layout == declared:
        return None, remarks
    scale = connection.channel_map.scale if connection.channel_map else 1.0
    typed = replace(as_declared(declared), channels=named.layout.channels, scale=scale)
    return validated_map(typed), remarks


def stream_named(name: str, stopped: threading.Event) -> StreamChoice:
    """Find the one stream of this name. Refuses if there is none, or more than one."""
    finder, ends_s = StreamFinder(), time.monotonic() + _SEARCH_S
    while time.monotonic() < ends_s and not stopped.wait(0.05):
        if any(stream.name == name for stream in finder.found()):
            stopped.wait(_ROUND_S)
            break
    streams = list(finder.found())
    named = [stream for stream in streams if stream.name == name]
    if len(named) > 1:
        raise Refusal(
            f"{len(named)} streams are named “{name}”, and one may be another patient's. Stop the "
            "others, or give this one a name of its own in the amplifier's software."
        )
    if not named:
        others = ", ".join(f"“{stream.name}”" for stream in streams[:10]) or "none"
        raise Refusal(
            f"No stream of EEG is named “{name}”. Start it in the amplifier's software. "
            f"The streams found are: {others}."
        )
    return named[0]
