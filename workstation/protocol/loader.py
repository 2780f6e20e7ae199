"""Reads protocol files, and words their faults for whoever edits them."""

import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from tomlkit.exceptions import TOMLKitError

from workstation.errors import InvalidProtocol
from workstation.limits import PROTOCOL_KB
from workstation.protocol.checks import check_protocol
from workstation.protocol.editing import draft_of
from workstation.protocol.places import SettingConflict, field_name, line_of
from workstation.protocol.schema import Protocol
from workstation.protocol.spelling import comma_warnings, mend_syntax
from workstation.text_files import (
    encoding_warning,
    looks_western,
    place_of_damage,
    unicode_encoding,
)

_SHOWN_FAULTS, _MOST_FAULTS = 5, 50


def read_protocol_text(path: Path) -> str:
    """Read a protocol file's text, without any warnings."""
    return read_protocol_file(path)[0]


def read_protocol_file(path: Path) -> tuple[str, list[str]]:
    """Read a protocol file's text, with warnings where an encoding or a comma was guessed."""
    try:
        with path.open("rb") as file:
            content = file.read(1000 * PROTOCOL_KB + 1)
    except OSError as error:
        raise InvalidProtocol(f"Cannot read {path}: {error.strerror}.") from error
    if len(content) > 1000 * PROTOCOL_KB:
        words = f"{path.name} is larger than {PROTOCOL_KB} kB, the limit for a protocol."
        raise InvalidProtocol(words)
    encoding = unicode_encoding(content)
    with suppress(UnicodeDecodeError):
        if encoding or looks_western(content):
            text = content.decode(encoding or "cp1252")
            return text, ([] if encoding else [encoding_warning(text)]) + comma_warnings(text)
    place = place_of_damage(content)
    words = f"Cannot read {path}: its character set is unknown{place}. Save it as UTF-8 text."
    raise InvalidProtocol(words)


def load_protocol(path: Path) -> Protocol:
    """Read a protocol file, and check every setting and how they fit together.

    Args:
        path: A TOML file in Unicode or Western European text; docs/protocols.md gives its settings.

    Returns:
        The immutable `Protocol`: its `name`, `steps` by key, `sessions`, `arms`, `outcomes` and
        `assessments`, and the methods' settings in `screening`, `feedback`, `decoding` and
        `intention`.

    Raises:
        InvalidProtocol: The file cannot be read, is too large, or has faults, of which the message
            names the first five with their lines.
    """
    return parse_protocol(read_protocol_text(path), path.name)


@dataclass(frozen=True)
class ProtocolFault:
    """One fault in a protocol's text: the path to its setting, its line, and what is wrong."""

    place: tuple[str | int, ...]
    line: int
    message: str

    @property
    def field(self) -> str:
        """The setting's name as a user reads it, such as `sessions[2].steps`."""
        return field_name(self.place)

    def __str__(self) -> str:
        return f"line {self.line}: {self.message}"


def _validated(text: str) -> Protocol:
    protocol = Protocol.model_validate(draft_of(text))
    check_protocol(protocol)
    return protocol


def faults_of(text: str) -> list[ProtocolFault]:
    """The faults found in a protocol's text; none if it can be used."""
    text = mend_syntax(text)
    try:
        _validated(text)
    except TOMLKitError as error:
        return [_syntax_fault(text, error)]
    except SettingConflict as conflict:
        return [ProtocolFault(tuple(conflict.place), line_of(text, conflict.place), str(conflict))]
    except ValidationError as error:
        # A list whose only item is wrong is also reported as too short, which would mislead.
        found = [f for f in error.errors() if f["type"] != "too_short" or not _has_parts(f, error)]
        return [_fault(text, each) for each in found[:_MOST_FAULTS]]
    return []


@lru_cache(maxsize=64)
def parse_protocol(text: str, name: str = "The protocol") -> Protocol:
    """Turn TOML into a checked `Protocol`, or raise `InvalidProtocol`, calling it `name`."""
    try:
        return _validated(text)
    except (TOMLKitError, ValidationError, SettingConflict) as error:
        faults = "; ".join(map(str, faults_of(text)[:_SHOWN_FAULTS]))
        raise InvalidProtocol(f"{name} cannot be used: {faults}.") from error


def _has_parts(fault: Any, error: ValidationError) -> bool:
    """Whether another of the errors lies inside this fault's setting."""
    place = fault["loc"]
    return any(f["loc"] != place and f["loc"][: len(place)] == place for f in error.errors())


def _syntax_fault(text: str, error: TOMLKitError) -> ProtocolFault:
    line, cause = getattr(error, "line", 1), re.sub(r" at line \d+ col \d+$", "", str(error))
    try:
        tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as other:
        # tomllib knows the line of a repeated key too.
        if at := re.search(r"at line (\d+)", str(other)):
            line = int(at[1])
    written = "".join(text.split("\n")[line - 1 : line]).strip()
    return ProtocolFault((), line, f"“{written:.60}” is not valid TOML ({cause.rstrip('.')})")


def _fault(text: str, fault: Any) -> ProtocolFault:
    place, cause = list(fault["loc"]), fault.get("ctx", {}).get("error")
    message = _worded(field_name(place), fault)
    if fault["type"] == "step_kind":
        place.append("kind")
    elif cause and isinstance(fault["input"], dict):
        place += [word for word in re.findall(r"\w+", str(cause)) if word in fault["input"]][:1]
    return ProtocolFault(tuple(place), line_of(text, place), message)


def _worded(field: str, fault: Any) -> str:
    match fault["type"]:
        case "missing":
            return f"{field} is missing"
        case "extra_forbidden":
            return f"{field} is not a known setting"
        case "step_kind":
            return f"{field}.{fault['msg']}"
        case "model_type" if field.startswith("steps."):
            rule = "it should be a table of settings"
        case "string_pattern_mismatch":
            rule = "it should hold only letters, digits, - and _"
        case "tuple_type":
            rule = "it should be a list in square brackets"
        case _:
            rule = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if isinstance(fault["input"], dict):
        return f"{field}: {rule}" if field else rule
    return f"{field} is {fault['input']!r:.60}, but {rule[0].lower()}{rule[1:]}"
