"""Reads protocol files, and words their faults for whoever edits them."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import ValidationError
from tomlkit.exceptions import TOMLKitError

from workstation.errors import InvalidProtocol
from workstation.protocol.schema import Protocol

_SHOWN_FAULTS = 5


def read_protocol_text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InvalidProtocol(f"Cannot read {path}: {error.strerror}.") from error
    except UnicodeDecodeError as error:
        raise InvalidProtocol(f"Cannot read {path}: save it as UTF-8 text.") from error


def load_protocol(path: Path) -> Protocol:
    return parse_protocol(read_protocol_text(path), path.name)


@lru_cache(maxsize=64)
def parse_protocol(text: str, name: str = "The protocol") -> Protocol:
    try:
        return Protocol.model_validate(tomlkit.parse(text).unwrap())
    except TOMLKitError as error:
        raise InvalidProtocol(f"{name} is not valid TOML: {error}.") from error
    except ValidationError as error:
        # A list whose only item is wrong is also reported as too short, which would mislead.
        faults = [f for f in error.errors() if not (f["type"] == "too_short" and f["input"])]
        worded = [_worded(fault) for fault in (faults or error.errors())[:_SHOWN_FAULTS]]
        raise InvalidProtocol(f"{name} cannot be used: {'; '.join(worded)}.") from error


def _worded(fault: Any) -> str:
    path = list(fault["loc"])
    if path[:1] == ["steps"] and len(path) > 2:
        del path[2]  # pydantic inserts the step's kind, which is no part of the file
    field = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in path).lstrip(".")
    match fault["type"]:
        case "missing":
            return f"{field} is missing"
        case "extra_forbidden":
            return f"{field} is not a known setting"
        case "union_tag_not_found":
            return f"{field}.kind is missing"
        case "union_tag_invalid":
            context = fault["ctx"]
            return (
                f"{field}.kind is {context['tag']!r}, but it should be {context['expected_tags']}"
            )
        case "string_pattern_mismatch":
            rule = "it should hold only letters, digits, - and _"
        case "tuple_type":
            rule = "it should be a list in square brackets"
        case _:
            rule = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if isinstance(fault["input"], dict):
        return f"{field}: {rule}" if field else rule
    return f"{field} is {fault['input']!r:.60}, but {rule[0].lower()}{rule[1:]}"
