"""The log of unexpected errors.

It holds each error's type and the lines of code that led to it, and no message, value or full
path: any of those could hold a patient's name.
"""

import platform
import traceback
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import platformdirs

from workstation import __version__

FAULT = "Something went wrong in the program. What was recorded and entered so far is safe."
_LARGEST_BYTES, _MOST_LINES = 1_000_000, 1000


def log_path() -> Path:
    """The log's file, in this user's application data and apart from any clinic's folder."""
    return platformdirs.user_data_path("neurorehab-workstation", appauthor=False) / "errors.log"


def log_error(error: BaseException) -> None:
    """Append an error and the chain of its causes to the log. A failure to write is ignored."""
    now = datetime.now(UTC)
    lines = [f"{now:%Y-%m-%d %H:%M:%S} UTC, version {__version__}, {platform.system()}"]
    cause: BaseException | None = error
    while cause and len(lines) < _MOST_LINES:
        number = f" {cause.errno}" if isinstance(cause, OSError) and cause.errno else ""
        lines.append(f"{type(cause).__module__}.{type(cause).__qualname__}{number}")
        for frame in traceback.extract_tb(cause.__traceback__)[-50:]:
            place = "/".join(Path(frame.filename).parts[-2:])
            lines.append(f"  {place}:{frame.lineno} in {frame.name}")
        cause = cause.__cause__ or cause.__context__
    with suppress(OSError):  # the error may well be a full disk
        path = log_path()
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > _LARGEST_BYTES:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8") as log:
            log.write("\n".join(lines) + "\n\n")


def fault_words() -> str:
    """The message that a user is shown for an unexpected error, with the place of the log."""
    where = f"the details are in {log_path()}, which holds no patient's data"
    return f"{FAULT} For whoever maintains it, {where}."
