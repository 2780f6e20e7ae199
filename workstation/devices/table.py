"""The table of the kinds of device, and the check of a clinic's set-up of one."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from workstation.devices.interface import Device
from workstation.devices.knob import Knob
from workstation.devices.markers import EXPIRY_S, MarkerDevice
from workstation.devices.serial_port import SerialDevice
from workstation.devices.setup import LIMITS, DeviceKind, DeviceSetup, command_bytes, is_binary
from workstation.errors import InvalidField

_TEMPLATES = {
    "start": "start command",
    "stop": "stop command",
    "heartbeat": "heartbeat",
    "start_reply": "reply to a start",
    "stop_reply": "reply to a stop",
    "heartbeat_reply": "reply to a heartbeat",
}
_SLOWEST_REPLY_S = 2.0


@dataclass(frozen=True)
class DeviceEntry:
    """How a kind of device is opened, and what its form asks for."""

    open: Callable[[DeviceSetup], Device]
    title: str = ""
    """Its name in the form. One without a title is not offered there."""
    address: str = "an address"
    """What its address is, as in “Enter a serial port”."""
    is_port: bool = False
    """It has a speed, and is opened anew after a fault. A stream must stay up instead, or no
    listener could find it."""
    uses_lsl: bool = False
    """It needs liblsl, and a moment for its listener to connect."""
    if_silent: str = "Check its cable and power, or restart it."
    """What to do when a reply is missed. `{stream}` is the name of the stream of replies."""


DEVICES: dict[DeviceKind, DeviceEntry] = {
    DeviceKind.KNOB: DeviceEntry(Knob),
    DeviceKind.SERIAL: DeviceEntry(SerialDevice, "Serial port", "a serial port", is_port=True),
    DeviceKind.LSL: DeviceEntry(
        MarkerDevice,
        "LSL markers",
        "a name for the stream",
        uses_lsl=True,
        if_silent="Start its software again. That must answer on the stream “{stream}”, and no "
        "other stream may have that name.",
    ),
}


def check_setup(setup: DeviceSetup) -> None:
    """Raise `InvalidField` for the first setting of a device that is missing or not allowed."""
    if not setup.name:
        raise InvalidField("name", "Give the device a name, such as Hand robot.")
    if not setup.address:
        raise InvalidField("address", f"Enter {DEVICES[setup.kind].address}.")
    if not 300 <= setup.baud <= 4_000_000:
        raise InvalidField("baud", "The speed should be from 300 to 4000000 baud.")
    for field in _TEMPLATES:
        if getattr(setup, field) or field in ("start", "stop"):
            _check_template(setup, field)
    if command_bytes(setup.start) == command_bytes(setup.stop):
        raise InvalidField("stop", "The stop command is the start command: it would start a pulse.")
    if setup.heartbeat:
        _check_heartbeat(setup)
    if setup.answers:
        _check_replies(setup)
    for field, (low, high) in LIMITS.items():
        if not low <= getattr(setup, field) <= high:
            words = field.removesuffix("_s").replace("_", " ")
            raise InvalidField(field, f"The limit “{words}” should be from {low:g} to {high:g}.")


def _check_template(setup: DeviceSetup, field: str) -> None:
    template, words = getattr(setup, field), _TEMPLATES[field]
    try:
        made = command_bytes(template)
    except ValueError as error:
        raise InvalidField(
            field,
            rf"The {words} cannot be read at {error}. It may hold plain letters and digits, \r, "
            r"\n, a byte such as \x01, {ms}, {target} and {n}.",
        ) from error
    if not 0 < len(made) <= 200:
        raise InvalidField(field, f"Enter the {words}, of up to 200 bytes.")
    if "{expires}" in template and not (field == "start" and DEVICES[setup.kind].uses_lsl):
        raise InvalidField(
            field, f"Take {{expires}} out of the {words}: only a start on an LSL stream expires."
        )


def _check_heartbeat(setup: DeviceSetup) -> None:
    for field, harm in (("start", "start a pulse"), ("stop", "cut every pulse short")):
        if _is_alike(setup.heartbeat, getattr(setup, field)):
            raise InvalidField(
                "heartbeat", f"The heartbeat is the {field} command: it would {harm}."
            )


def _is_alike(one: str, other: str) -> bool:
    """Whether two templates differ only in their line ends, or in the numbers that are put in."""

    def bare(template: str) -> bytes:
        return command_bytes(template) if is_binary(template) else command_bytes(template).strip()

    def has_form_of(template: str, form: str) -> bool:
        numbers = re.compile(rb"[0-9.]+")
        return "{" in form and numbers.sub(b"0", bare(template)) == numbers.sub(b"0", bare(form))

    return bare(one) == bare(other) or has_form_of(one, other)


def _check_replies(setup: DeviceSetup) -> None:
    if setup.heartbeat_reply and not setup.heartbeat:
        raise InvalidField("heartbeat", "Enter the heartbeat, or take its reply out.")
    for command in ("start", "stop", "heartbeat"):
        field = f"{command}_reply"
        reply, words = getattr(setup, field), _TEMPLATES[field]
        if "{n}" in reply and "{n}" not in getattr(setup, command):
            raise InvalidField(
                field, f"The {words} holds {{n}}, so the {_TEMPLATES[command]} needs it too."
            )
        if reply and not is_binary(reply) and len(command_bytes(reply).strip().splitlines()) != 1:
            raise InvalidField(field, f"The {words} should be one line, such as OK.")
    if not EXPIRY_S <= setup.reply_within_s <= _SLOWEST_REPLY_S:
        raise InvalidField(
            "reply_within_s",
            f"The time for a reply should be from {EXPIRY_S:g} to {_SLOWEST_REPLY_S:g} s.",
        )
    if DEVICES[setup.kind].uses_lsl and setup.replies_from == setup.address:
        raise InvalidField("reply_stream", "The replies need a stream of another name.")
