"""A robot or stimulator on a serial port."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial
from serial.tools import list_ports

from workstation.devices.setup import DeviceSetup, command_bytes
from workstation.errors import DeviceError

_WRITE_S = 0.2
_MOST_BYTES = 65536
"""How much is read at a time, so that endless chatter holds nothing up."""


def ports_found() -> list[str]:
    """The names of this computer's serial ports, sorted."""
    return sorted(port.device for port in list_ports.comports())


class SerialDevice:
    """A `Device` that writes each command to a serial port, which it holds exclusively."""

    def __init__(self, setup: DeviceSetup) -> None:
        self._setup = setup
        with self._as_device_error("cannot be opened"):
            self._port = serial.Serial(
                setup.address, setup.baud, timeout=0, write_timeout=_WRITE_S, exclusive=True
            )

    @contextmanager
    def _as_device_error(self, what: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # pyserial lets each system's own errors through
            raise DeviceError(
                f"{self._setup.name} {what} on {self._setup.address} ({error}). Check its cable "
                "and power, and that no other program is using the port."
            ) from error

    def send(self, template: str, pulse_s: float, target: int, number: int) -> None:
        with self._as_device_error("does not take commands"):
            try:
                self._port.write(command_bytes(template, pulse_s, target, number))
            except serial.SerialTimeoutException:
                self._port.reset_output_buffer()  # or a pulse could still start, much later
                raise

    def receive(self) -> bytes:
        # Called even where no reply is expected: a device whose words pile up may stop listening.
        data = b""
        with self._as_device_error("is no longer there"):
            while len(data) < _MOST_BYTES and (part := self._port.read(self._port.in_waiting)):
                data += part
        return data

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()
