"""How a device is reached, what it is told, and the limits that it is held to."""

import re
from dataclasses import dataclass, replace
from enum import StrEnum

_PARTS = re.compile(r"\\x([0-9a-fA-F]{2})|\\([rnt\\])|\{(ms|target|n|expires)\}|([ -Z\[\]-z|~])")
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


class DeviceType(StrEnum):
    """What a device does: move the limb, or give it functional electrical stimulation (FES)."""

    ROBOT = "robot"
    STIMULATOR = "stimulator"


@dataclass(frozen=True, kw_only=True)
class DeviceSetup:
    """A clinic's settings for one device: its address, its commands and its safety limits.

    The commands and their replies are templates for `command_bytes`. An empty reply is not awaited,
    and an empty heartbeat is not sent.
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
    type: DeviceType | None = None
    """None for the on-screen knob, and for a device of which nobody has stated it."""
    start_reply: str = ""
    stop_reply: str = ""
    heartbeat: str = ""
    heartbeat_reply: str = ""
    reply_within_s: float = 0.5
    reply_stream: str = ""
    """The LSL stream that carries the replies; empty for the usual name, as `replies_from`."""

    @property
    def replies(self) -> list[str]:
        """The replies that are expected of it."""
        return [each for each in (self.start_reply, self.stop_reply, self.heartbeat_reply) if each]

    @property
    def answers(self) -> bool:
        """Whether any reply is expected of it."""
        return bool(self.replies)

    @property
    def replies_from(self) -> str:
        """The name of the stream on which the listener of an LSL device answers."""
        return self.reply_stream or f"{self.address}-replies"

    @property
    def is_physical(self) -> bool:
        """Whether it is real hardware, and not the on-screen knob."""
        return self.kind is not DeviceKind.KNOB

    @property
    def is_stimulator(self) -> bool:
        """Whether it is stated to be a stimulator. Where this is False, ask `lacks_type` too."""
        return self.type is DeviceType.STIMULATOR

    @property
    def lacks_type(self) -> bool:
        """Whether it is real hardware that may be a robot or a stimulator, for all we know."""
        return self.is_physical and self.type is None

    @property
    def type_name(self) -> str:
        """One of "robot", "stimulator", "type not stated" and "on screen"."""
        return str(self.type or "type not stated") if self.is_physical else "on screen"

    @property
    def title(self) -> str:
        """Its name in lists and reports, with the type of a real device: “Glove (robot)”."""
        return f"{self.name} ({self.type_name})" if self.is_physical else self.name


KNOB = DeviceSetup(
    name="On-screen knob", kind=DeviceKind.KNOB, shortest_pause_s=0.5, most_pulses=1000
)
PRACTICE_STIMULATOR = replace(KNOB, name="Practice stimulator", type=DeviceType.STIMULATOR)
"""The knob under a stimulator's rules, with which staff can learn them in a practice folder."""


def is_binary(template: str) -> bool:
    """Whether a template spells any byte by its number, and so is not a line of text."""
    return any(part[1] for part in _PARTS.finditer(template))


def command_bytes(
    text: str, pulse_s: float = 0.0, target: int = 0, number: int = 0, expires_s: float = 0.0
) -> bytes:
    """Turn a command's template into the bytes that are sent.

    `{ms}` becomes the pulse's length in milliseconds, `{target}` the clock exercise's target, `{n}`
    the command's `number` and `{expires}` the time `expires_s`. Backslash escapes stand for other
    bytes. Raises `ValueError`, quoting the place, where `text` cannot be read.
    """
    expires = f"{expires_s:.3f}"
    values = {"ms": round(1000 * pulse_s), "target": target, "n": number, "expires": expires}
    made, at = b"", 0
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
