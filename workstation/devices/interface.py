"""The interface between the guard and a kind of device."""

from typing import Protocol


class Device(Protocol):
    """The driver of a kind of device, which only the guard's `Connection` calls.

    `send` and `receive` may raise `DeviceError`. No call waits for long.
    """

    def send(self, template: str, pulse_s: float, target: int, number: int) -> None:
        """Send one command. The arguments are those of `command_bytes`."""

    def receive(self) -> bytes:
        """Take what the device has sent; raise if a command would not get through now."""

    def close(self) -> None:
        """Release the port or stream."""
