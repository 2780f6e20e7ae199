"""The events in the markers of an LSL stream, which may be numbers or texts, and several a time."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from workstation.acquisition.events import plain_number
from workstation.acquisition.formats.triggers import events_of_lines
from workstation.acquisition.recording import Event

_CODE = re.compile(r"code|cue|class|condition|label|value|type|marker|event|stim|trig", re.I)
_NO_CODE = re.compile(r"index|count|time|stamp|onset|duration|latency|\brt\b", re.I)
_COUNT = re.compile(r"(trial|block|run|sample)s?[ _-]?(n|no|nr|num|number|id)?\.?", re.I)
_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?(e[+-]?\d+)?", re.I)
_BLANK = {"", "0"}


def _text(value: Any) -> str:
    return plain_number(str(value).strip())


def _is_numeric(column: Sequence[str]) -> bool:
    return all(_NUMBER.fullmatch(value) for value in column if value)


def _counts(column: Sequence[str]) -> bool:
    """Whether a column numbers or times the markers: it never repeats, or only ever rises."""
    kinds = len(set(column))
    if kinds == len(column) > 2:
        return True
    return (
        kinds > 1 and all(column) and _is_numeric(column) and [*column] == sorted(column, key=float)
    )


def _is_bookkeeping(label: str) -> bool:
    return bool(_NO_CODE.search(label) or _COUNT.fullmatch(label))


def _naming_columns(columns: Sequence[Sequence[str]], labels: Sequence[str]) -> list[int]:
    """Choose the values that say what a marker is, from those that say which or when.

    Each test narrows the choice, unless it would leave nothing. Several texts are all kept, but of
    numbers only the first.
    """
    kept = list(range(len(columns)))
    for passing in (
        [not set(column) <= _BLANK for column in columns],
        [not _is_bookkeeping(label) for label in labels],
        [len(set(column)) > 1 and not _counts(column) for column in columns],
        [not _counts(column) for column in columns],
        [bool(_CODE.search(label)) for label in labels],
        [not _is_numeric(column) for column in columns],
    ):
        kept = [number for number in kept if passing[number]] or kept
    return kept[:1] if _is_numeric(columns[kept[0]]) or _counts(columns[kept[0]]) else kept


def _label(labels: Sequence[str], number: int) -> str:
    return labels[number] or f"Value {number + 1}"


def _names(columns: Sequence[Sequence[str]], labels: Sequence[str]) -> list[str]:
    """Name each marker.

    If no marker has more than one value that is not blank, the values are inputs of their own, such
    as a cue and a response. Then none is left out, and a code that two of them use is labelled.
    """
    filled = [
        [(number, value) for number, value in enumerate(row) if value not in _BLANK]
        for row in zip(*columns, strict=True)
    ]
    used = {each for row in filled for each in row}
    if max(map(len, filled)) > 1 or len({number for number, _ in used}) < 2:
        chosen = [columns[number] for number in _naming_columns(columns, labels)]
        return ["/".join(filter(None, values)) for values in zip(*chosen, strict=True)]
    users = Counter(value for _, value in used)
    return [
        "".join(value if users[value] == 1 else f"{_label(labels, n)}: {value}" for n, value in row)
        for row in filled
    ]


def marker_events(
    rows: Any, labels: Sequence[str], rate_hz: float, notes: list[str]
) -> list[Event]:
    """Name the events in a stream's markers, (markers, values). An event's `sample` is its row.

    A stream with a regular `rate_hz` repeats its value between events, as a trigger line does; one
    without has an event in each row. What cannot be read is added to `notes`.
    """
    if rate_hz and isinstance(rows, np.ndarray) and rows.dtype.kind in "iuf":
        lines = [(_label(labels, n), line) for n, line in enumerate(rows.T.astype(float))]
        lines = [each for each in lines if not _is_bookkeeping(each[0])] or lines
        return events_of_lines(lines, rate_hz, notes)
    columns = [[_text(value) for value in column] for column in zip(*rows, strict=True)]
    names = _names(columns, labels)
    is_new = [name != before for name, before in zip(names, [None, *names], strict=False)]
    if rate_hz and sum(is_new) < len(names) / 2:
        names = [
            name if new and name != "0" else "" for name, new in zip(names, is_new, strict=True)
        ]
    return [Event(row, name) for row, name in enumerate(names) if name]
