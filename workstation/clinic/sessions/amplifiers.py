"""What the clinic knows of its amplifiers: their channel maps, their ports, and the last used."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple, replace

from workstation.acquisition.boards import ports
from workstation.acquisition.boards.choice import BoardChoice
from workstation.acquisition.boards.table import BOARDS
from workstation.acquisition.channel_map import SCALED_BY, ChannelMap, validated_map
from workstation.acquisition.live.lsl import StreamChoice
from workstation.acquisition.source import SourceChoice
from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.devices import clinic_devices
from workstation.clinic.sessions.history import SessionRecord
from workstation.devices.setup import DeviceKind
from workstation.errors import InvalidField
from workstation.store.records import Amplifier

AmplifierChoice = StreamChoice | BoardChoice
"""A source whose channel map is kept from one session to the next."""

_VIRTUAL, _BOARD = "virtual patient", "board "


def saved_map(clinic: Clinic, choice: AmplifierChoice) -> ChannelMap | None:
    """The channel map last confirmed for this amplifier, if there is one."""
    known = clinic.store.first(Amplifier, identity=choice.amplifier)
    return known.channel_map if known else None


def save_map(clinic: Clinic, choice: AmplifierChoice, channel_map: ChannelMap) -> ChannelMap:
    """Check a channel map, keep it for this amplifier, and return it as kept."""
    clinic.require(Permission.CONDUCT)
    made = Amplifier(identity=choice.amplifier, channel_map=validated_map(channel_map))
    known = clinic.store.first(Amplifier, identity=choice.amplifier)
    clinic.save(replace(made, id=known.id) if known else made)
    return made.channel_map


def kept_unscaled(records: Sequence[SessionRecord]) -> frozenset[str]:
    """The streams, by name, that release 0.1.0 recorded for a patient with no factor at all.

    It passed over their `scaling_factor`. The patient's models know the numbers as they were, and
    with a smaller signal one could take rest for an attempt, so that scale is kept.
    """
    sources = (run.source for record in records for run in record.runs if run.source)
    return frozenset(
        source.name
        for source in sources
        if source.scaling_factor is None and SCALED_BY not in source.correction
    )


def remembered_as(choice: SourceChoice) -> str:
    """The text by which the setting `last_source` names an amplifier or the virtual patient."""
    if isinstance(choice, BoardChoice):
        return _BOARD + json.dumps(astuple(choice))
    return choice.amplifier if isinstance(choice, StreamChoice) else _VIRTUAL


def was_used_last(clinic: Clinic, choice: SourceChoice) -> bool:
    """Whether this is last time's source. Before any, that is the virtual patient."""
    if isinstance(choice, BoardChoice):
        last = _last_board(clinic)
        return last is not None and last.amplifier == choice.amplifier
    return remembered_as(choice) == (clinic.settings.last_source or _VIRTUAL)


def _last_board(clinic: Clinic) -> BoardChoice | None:
    if (last := clinic.settings.last_source).startswith(_BOARD):
        with suppress(ValueError):  # a stream whose name begins alike
            return BoardChoice(*json.loads(last.removeprefix(_BOARD)))
    return None


def _device_on(clinic: Clinic, port: str) -> str:
    """The name of the clinic's device on a serial port; blank if there is none."""
    setups = [device.setup for device in clinic_devices(clinic)]
    serial = [setup for setup in setups if setup.kind is DeviceKind.SERIAL]
    return next((setup.name for setup in serial if ports.is_same_port(setup.address, port)), "")


def free_ports(clinic: Clinic) -> list[ports.Port]:
    """The serial ports that none of the clinic's devices uses. Listing them opens none."""
    return [port for port in ports.serial_ports() if not _device_on(clinic, port.name)]


def require_free_port(clinic: Clinic, choice: BoardChoice) -> None:
    """Refuse a board without its port, or on a device's, which might obey the board's commands."""
    choice.require_port()
    if choice.kind.dongle and (device := _device_on(clinic, choice.port)):
        raise InvalidField(
            "port",
            f"{choice.port} is the port of the device “{device}”, so it was not opened. Choose the "
            "dongle's port, or correct the device's under Settings.",
        )


def board_on(clinic: Clinic, board: str, port: str) -> BoardChoice:
    """Check a typed board and port, and give them with the identity of the dongle there."""
    choice = BoardChoice(board, port)
    require_free_port(clinic, choice)
    if not choice.kind.dongle:
        return choice
    found = ports.port_named(choice.port, ports.serial_ports())
    return replace(choice, port=found.name, dongle=found.adapter)


def boards_at_hand(clinic: Clinic) -> list[BoardChoice]:
    """The boards that the dongles plugged in could belong to, and last time's.

    Last time's is looked for by its dongle's serial number, if that is known, on any port.
    """
    free = free_ports(clinic)
    found = [
        BoardChoice(name, port.name, port.adapter)
        for port in free
        for name, board in BOARDS.items()
        if board.dongle and board.dongle == port.usb_id
    ]
    last = _last_board(clinic)
    if last is None or any(choice.amplifier == last.amplifier for choice in found):
        return found
    if last.dongle:
        return found + [replace(last, port=p.name) for p in free if p.adapter == last.dongle]
    return found if last.kind.dongle and _device_on(clinic, last.port) else [*found, last]
