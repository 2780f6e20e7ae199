"""The table of the kinds of device, and the check of a clinic's set-up of one."""

from collections.abc import Callable
from dataclasses import dataclass

from workstation.devices.interface import Device
from workstation.devices.knob import Knob
from workstation.devices.markers import MarkerDevice
from workstation.devices.serial_port import SerialDevice
from workstation.devices.setup import LIMITS, DeviceKind, DeviceSetup, command_bytes
from workstation.errors import InvalidField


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


DEVICES: dict[DeviceKind, DeviceEntry] = {
    DeviceKind.KNOB: DeviceEntry(Knob),
    DeviceKind.SERIAL: DeviceEntry(SerialDevice, "Serial port", "a serial port", is_port=True),
    DeviceKind.LSL: DeviceEntry(
        MarkerDevice, "LSL markers", "a name for the stream", uses_lsl=True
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
    for field in ("start", "stop"):
        try:
            made = command_bytes(getattr(setup, field))
        except ValueError as error:
            raise InvalidField(
                field,
                rf"The {field} command cannot be read at {error}. It may hold plain letters and "
                r"digits, \r, \n, a byte such as \x01, {ms} and {target}.",
            ) from error
        if not 0 < len(made) <= 200:
            raise InvalidField(field, f"Enter the {field} command, of up to 200 bytes.")
    if command_bytes(setup.start) == command_bytes(setup.stop):
        raise InvalidField("stop", "The stop command is the start command: it would start a pulse.")
    for field, (low, high) in LIMITS.items():
        if not low <= getattr(setup, field) <= high:
            words = field.removesuffix("_s").replace("_", " ")
            raise InvalidField(field, f"The limit “{words}” should be from {low:g} to {high:g}.")
