"""The serial ports that a board's dongle may be on. Listing them opens none."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from serial.tools import list_ports


@dataclass(frozen=True)
class Port:
    """A serial port, and what the operating system knows of the USB adapter behind it."""

    name: str
    description: str = ""
    usb_id: tuple[int, int] | None = None
    """The adapter's vendor and product."""
    serial_number: str = ""

    @property
    def adapter(self) -> str:
        """A key for the adapter, whatever its port's name; blank if it has no serial number."""
        if not (self.usb_id and self.serial_number):
            return ""
        return f"{self.usb_id[0]:04x}:{self.usb_id[1]:04x}:{self.serial_number}"


def serial_ports() -> list[Port]:
    """List this computer's serial ports, by name."""
    return [
        Port(
            found.device,
            "" if found.description == "n/a" else found.description,
            None if found.vid is None or found.pid is None else (found.vid, found.pid),
            found.serial_number or "",
        )
        for found in sorted(list_ports.comports())
    ]


def is_same_port(one: str, other: str) -> bool:
    """Whether two names mean one port, such as a link and its target, or com3 and COM3."""
    return _plain(one) == _plain(other)


def _plain(name: str) -> str:
    name = name.strip().removeprefix("\\\\.\\")
    # macOS has two files for each port.
    path = os.path.realpath(name).replace("/dev/tty.", "/dev/cu.")
    return path if name.startswith("/") else name.upper()


def port_named(name: str, ports: list[Port]) -> Port:
    """Find a port among `ports`. One that is not listed is known by its name alone."""
    return next((port for port in ports if is_same_port(port.name, name)), Port(name))


def same_adapter(known: Port, before: list[Port], ports: list[Port]) -> Port | None:
    """Find one of the adapters of `before` again among `ports`; None while it is unplugged.

    It may come back under another name, and its old name may have gone to a robot. Cheap adapters
    share a serial number, so one that has had a twin is looked for under its old name alone.
    """
    there = port_named(known.name, ports)
    is_present = there in ports or Path(there.name).exists()
    if is_present and (there.usb_id, there.adapter) == (known.usb_id, known.adapter):
        return there
    alike = [port for port in ports if port.adapter == known.adapter]
    had_twin = any(port.adapter == known.adapter and port != known for port in before)
    return alike[0] if known.adapter and len(alike) == 1 and not had_twin else None


def is_open_elsewhere(name: str) -> bool:
    """Whether Linux shows that another program has a port open, as most do without locking it.

    A pseudo-terminal does not count: the program that made it keeps it open.
    """
    port = Path(name).resolve()
    if port.parent == Path("/dev/pts"):
        return False
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):  # it has ended, or is another user's
            if any(link.readlink() == port for link in (process / "fd").iterdir()):
                return True
    return False
