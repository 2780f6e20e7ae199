"""Records to and from plain data (what JSON can hold). Nothing stored is ever pickled."""

from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter

T = TypeVar("T")


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def to_plain(record: object) -> Any:
    """Turn a dataclass or settings model into dictionaries, lists, strings and numbers."""
    kind: Any = type(record)
    return _adapter(kind).dump_python(record, mode="json")


def from_plain(kind: type[T], data: object) -> T:
    """Build a `kind` from what `to_plain` gave; raise `ValueError` if the data does not fit."""
    key: Any = kind
    return _adapter(key).validate_python(data)
