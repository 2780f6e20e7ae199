"""What a command gives back."""

import json
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TextIO


@dataclass(frozen=True)
class Output:
    """The same result twice: for programs (`--json`) and for people."""

    values: dict[str, Any]
    lines: Sequence[str]

    def print(self, as_json: bool) -> None:
        """Print the values as one JSON object, or else the lines."""
        text = json.dumps(self.values, allow_nan=False) if as_json else "\n".join(self.lines)
        print_line(text, sys.stdout)


def print_line(text: str, stream: TextIO) -> None:
    """Print a line. If the reader has gone, as `head` does, the command goes on in silence."""
    try:
        print(text, file=stream, flush=True)
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain there.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def tile_lines(tiles: Sequence[tuple[str, str, str]]) -> list[str]:
    """Headline figures, each of a name, a value and a remark, as one line each."""
    return [f"{name}: {value} ({note})" for name, value, note in tiles]


def warning_lines(warnings: Sequence[str]) -> list[str]:
    """The warnings as lines that begin with “Warning:”."""
    return [f"Warning: {warning}" for warning in warnings]
