"""The record of a command to a device, as journals and the database keep it."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

NO_ANSWER, IS_BACK = "no answer", "device is back"
"""The reasons for the stops that are sent when a device ceases to answer, and when it returns."""


class CommandResult(StrEnum):
    """What became of a command: sent, refused by a safety limit, failed, or left unanswered."""

    SENT = "sent"
    TOO_SOON = "too soon"
    SESSION_LIMIT = "session limit"
    FAILED = "failed"
    UNANSWERED = "unanswered"
    """It was sent, and its reply did not come in time. The device may have acted on it."""


@dataclass(frozen=True)
class Command:
    """The record of one start or stop that was asked of a device, and what became of it."""

    at: datetime
    pulse_s: float | None
    """The length of the pulse; None for a stop."""
    reason: str
    outcome: CommandResult
    reply_s: float | None = None
    """How long its reply took; None without one."""

    @property
    def moved(self) -> bool:
        """Whether this was a pulse that was sent, and answered if the device answers starts."""
        return self.pulse_s is not None and self.outcome is CommandResult.SENT

    @property
    def was_refused(self) -> bool:
        """Whether a limit or a fault kept it from the device."""
        return self.outcome not in (CommandResult.SENT, CommandResult.UNANSWERED)

    @property
    def is_unanswered(self) -> bool:
        """Whether it was sent, and its reply did not come."""
        return self.outcome is CommandResult.UNANSWERED
