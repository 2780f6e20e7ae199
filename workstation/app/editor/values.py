"""A setting's value as it is typed in a form, and back."""

import re
from enum import Enum, auto
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from workstation.clinic.trial.outcomes import number_in
from workstation.parameters.base import OneOf


class Shape(Enum):
    """The way in which a setting is entered in a form."""

    CHOICE = auto()
    TEXT = auto()
    NUMBER = auto()
    RANGE = auto()
    """8 to 13"""
    RANGES = auto()
    """8 to 13; 13 to 20"""
    NUMBERS = auto()
    LINES = auto()


def _bare(kind: Any) -> Any:
    if get_origin(kind) is Annotated:
        return _bare(get_args(kind)[0])
    if get_origin(kind) in (Union, UnionType):
        return _bare(next(each for each in get_args(kind) if each is not NoneType))
    return kind


def options_of(setting: FieldInfo) -> list[Any]:
    """The values that a setting is chosen from; empty for one that is typed."""
    kind = _bare(setting.annotation)
    if kind is bool:
        return [True, False]
    if get_origin(kind) is Literal:
        return [str(each) for each in get_args(kind)]
    if isinstance(kind, type) and issubclass(kind, Enum):
        return [str(each) for each in kind]
    # An optional setting's marks lie on the first member of its union.
    inner = (mark for member in get_args(setting.annotation) for mark in get_args(member))
    tables = (mark.table for mark in (*setting.metadata, *inner) if isinstance(mark, OneOf))
    return [str(key) for table in tables for key in table]


def shape_of(setting: FieldInfo) -> Shape:
    """How a setting is entered."""
    return Shape.CHOICE if options_of(setting) else _typed_shape(setting.annotation)


def _typed_shape(kind: Any) -> Shape:
    kind = _bare(kind)
    if get_origin(kind) is not tuple:
        return Shape.TEXT if kind is str else Shape.NUMBER
    if get_args(kind)[-1] is not ...:
        return Shape.RANGE
    inner = _typed_shape(get_args(kind)[0])
    return {Shape.TEXT: Shape.LINES, Shape.RANGE: Shape.RANGES}.get(inner, Shape.NUMBERS)


_JOINTS = {Shape.RANGE: " to ", Shape.RANGES: "; ", Shape.NUMBERS: ", ", Shape.LINES: "\n"}


def shown(shape: Shape, value: Any) -> str:
    """A value as the text of its field, which `typed` reads back unless it is a choice."""
    if isinstance(value, list | tuple):
        inner = Shape.RANGE if shape is Shape.RANGES else Shape.TEXT
        return _JOINTS[shape].join(shown(inner, each) for each in value)
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def _number(text: str) -> Any:
    value = None if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text.strip()) else number_in(text)
    return text.strip() if value is None else int(value) if value.is_integer() else value


def typed(shape: Shape, text: str) -> Any:
    """The value that a field's text stands for, or None for an empty field.

    What makes no sense is passed on, for the schema to refuse.
    """
    if not (text := text.strip()):
        return None
    match shape:
        case Shape.NUMBER:
            return _number(text)
        case Shape.RANGE:
            ends = re.split(r"\s*(?:to|–|(?<=\d)\s*-|,\s)\s*", text, maxsplit=1)
            return [*map(_number, ends)]
        case Shape.RANGES:
            return [typed(Shape.RANGE, each) for each in text.split(";") if each.strip()]
        case Shape.NUMBERS:
            return [_number(each) for each in re.split(r"[\s,;]+", text) if each]
        case Shape.LINES:
            return [line.strip() for line in text.splitlines() if line.strip()]
    return text
