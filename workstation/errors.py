"""Errors that are the user's to mend.

The message of a `Refusal` is shown as it stands, so it says what happened and what to do next.
"""


class Refusal(Exception):
    """The error for a request that cannot be met, and the base of all that a user can mend.

    Nothing was changed. `str(refusal)` says what happened and what to do next, in words that can be
    shown as they stand. Any other exception is a fault of the program or of the system.

    Args:
        *args: The message, as for any exception.
    """


class UnreadableFile(Refusal):
    """A file is missing, damaged or not a recording."""


class TooLittleEeg(Refusal):
    """Too little clean EEG remains for a trustworthy result."""


class TooFewTrials(Refusal):
    """Too few usable trials of some class to fit or to evaluate a decoder."""


class DeviceError(Refusal):
    """A device cannot be opened, or has stopped answering."""


class MissingElectrode(Refusal):
    """A method needs an electrode that is absent or has no usable signal."""


class NotAllowed(Refusal):
    """Nobody is signed in, or their role does not permit this."""


class InvalidProtocol(Refusal):
    """A protocol file breaks the schema."""


class InvalidField(Refusal):
    """One field of a form is wrong; `field` names it, so that a window can point at it."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


def required(text: str, message: str, field: str = "reason") -> str:
    """Return a form's text, stripped; raise `InvalidField` with `message` if it is empty."""
    if not text.strip():
        raise InvalidField(field, message)
    return text.strip()
