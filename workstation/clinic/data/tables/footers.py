"""Finds the rows that are no records: totals, footers, section titles and repeated headings."""

import math
import re
from collections.abc import Collection, Sequence

from workstation.clinic.data.tables.clinical_words import affected_side_in, condition_in, sex_in
from workstation.clinic.data.tables.codes import code_key, is_wordy, shape_of
from workstation.clinic.data.tables.headings import plain_name
from workstation.clinic.data.tables.sheets import SheetLine

_TOTAL = r"(?:grand\s|sub-?\s?)?totals?|sum|summe|gesamt|totale|count|mean|average|avg|median"
_TOTAL_ALONE = re.compile(rf"(?:{_TOTAL})\W*", re.IGNORECASE)
_SUMMARY = re.compile(
    rf"""(?:{_TOTAL}|n|sd|std|min|max|minimum|maximum|range|all|overall|summary
        |notes?|source|key|legend|date|end|eof)\.?\s*(?:$|[:=(±])
    | (?:{_TOTAL}|number\sof|no\.\sof|end\sof|page|as\sof|e\.g\.|example:?|last\s\w+|data\s\w+
        |(?:export|print|generat|creat|download|extract|updat|prepar|check|sign)ed)\s
    | \(?\d+\s(?:\w+\s)?(?:patients?|participants?|subjects?|rows?|records?|entries)\b
    | .*\stotal$ | \(n\s?= | [*†©] | \#\s\D | ``` | [-=_]{{3}}""",
    re.VERBOSE | re.IGNORECASE,
)
_DATE_OR_TIME = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d{4})([ T].*)?|.*\d:\d\d.*"
)


def _begins_a_summary(text: str) -> bool:
    """Whether a cell begins as totals and footers do: “Total: 3”, “n = 3”, “Printed on…”."""
    return bool(_SUMMARY.match(text))


def is_a_summary(line: SheetLine, place: int) -> bool:
    """Whether a line begins as a total or footer does, given the column of the codes."""
    code, first = line.cell(place), line.filled[0]
    return _begins_a_summary(code or first) or bool(_TOTAL_ALONE.fullmatch(first))


def _is_remark(text: str) -> bool:
    """Whether a text is words, a date or a rule, where a code with a number is expected."""
    if not re.search(r"\d", text):
        return not re.fullmatch(r"[A-Z]{2,3}", text)  # which may be initials
    return is_wordy(text) or bool(_DATE_OR_TIME.fullmatch(text) or re.search("[:=]", text))


def _letters(code: str) -> str:
    return "".join(filter(str.isalpha, code.casefold()))


class _Records:
    """The look of a table's records: that of the first, and where the last one like it lies."""

    def __init__(self, lines: Sequence[SheetLine], place: int) -> None:
        self._place = place
        coded = [line for line in lines if line.cell(place) and not is_a_summary(line, place)]
        first = next((line for line in coded if len(line.filled) > 1), coded[0] if coded else None)
        self._code = first.cell(place) if first else ""
        self._shape = shape_of(self._code)
        alike = [line.number for line in lines if self.is_alike(line.cell(place))]
        self._count, self._last = len(alike), max(alike, default=0)
        following = [line.number for line in lines if line.number > self._last]
        after_a_gap = (n for step, n in enumerate(following, 1) if n > self._last + step)
        self._apart_from = next(after_a_gap, math.inf)

    def is_alike(self, code: str) -> bool:
        """Whether a code is shaped like the first. “Total 2” is not like “Site 1”."""
        if not code or shape_of(code) != self._shape:
            return False
        is_initials = len(code) <= 3 and "9" not in self._shape
        return is_initials or not _begins_a_summary(code) or _letters(code) == _letters(self._code)

    def _counts_the_rest(self, line: SheetLine) -> bool:
        """Whether the last line among numeric codes only gives their number, as 3 after 103."""
        code = line.cell(self._place)
        is_number = line.number == self._last and code == str(self._count - 1)
        is_bare = len(line.filled) == 1 or _begins_a_summary(" ".join(line.filled))
        return is_number and is_bare and len(code) < len(self._code)

    def excludes(self, line: SheetLine) -> bool:
        """Whether a line is no record."""
        code, is_alone = line.cell(self._place), len(set(line.filled)) == 1
        is_after, is_apart = line.number > self._last, line.number >= self._apart_from
        if self.is_alike(code):  # such as the 3 of “Total, 3” among codes that are numbers
            is_total = bool(_TOTAL_ALONE.fullmatch(line.filled[0])) or self._counts_the_rest(line)
            return code.isdecimal() and is_total
        if _TOTAL_ALONE.fullmatch(code):
            return True
        others = [cell for cell in line.filled if cell != code]
        if any(sex_in(cell) or affected_side_in(cell) or condition_in(cell) for cell in others):
            return is_apart and len(line.filled) == 2 and len(code) == 1  # a key: “F, female”
        if is_a_summary(line, self._place):
            return True
        if not code or "9" not in self._shape:
            return is_alone and is_apart
        if code.isdecimal():
            return is_alone and is_after and int(code) == self._count
        is_word = not re.search(r"\d", code)
        return _is_remark(code) and (is_alone or is_apart or (is_after and is_word))

    def is_doubtful(self, line: SheetLine) -> bool:
        """Whether a line that passes for a record has a code unlike the others, and little else."""
        code = line.cell(self._place)
        if not code or self.is_alike(code) or "9" not in self._shape:
            return False
        return len(line.filled) == 1 or _is_remark(code)


def sort_out(
    lines: Sequence[SheetLine], header: SheetLine | None, place: int, known: Collection[str]
) -> tuple[list[SheetLine], list[SheetLine]]:
    """The lines below a header that hold no record, and the records that look doubtful.

    `place` is the column of the codes. A line whose code is `known` is always a record.
    """
    headings = [*map(plain_name, header.filled)] if header else None
    repeats = {line.number for line in lines if [*map(plain_name, line.filled)] == headings}
    records = _Records([line for line in lines if line.number not in repeats], place)
    others, doubtful = [], []
    for line in lines:
        if code_key(line.cell(place)) in known:
            continue
        if line.number in repeats or records.excludes(line):
            others.append(line)
        elif records.is_doubtful(line):
            doubtful.append(line)
    return others, doubtful
