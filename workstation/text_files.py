"""Finds the encoding of text as people save it: UTF-8, UTF-16 or a Windows code page."""

import codecs
import re

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}


def unicode_encoding(content: bytes) -> str | None:
    """The name of the Unicode encoding that these bytes are in.

    It is None for a code page, which nothing in a file names.
    """
    for mark, name in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return name
    even, odd = (content[start:2000:2].count(0) for start in (0, 1))
    if max(even, odd) > len(content[:2000]) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def looks_western(content: bytes) -> bool:
    """Whether bytes that are not Unicode can be taken for Western European text (cp1252).

    Western text has its accented letters singly or in pairs; other scripts come in long runs.
    Letters that are sound UTF-8 betray a UTF-8 file with a damaged byte.
    """
    if re.search(rb"[\xc2-\xc5][\x80-\xbf]", content):
        return False
    text = content.decode("cp1252", "replace")
    foreign = "".join(" " if letter.isascii() else letter for letter in text).split()
    return "\ufffd" not in text and all(len(run) <= 2 for run in foreign)


def place_of_damage(content: bytes) -> str:
    """Words such as “ (see line 3)” for the first byte that is not UTF-8; empty if none is."""
    try:
        content.decode()
    except UnicodeDecodeError as error:
        return f" (see line {len(content[: error.start + 1].splitlines())})"
    return ""


def encoding_warning(text: str) -> str:
    """The warning that an encoding was guessed, with up to five words to check."""
    accented = [word for word in re.findall(r"[^\s,;\"]+", text) if not word.isascii()]
    words = list(dict.fromkeys(accented))
    return f"The file was read as Western European text. Check these words: {', '.join(words[:5])}."
