"""Mends the slips in a typed protocol that can mean only one thing."""

import re
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from workstation.protocol.scales import SCALES

_METHODS = ("screening", "feedback", "decoding", "intention")
_FREE_TEXT = ("title", "script", "power_electrode")
_SETTING = re.compile(r"(\s*[\w.-]+\s*=\s*)(.*?)(\s*(?:#[^\"'”]*)?)")
_FENCE = re.compile(r"^\s*```\w*[ \t]*(?=\r?$)")
"""The line around a text that was copied from a manual or a message."""
_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2},\d{3}(?![\d.,])")
_NUMBER = r"-?\d+(?:[.,]\d+)?"


def _repaired(value: str) -> str:
    if value.lower() in ("true", "false"):
        return value.lower()
    if re.fullmatch(_NUMBER, value):
        return value.replace(",", ".")
    if ";" in value and re.fullmatch(rf"(?:[\[\];\s]|{_NUMBER})+", value):
        return value.replace(",", ".").replace(";", ",")
    if '"' not in value:  # a word processor's quotation marks
        value = re.sub(r"[“„]([^“”„]*)[”“]", r'"\1"', value)
    return re.sub(r'"\s*;\s*"', '", "', value) if value.startswith("[") else value


def mend_syntax(text: str) -> str:
    """Mend slips such as decimal commas, curly quotation marks and `True` in a protocol's text.

    Valid TOML stays as it is. Otherwise lines are mended one by one, and keep their numbers.
    """
    text = re.sub(r"\r(?!\n)", "\n", text).rstrip("\x1a")
    with suppress(tomllib.TOMLDecodeError, RecursionError):
        tomllib.loads(text)
        return text
    lines, is_quoted = [], False
    for line in text.split("\n"):
        marks = line.count('"""') + line.count("'''")
        if not is_quoted and not marks:
            line = _FENCE.sub("", line.replace("\N{NO-BREAK SPACE}", " "))
            if setting := _SETTING.fullmatch(line):
                line = setting[1] + _repaired(setting[2]) + setting[3]
        lines.append(line)
        is_quoted ^= bool(marks % 2)
    return "\n".join(lines)


def comma_warnings(text: str) -> list[str]:
    """A warning for each number such as 50,000, whose comma `mend_syntax` takes for a point."""
    pairs = zip(re.split(r"\r\n?|\n", text), mend_syntax(text).split("\n"), strict=False)
    return [
        f"Line {number}: {typed} is read as {float(typed.replace(',', '.')):g}. If you mean "
        f"{typed.replace(',', '')}, leave out the comma."
        for number, (line, mended) in enumerate(pairs, start=1)
        for typed in _THOUSANDS.findall(line)
        if mended.count(typed) < line.count(typed)
    ]


def plain_key(key: object) -> object:
    """A key in lower case, if it is text, for matching whatever case it was typed in."""
    return key.lower() if isinstance(key, str) else key


def _lowered(table: Any, has_choices: bool = False) -> Any:
    """Put a table's names, and with `has_choices` its choices, into lower case.

    A name that is there twice, in two cases, is left for the schema to refuse.
    """
    if not isinstance(table, dict):
        return [_lowered(each) for each in table] if isinstance(table, list) else table
    names = [key.lower() for key in table]
    return {
        key.lower() if names.count(key.lower()) == 1 else key: (
            value.strip().lower()
            if has_choices and isinstance(value, str) and key.lower() not in _FREE_TEXT
            else value
        )
        for key, value in table.items()
    }


def _as_defined(names: Any, defined: Iterable[Any]) -> Any:
    spellings = {key.lower(): key for key in defined if isinstance(key, str)}
    known = set(defined)
    if not isinstance(names, list):
        return names
    return [
        spellings.get(n.lower(), n) if isinstance(n, str) and n not in known else n for n in names
    ]


def _tables(value: Any) -> list[dict[str, Any]]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []


def in_usual_case(data: dict[str, Any]) -> dict[str, Any]:
    """Put settings' names and choices in lower case, and spell references as defined."""
    data = _lowered(data)
    for name, value in data.items():
        if name == "steps" and isinstance(value, dict):
            data[name] = {key: _lowered(step, has_choices=True) for key, step in value.items()}
        else:
            data[name] = _lowered(value, has_choices=name in _METHODS)
    sessions, steps = _tables(data.get("sessions")), data.get("steps")
    for session in (each for each in sessions if "steps" in each and isinstance(steps, dict)):
        session["steps"] = _as_defined(session["steps"], list(steps or ()))
    for arm in _tables(data.get("arms")):
        keys = [str(session.get("key")) for session in sessions]
        for name in arm.keys() & {"sessions", "sham"}:
            arm[name] = _as_defined(arm[name], keys)
    for outcome in _tables(data.get("outcomes")):
        if str(outcome.get("key")).lower() in SCALES:
            outcome["key"] = outcome["key"].lower()
    return data
