"""What a column's heading means."""

import dataclasses
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

CODE = "code"
_FILLERS = {"of", "the", "s"}
_WHOSE = {"patient", "patients", "participant", "participants", "subject", "subjects", "pt"}
_LONGEST_HEADING = 200
_LEGEND = re.compile(r"(\d+)\s*[=:]\s*([^\W\d][^\d=,;/|)\]]*)")
_HINT = re.compile(
    r"""[(\[]\s*(?:
        [^()\[\]]*=[^()\[\]]*            # 1 = male, 2 = female
        | [a-z](?:\s*[/,]\s*[a-z])+      # M/F
        | (?:(?:left|right|both|male|female|other)[\s/,]*(?:or\s)?){2,}
        | (?:\d+\s*(?:-|–|to)|/|max\.?|out\sof)\s*\d+
        | optional | required | if\s\w+ | points | blocks
    )\s*[)\]]
    | \b[dmy]{1,4}[-/.\s][dmy]{1,4}[-/.\s][dmy]{1,4}\b
    | \b[mflr]/[mflr]\b""",
    re.VERBOSE | re.IGNORECASE,
)
"""A hint on how to fill a column in. Other words in brackets count, as in “Side (lesion)”."""


class Content(Enum):
    """The kinds of cell that a field takes."""

    TEXT = auto()
    FREE_TEXT = auto()
    """Text that may come from several columns."""
    DATE = auto()
    CHOICE = auto()


@dataclass(frozen=True)
class TableField:
    """Something that a column can be taken for, such as the birth date."""

    name: str
    headings: Sequence[str] = ()
    """Other headings that surely mean it."""
    looser: Sequence[str] = ()
    """Headings that mean it if no surer one is there, and if the cells agree."""
    content: Content = Content.TEXT
    read: Callable[[str], object] | None = dataclasses.field(default=None, compare=False)
    """What a cell means, or None if its words are unknown."""
    title: str = ""
    """What the user sees, if not its name."""

    @property
    def caption(self) -> str:
        """Its name for the user, such as “Birth date”."""
        return self.title or self.name.capitalize()


@dataclass(frozen=True)
class HeadingMatch:
    """The field that a heading means, and whether the heading is one of the sure ones."""

    field: TableField
    is_sure: bool


def spellings(text: str) -> list[str]:
    """The entries of a list that is written with commas."""
    return [each.strip() for each in text.split(",")]


def words_in(text: str) -> list[str]:
    """A text's words and numbers, in lower case and ordinary widths."""
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())


def plain_name(text: str) -> str:
    """A name in lower-case letters and digits alone, so that `Birth date` equals `birth_date`."""
    return "".join(words_in(text))


def legend_in(heading: str) -> dict[str, str]:
    """The meaning of each number, from a heading such as “Sex (1 = male, 2 = female)”."""
    return {number: words.strip() for number, words in _LEGEND.findall(heading)}


def _heading_words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _HINT.sub(" ", heading))
    words = words_in(spaced.replace("#", " no "))
    short = {"number": "no", "nr": "no", "num": "no", "identifier": "id"}
    return sorted(short.get(word, word) for word in words if word not in _FILLERS)


class Vocabulary:
    """The headings of some fields, known in any case, word order and punctuation."""

    def __init__(self, fields: Sequence[TableField]) -> None:
        self.fields = {field.name: field for field in fields}
        self._exact: dict[str, HeadingMatch] = {}
        self._by_words: dict[str, HeadingMatch] = {}
        for is_sure in (False, True):  # in this order, so that a sure heading prevails
            for field in fields:
                for heading in (field.name, *field.headings) if is_sure else field.looser:
                    self._exact[plain_name(heading)] = HeadingMatch(field, is_sure)
                    self._by_words[" ".join(_heading_words(heading))] = HeadingMatch(field, False)

    def match(self, heading: str) -> HeadingMatch | None:
        """What a heading means; None if it is unknown."""
        if not heading or len(heading) > _LONGEST_HEADING:
            return None
        is_numbering = "#" in heading and plain_name(heading) in _WHOSE
        if not is_numbering and (found := self._exact.get(plain_name(heading))):
            return found
        words = _heading_words(heading)
        if found := self._by_words.get(" ".join(words)):
            return found
        found = self._by_words.get(" ".join(word for word in words if word not in _WHOSE))
        if found := found or self._exact.get(plain_name(_HINT.sub(" ", heading))):
            return HeadingMatch(found.field, is_sure=False)
        return None

    def field_named(self, text: str) -> TableField | None:
        """The field that a user means by its name, its title or one of its headings."""
        found = self.match(text)
        return self.fields.get(text) or (found.field if found else None)
