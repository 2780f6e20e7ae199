"""Text in the headers of recordings, which seldom say what encoding they are in."""

import re
import unicodedata
from collections.abc import Iterable

_MICRO_SIGNS = {
    b"\x83\xca": "cp932",
    b"\xa6\xcc": "gb18030",
    b"\xa5\xec": "cp949",
    b"\xa3\x67": "cp950",
    b"\xec\xea": "cp1251",
}
"""The bytes with which µV begins in some code pages. They give the code page away."""
_CYRILLIC = {"мкв": "µV", "мв": "mV", "нв": "nV", "в": "V"}
_ODD_MICROVOLT = re.compile(r"([^\x00-\x7f]|\?)+[Vv]")


def encoding_of_units(units: Iterable[bytes]) -> str:
    """The code page that these units' micro signs point to; otherwise Latin-1."""
    found = (_MICRO_SIGNS.get(unit.strip()[:2]) for unit in units)
    return next(filter(None, found), "latin-1")


def decoded(text: bytes, encoding: str = "latin-1") -> str:
    """Decode text as UTF-8, failing that by `encoding`, and failing that as Latin-1."""
    for each in ("utf-8", encoding):
        try:
            return text.decode(each)
        except UnicodeDecodeError:
            continue
    return text.decode("latin-1")


def unit_text(unit: bytes) -> str:
    """Decode a unit, with the usual spelling for a voltage.

    Micro is the only prefix of a volt that ASCII lacks. So whatever stands before the V and is not
    ASCII is a micro sign, in some code page or spoilt by a passage through one.
    """
    text = decoded(unit, encoding_of_units([unit])).strip()
    if len(text) <= 2:  # East Asian text has forms of its own, such as one sign for µV
        text = unicodedata.normalize("NFKC", text)
    text = text.strip("[]()") if re.fullmatch(r"\[.*\]|\(.*\)", text) else text
    return "µV" if _ODD_MICROVOLT.fullmatch(text) else _CYRILLIC.get(text.casefold(), text)
