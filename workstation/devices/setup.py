"""How a device is reached, what it is told, and the limits that it is held to."""

import re
from dataclasses import dataclass
from enum import StrEnum

_PARTS = re.compile(r"\\x([0-9a-fA-F]{2})|\\([rnt\\])|\{(ms|target)\}|([ -Z\[\]-z|~])")
_ESCAPES = {"r": b"\r", "n": b"\n", "t": b"\t", "\\": b"\\"}
LIMITS = {
    "longest_pulse_s": (0.05, 10.0),
    "shortest_pause_s": (0.5, 60.0),
    "most_pulses": (1, 1000),
}
"""The range within which a clinic may set each limit."""


class DeviceKind(StrEnum):
    """How a device is reached: on the screen, by a serial port, or by an LSL marker stream."""

    KNOB = "knob"
    SERIAL = "serial"
    LSL = "lsl"


@dataclass(frozen=True, kw_only=True)
class DeviceSetup:
    """A clinic's settings for one device: its address, its commands and its safety limits.

    `start` and `stop` are templates for `command_bytes`.
    """

    name: str
    kind: DeviceKind
    address: str = ""
    """The serial port, or the name of the marker stream."""
    baud: int = 115200
    start: str = r"START {ms}\n"
    stop: str = r"STOP\n"
    longest_pulse_s: float = 4.0
    shortest_pause_s: float = 3.0
    most_pulses: int = 200
    """The most pulses that one session may give."""

    @property
    def is_physical(self) -> bool:
        """Whether it is real hardware, and not the on-screen knob."""
        return self.kind is not DeviceKind.KNOB


KNOB = DeviceSetup(
    name="On-screen knob", kind=DeviceKind.KNOB, shortest_pause_s=0.5, most_pulses=1000
)


def command_bytes(text: str, pulse_s: float = 0.0, target: int = 0) -> bytes:
    """Turn a command's template into the bytes that are sent.

    `{ms}` becomes the pulse's length in milliseconds and `{target}` the clock exercise's target.
    Backslash escapes stand for other bytes. Raises `ValueError`, quoting the place, where `text`
    cannot be read.
    """
    values, made, at = {"ms": round(1000 * pulse_s), "target": target}, b"", 0
    while at < len(text):
        if not (part := _PARTS.match(text, at)):
            raise ValueError(f"“{text[at : at + 8]}”")
        hexadecimal, escape, name, letter = part.groups()
        if hexadecimal:
            made += bytes.fromhex(hexadecimal)
        else:
            made += _ESCAPES[escape] if escape else (letter or str(values[name])).encode()
        at = part.end()
    return made
