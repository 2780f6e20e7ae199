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
    KNOB = "knob"
    SERIAL = "serial"
    LSL = "lsl"


@dataclass(frozen=True, kw_only=True)
class DeviceSetup:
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
    """In one session."""

    @property
    def is_physical(self) -> bool:
        return self.kind is not DeviceKind.KNOB


KNOB = DeviceSetup(
    name="On-screen knob", kind=DeviceKind.KNOB, shortest_pause_s=0.5, most_pulses=1000
)


def command_bytes(text: str, pulse_s: float = 0.0, target: int = 0) -> bytes:
    """Raises ValueError, naming the place, where `text` is no command."""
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
