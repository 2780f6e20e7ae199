"""Dates as people spell them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, timedelta
from enum import StrEnum

from workstation.errors import Refusal

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
SHORT_MONTHS = tuple(month[:3].capitalize() for month in _MONTHS)
_TIME = re.compile(r"(?<=\d)[T ,]+\d{1,2}:\d\d.*$")
_SERIAL = re.compile(r"(\d{5}|(?!(\d)\2\2)[7-9]\d{3})(?:[.,]\d+)?")
"""Days from 1919 on. A smaller number is more likely a year or an age, and 9999 “not known”."""


class DateOrder(StrEnum):
    """Whether a date such as 03/04/2020 has the day or the month first."""

    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


def _parts(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text).replace("–", "-")
    bare = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _TIME.sub("", text.strip()).lower())
    if re.fullmatch(r"(19|20)\d{6}", bare):
        return [bare[:4], bare[4:6], bare[6:]]
    return re.findall(r"\d+|[a-z]+|[^\s./,\-年月日]", bare)


def _is_year_last(parts: list[str]) -> bool:
    return len(parts) == 3 and all(map(str.isdecimal, parts)) and len(parts[0]) <= 2


def order_shown_by(texts: Iterable[str]) -> DateOrder | None:
    """The order of day and month that a file's dates show; None if they do not settle it.

    A 13 or more in one place settles a whole file, unless another date contradicts it.
    """
    numeric = [parts for parts in map(_parts, texts) if _is_year_last(parts)]
    orders = {
        order
        for place, order in enumerate(DateOrder)
        for parts in numeric
        if 12 < int(parts[place]) <= 31 and int(parts[1 - place]) <= 12
    }
    return orders.pop() if len(orders) == 1 else None


def order_named_in(heading: str) -> DateOrder | None:
    """The order that a heading such as “Born (dd/mm/yyyy)” states; None if it states none."""
    pattern = re.search(r"\b([dm])\1?[-/. ][dm]{1,2}[-/. ]yy", heading.lower())
    if pattern is None:
        return None
    return DateOrder.DAY_FIRST if pattern[1] == "d" else DateOrder.MONTH_FIRST


def serial_date_in(text: str, counts_from_1904: bool = False) -> date | None:
    """The date that a spreadsheet means by a count of days, such as 21989; None for other text."""
    if (serial := _SERIAL.fullmatch(text)) is None:
        return None
    origin = date(1904, 1, 1) if counts_from_1904 else date(1899, 12, 30)
    return origin + timedelta(int(serial[1]))


def _numbers(text: str, order: DateOrder | None) -> tuple[str, str, str] | None:
    """The year, month and day in a text; None if it has no such three parts."""
    parts = _parts(text)
    words = [part for part in parts if not part.isdecimal()]
    if len(parts) != 3 or len(words) > 1:
        return None
    if words:
        word = words[0]
        named = (n for n, name in enumerate(_MONTHS, 1) if len(word) > 2 and name.startswith(word))
        first, second = (part for part in parts if part.isdecimal())
        year, day = (first, second) if len(first) == 4 else (second, first)
        return next(((year, str(month), day) for month in named), None)
    if not _is_year_last(parts):
        return parts[0], parts[1], parts[2]
    first, second, year = parts
    if order is None and len(year) == 4 and int(first) != int(second):
        raise Refusal(
            f"“{text}” could have the day or the month first. Say which, or write it as "
            "year-month-day."
        )
    return (year, first, second) if order is DateOrder.MONTH_FIRST else (year, second, first)


def date_in(text: str, order: DateOrder | None) -> date:
    """The date in a text. Refuses one that is ambiguous without `order`, or has a short year."""
    if (numbers := _numbers(text, order)) is None:
        raise Refusal(f"“{text:.40}” is not a date. Write it as year-month-day.")
    if len(numbers[0]) != 4:
        raise Refusal(f"“{text:.40}” needs a four-digit year.")
    try:
        return date(*map(int, numbers))
    except (ValueError, OverflowError) as error:
        read_as = f", read {order}" if order else ""
        raise Refusal(f"“{text:.40}” is not a date that exists{read_as}.") from error
