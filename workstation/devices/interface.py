"""The seam between the guard and a kind of device."""

from typing import Protocol


class Device(Protocol):
    """Any call but `close` may raise `DeviceError`. None waits for long."""

    def start(self, pulse_s: float, target: int) -> None:
        """`target` is the clock exercise's, 1 to 8, or else 0."""

    def stop(self) -> None: ...

    def check(self) -> None:
        """Raise if a command would not get through now."""

    def close(self) -> None: ...
