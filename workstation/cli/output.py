"""What a command gives back."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Output:
    """The same result twice: for programs (`--json`) and for people."""

    values: dict[str, Any]
    lines: Sequence[str]

    def print(self, as_json: bool) -> None:
        text = json.dumps(self.values, allow_nan=False) if as_json else "\n".join(self.lines)
        print(text, flush=True)


def warning_lines(warnings: Sequence[str]) -> list[str]:
    return [f"Warning: {warning}" for warning in warnings]
