"""Writes changed settings back into a protocol's text, keeping its comments and order."""

import tomllib
from typing import Any

import tomlkit

from workstation.protocol.spelling import in_usual_case, mend_syntax

Draft = dict[str, Any]
"""A protocol as plain data, which need not be valid yet."""
_LONG = 90


def draft_of(text: str) -> Draft:
    """Parse a protocol's TOML into plain data, mending slips but checking nothing else."""
    return in_usual_case(tomlkit.parse(mend_syntax(text)).unwrap())


def _item(value: Any) -> Any:
    is_words = isinstance(value, list) and all(isinstance(each, str) for each in value)
    if is_words and len(repr(value)) > _LONG:
        return tomlkit.item(value).multiline(True)
    return value


def _update(table: Any, old: Draft, new: Draft) -> None:
    for key in old.keys() - new.keys():
        del table[key]
    for key, value in new.items():
        if isinstance(value, dict) and isinstance(old.get(key), dict):
            _update(table[key], old[key], value)
        elif key not in old or value != old[key]:
            table[key] = _item(value)


def text_of(draft: Draft, original: str) -> str:
    """Write a draft as TOML, keeping the comments and order of `original` where that is safe."""
    document = tomlkit.parse(mend_syntax(original))
    _update(document, document.unwrap(), draft)
    text = tomlkit.dumps(document)
    try:
        # In a file whose tables are out of order, tomlkit can put a setting into the wrong one.
        return text if tomllib.loads(text) == draft else tomlkit.dumps(draft)
    except tomllib.TOMLDecodeError:
        return tomlkit.dumps(draft)
