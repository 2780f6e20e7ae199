"""Tells a study code from a name, a row counter and a hospital's number."""

import re
from collections.abc import Sequence

from workstation.clinic.data.tables.headings import CODE, TableField, plain_name, spellings
from workstation.clinic.data.tables.sheets import given

_PERSONS = ("patient", "participant", "subject")
CODE_FIELD = TableField(
    CODE,
    ("study code", "patient code", "patient id", "id", *_PERSONS),
    [
        *(
            f"{whose} {what}"
            for whose in spellings(
                "study, trial, research, patient, pat, pt, participant, subject, subj, sub, "
                "record, case, volunteer, screening, enrolment, enrollment, randomisation, "
                "randomization, study subject, study participant, unique subject, redcap"
            )
            for what in ("id", "code", "number", "no")
        ),
        *spellings("usubjid, pid, pseudonym, id number, id code, code number, unique id"),
    ],
    title="Study code",
)
_WORDS_OF_CODES = {
    *_PERSONS,
    *spellings(
        "pat, pt, sub, subj, case, control, ctrl, pilot, test, demo, volunteer, healthy, stroke, "
        "site, centre, center, study, trial, id, no, nr"
    ),
}
_TYPOGRAPHIC = str.maketrans("‘’‐‑‒–—−", "''------")
_MANGLED = re.compile(r"#[A-Z/0]+[!?]|#+|=.*|\d[.,]\d+E\+\d+")


def as_typed(text: str) -> str:
    """A code or name on one line, with the apostrophes and hyphens of a keyboard."""
    return " ".join(text.translate(_TYPOGRAPHIC).split())


def code_key(code: str) -> str:
    """What two spellings of one study code have in common."""
    return as_typed(code).casefold()


def is_mangled(code: str) -> bool:
    """Whether a cell holds a spreadsheet's error, formula or rounded number, and so no code."""
    return bool(code and not given(code) and not code.isalpha()) or bool(_MANGLED.fullmatch(code))


def as_whole(codes: Sequence[str]) -> list[str]:
    """The codes without their decimals, if a program has written every one like 101.0."""
    are_whole = all(re.fullmatch(r"(\d+[.,]0)?", code) for code in codes)
    return [re.sub(r"[.,]0$", "", code) if are_whole else code for code in codes]


def shape_of(code: str) -> str:
    """A text's pattern of letters and digits, in which V-101 and AB-7 are both `a-9`."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", "a", as_typed(code)))


def is_full_name(text: str) -> bool:
    """Whether a text reads like “Ana Ruiz”, “RUIZ, A.” or “Ruiz A”: words, without a digit."""
    return len(re.split(r"[\s,]+", text)) > 1 and not re.search(r"\d", text) and is_wordy(text)


def is_written_as_a_name(text: str) -> bool:
    """Whether a text is nothing but capitalised words, of which one is more than initials."""
    words = re.split(r"[\s,.'’-]+", text.rstrip("."))
    return all(word.isalpha() and word[0].isupper() for word in words) and is_wordy(text)


def is_wordy(text: str) -> bool:
    """Whether a text holds a word that may be a name.

    Initials are no such word, nor are letters joined to a number, nor the “Pilot” of “Pilot 3”.
    """
    if text.startswith("sub-"):  # as in BIDS
        return False
    pieces = re.split(r"[\s,()]+", text)
    letters = [re.sub(r"[\W_]", "", piece) for piece in pieces if not re.search(r"\d", piece)]
    words = [word for word in letters if len(word) > 1 and word.casefold() not in _WORDS_OF_CODES]
    longest_initials = 6 if re.search(r"\d", text) else 4
    if len(words) > 1 and not re.search(r"\d", text):
        return True
    return any(not word.isupper() or len(word) > longest_initials for word in words)


def is_a_name(text: str, heading: str, has_names: bool) -> bool:
    """Whether a cell under a heading that suggests codes holds a name instead.

    “Patient” stands over names as often as over codes, so there any word counts; but if the table
    `has_names` in another column, a word with a number, such as “Oslo 12”, is a code.
    """
    if says_code(heading):
        return False
    if plain_name(heading) not in _PERSONS:
        return is_full_name(text)
    return is_wordy(text) and not (has_names and re.search(r"\d", text))


def says_code(heading: str) -> bool:
    """Whether a heading leaves no doubt that its column holds the study codes."""
    return plain_name(heading) in (CODE, "studycode", "patientcode")


def doubts_about(codes: Sequence[str], most_distinct: int) -> tuple[bool, ...]:
    """Reasons to prefer another column to one with these cells, the weightiest first.

    `most_distinct` is the largest number of different cells among the rival columns.
    """
    distinct = list(dict.fromkeys(filter(None, codes)))
    counting = [[str(first + n) for n in range(len(distinct))] for first in (0, 1)]
    return (
        2 * len(distinct) <= most_distinct,  # such as the number of the trial itself
        all(
            re.search(r"\d{6}", re.sub(r"(?<=\d) ", "", code)) for code in distinct
        ),  # a hospital's
        not any(re.search(r"\d", code) for code in distinct),  # initials, or short surnames
        distinct in counting,
        all(re.search(r"\s|[a-z]{4}", code) for code in distinct),
    )
