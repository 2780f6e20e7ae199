"""Which of a device's commands have had their replies."""

import math
import re
from dataclasses import dataclass

from workstation.devices.setup import DeviceSetup, command_bytes, is_binary

_KEPT_BYTES = 512
"""Enough for the longest reply that is allowed. The rest of a device's chatter is dropped."""


def _pattern(template: str, pulse_s: float, target: int, number: int) -> re.Pattern[bytes]:
    """A text reply is a whole line, so that “NOT OK” is not taken for “OK”."""
    reply = command_bytes(template, pulse_s, target, number)
    if is_binary(template):
        return re.compile(re.escape(reply))
    return re.compile(rb"(?<=[\r\n])[ \t]*" + re.escape(reply.strip()) + rb"[ \t]*[\r\n]")


@dataclass
class AwaitedReply:
    """The reply to one command. Once it is settled, `took_s` is None if it did not come."""

    pattern: re.Pattern[bytes]
    position: int
    """Where in the reader's buffer it may begin at the earliest."""
    asked_s: float
    took_s: float | None = None
    is_settled: bool = False


class ReplyReader:
    """Matches what a device sends to the replies that are awaited, in the order of the commands.

    A reply counts once, and only if it began after its command. Where alike replies are awaited
    together, none counts unless all come, since nobody can tell which is missing.
    """

    def __init__(self, setup: DeviceSetup) -> None:
        self._within_s = setup.reply_within_s
        plain = [reply for reply in setup.replies if "{n}" not in reply]
        self._strays = [_pattern(reply, 0.0, 0, 0) for reply in plain]
        self._awaited: list[AwaitedReply] = []
        self._buffer, self._unread = b"\n", 1
        self.stray_s = -math.inf
        """When a reply last came that no command was waiting for."""
        self.slowest_s: float | None = None

    @property
    def is_waiting(self) -> bool:
        """Whether any reply is still awaited."""
        return bool(self._awaited)

    @property
    def sent_instead(self) -> str:
        """The last line that came in place of an awaited reply, escaped but for plain letters."""
        missing = [reply.position for reply in self._awaited if reply.took_s is None]
        lines = (
            self._buffer[max(missing[0], self._unread) :].strip().splitlines() if missing else []
        )
        return repr(lines[-1][-40:])[2:-1] if lines else ""

    def expect(
        self, template: str, pulse_s: float, target: int, number: int, now_s: float
    ) -> AwaitedReply:
        """Await the reply to a command that was just sent, after all that came before was read."""
        pattern = _pattern(template, pulse_s, target, number)
        self._awaited.append(AwaitedReply(pattern, len(self._buffer), now_s))
        return self._awaited[-1]

    def read(self, data: bytes, now_s: float) -> None:
        """Take in what the device has sent."""
        if not data:
            return
        self._buffer += data
        for reply in self._awaited:
            start = max(reply.position, self._unread)
            if reply.took_s is None and (found := reply.pattern.search(self._buffer, start)):
                reply.took_s, self._unread = now_s - reply.asked_s, found.end()
                self.slowest_s = max(self.slowest_s or 0.0, reply.took_s)
        for pattern in self._strays:
            for stray in pattern.finditer(self._buffer, self._unread):
                self.stray_s, self._unread = now_s, stray.end()
        if all(reply.took_s is not None for reply in self._awaited):
            self.give_up()
        dropped = max(len(self._buffer) - _KEPT_BYTES, 0)
        self._buffer, self._unread = self._buffer[dropped:], max(self._unread - dropped, 0)
        for reply in self._awaited:
            reply.position = max(reply.position - dropped, 0)

    def is_overdue(self, now_s: float) -> bool:
        """Whether a reply has not come in its time."""
        missing = (reply for reply in self._awaited if reply.took_s is None)
        return any(now_s - reply.asked_s > self._within_s for reply in missing)

    def give_up(self) -> None:
        """Settle every awaited reply as it stands."""
        missing = {reply.pattern for reply in self._awaited if reply.took_s is None}
        for reply in self._awaited:
            if reply.pattern in missing:
                reply.took_s = None
            reply.is_settled = True
        self._awaited = []
