"""The interface between the guard and a kind of device."""

from typing import Protocol


class Device(Protocol):
    """The driver of a kind of device, which only `DeviceGuard` calls.

    Any call but `close` may raise `DeviceError`. No call waits for long.
    """

    def start(self, pulse_s: float, target: int) -> None:
        """Begin a movement or stimulation of `pulse_s` seconds.

        `target` is that of the clock exercise, 1 to 8, or else 0.
        """

    def stop(self) -> None:
        """End any movement or stimulation at once."""

    def check(self) -> None:
        """Raise if a command would not get through now."""

    def close(self) -> None:
        """Release the port or stream."""
