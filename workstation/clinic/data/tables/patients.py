"""Enters a table of patients. Rows with the same study code make one patient."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from workstation.clinic.data.tables import clinical_words, codes
from workstation.clinic.data.tables.cells import DateReader, ImportedRow, cell_of, chosen
from workstation.clinic.data.tables.headings import (
    CODE,
    Content,
    TableField,
    Vocabulary,
    plain_name,
    spellings,
    words_in,
)
from workstation.clinic.data.tables.sheets import quoted, rows_note
from workstation.clinic.data.tables.table import Row, Table
from workstation.clinic.folder import Clinic
from workstation.clinic.patients.registry import lesion_side_warning, save_patient
from workstation.clinic.studies.protocols import protocol_texts, usual_protocol
from workstation.errors import Refusal
from workstation.store.records import Condition, Patient, Sex, Side

T = TypeVar("T")
_Details = dict[str, Any]
"""What a row says of a patient, by the names of `Patient`'s fields."""


def _pairs(first: str, second: str) -> list[str]:
    return [f"{one} {other}" for one in spellings(first) for other in spellings(second)]


_AFFECTED = (
    "affected, more affected, most affected, paretic, hemiparetic, hemiplegic, impaired, weak, "
    "weaker, involved, paralysed, paralyzed, paresis, hemiparesis, hemiplegia, paralysis, "
    "weakness, impairment, deficit"
)
_LESION = "lesion, lesioned, brain lesion, stroke lesion, infarct, ipsilesional"
PATIENT_HEADINGS = Vocabulary(
    [
        codes.CODE_FIELD,
        TableField("name", ("full name", "patient name"), spellings("names, name and surname")),
        TableField("first name", (), spellings("first names, given name, forename, fname")),
        TableField("last name", (), spellings("surname, family name, lname")),
        TableField("protocol"),
        TableField(
            "birth date",
            spellings("date of birth, born, dob, birthday"),
            spellings("birth, born on, date born, birth dt, brthdtc, brthdat"),
            Content.DATE,
        ),
        TableField(
            "sex",
            ("gender",),
            spellings("sex at birth, sex assigned at birth, biological sex, sex/gender, m/f, f/m"),
            Content.CHOICE,
            clinical_words.sex_in,
        ),
        TableField(
            "handedness",
            ("dominant hand",),
            spellings("hand dominance, dominance, dominant side, dominant arm, handed, dom hand"),
            Content.CHOICE,
            clinical_words.handedness_in,
        ),
        TableField(
            "condition",
            ("diagnosis",),
            [
                *_pairs("primary, main, clinical, medical", "diagnosis, condition"),
                *spellings("dx, diag, diagnoses, pathology, disease, aetiology, etiology"),
            ],
            Content.CHOICE,
            clinical_words.condition_in,
        ),
        TableField(
            "onset date",
            ("onset", "date of onset"),
            [
                *_pairs("stroke, injury, cva, sci, lesion, symptom", "onset, onset date"),
                *_pairs("stroke, injury, cva, sci, lesion, stroke/injury", "date"),
                "onset dt",
            ],
            Content.DATE,
        ),
        TableField(
            "affected side",
            ("side",),
            [
                *_pairs(_AFFECTED, "side, body side, arm, hand, limb, upper limb"),
                *spellings("hemiparesis, hemiplegia, paresis, body side"),
            ],
            Content.CHOICE,
            clinical_words.affected_side_in,
        ),
        TableField(
            "lesion",
            ("lesion details",),
            _pairs("lesion, stroke, infarct, injury", "type, subtype, site, location, level"),
            Content.FREE_TEXT,
            title="Lesion details",
        ),
        TableField(
            "lesion side",
            spellings("side of lesion, hemisphere, lesioned hemisphere, affected hemisphere"),
            [
                *_pairs(_LESION, "side, hemisphere, laterality"),
                *spellings("stroke hemisphere, damaged hemisphere, hemisphere side, brain side"),
            ],
            Content.CHOICE,
            clinical_words.lesion_side_in,
        ),
        TableField(
            "consent date",
            ("consent", "date of consent"),
            spellings(
                "consented, consented on, date consented, informed consent, informed consent date, "
                "consent signed, date consent signed, date signed consent, icf date, consent dt"
            ),
            Content.DATE,
        ),
        TableField(
            "notes",
            ("note", "comments"),
            ("comment",),
            Content.FREE_TEXT,
        ),
    ]
)
_NO_NAME = ("n/a", "N/A", "#N/A", "NULL", "NaN", "nan", "-")
"""Ways to leave a name out. Na and Nan are names."""
_FREE_TEXT = {"lesion": "; ", "notes": "\n"}
"""The details in which repeated rows may differ, and what their texts are joined with."""


def _choice(row: Row, name: str, read: Callable[[str], T | None], options: Iterable[T]) -> T | None:
    if not (text := cell_of(row, name)) or clinical_words.says_unknown(text):
        return None
    if (value := read(text)) is not None:
        return value
    advice = ""
    if clinical_words.is_coded(text):
        advice = " A coded answer is never guessed: export the table with labels."
    elif name == "affected side" and clinical_words.lesion_side_in(text):
        advice = " That is the side of a lesion, and this column is for the side of the body."
    elif name == "lesion side" and clinical_words.affected_side_in(text):
        advice = " That is a side of the body, and this column is for the side of the brain."
    raise Refusal(f"The {name} {quoted(text)} is none of: {', '.join(map(str, options))}.{advice}")


def _name(row: Row) -> str:
    cells = {name: text for name, text in row.cells.items() if text not in _NO_NAME}
    first, name, last = (
        codes.as_typed(cells.get(part, "")) for part in ("first name", "name", "last name")
    )
    first, last = (
        "" if f" {part} " in f" {name} ".replace(",", " ") else part for part in (first, last)
    )
    return " ".join(filter(None, [first, name, last]))


def _lesion(row: Row) -> str:
    """The lesion's details, with whatever the diagnosis and the side say beyond their choices."""
    diagnosis, side = cell_of(row, "condition"), cell_of(row, "lesion side")
    parts = [
        diagnosis if clinical_words.says_more_than_the_condition(diagnosis) else "",
        side if clinical_words.says_more_than_the_side(side) else "",
        row.cells.get("lesion", ""),
    ]
    return "; ".join(dict.fromkeys(filter(None, parts)))


def _details(row: Row, dates: DateReader, protocols: Iterable[str]) -> _Details:
    if row.problem:
        raise Refusal(row.problem)
    protocol = cell_of(row, "protocol")
    details = {
        "name": _name(row),
        "protocol": protocol and chosen("protocol", protocol, {each: each for each in protocols}),
        "birth_date": dates.read(row, "birth date"),
        "sex": _choice(row, "sex", clinical_words.sex_in, Sex),
        "handedness": _choice(row, "handedness", clinical_words.handedness_in, Side),
        "condition": _choice(row, "condition", clinical_words.condition_in, Condition),
        "onset_date": dates.read(row, "onset date"),
        "affected_side": _choice(row, "affected side", clinical_words.affected_side_in, Side),
        "lesion": _lesion(row),
        "lesion_side": _choice(row, "lesion side", clinical_words.lesion_side_in, Side),
        "consent_date": dates.read(row, "consent date"),
        "notes": row.cells.get("notes", "").replace("\r\n", "\n"),
    }
    return {name: value for name, value in details.items() if value}


def _joined(earlier: _Details, later: _Details, code: str) -> _Details:
    """The details of two rows together. Refuses rows that disagree."""
    joined = later | earlier
    for name in (each for each in earlier if each in later):
        old, new = str(earlier[name]), str(later[name])
        if name in _FREE_TEXT:
            joined[name] = old if new in old else old + _FREE_TEXT[name] + new
        elif old.casefold() != new.casefold():
            raise Refusal(
                f"The code {code} comes twice in this file, and the {name.replace('_', ' ')} "
                f"differs: {quoted(old)} above, {quoted(new)} here."
            )
    return joined


def _in_words(patient: Patient) -> str:
    shown = {name: value for name, value in vars(patient).items() if name not in ("id", "code")}
    words = "; ".join(f"{name.replace('_', ' ')}: {each}" for name, each in shown.items() if each)
    caution = lesion_side_warning(patient.affected_side, patient.lesion_side)
    return f"⚠ {caution} {words}" if caution else words


def _heading_is_either_side(heading: str) -> bool:
    words = set(words_in(heading)) - {"of", "the", "stroke", "cva", "injury"}
    return words in ({"side"}, {"laterality"}) and plain_name(heading) != "side"


def _cautions(table: Table, rows: Sequence[Row]) -> list[str]:
    notes = []
    if any(clinical_words.says_more_than_the_condition(cell_of(row, "condition")) for row in rows):
        notes.append("A diagnosis that says more than the condition is kept under lesion details.")
    headings = " ".join(each.heading for each in table.layout.columns).casefold()
    is_bare = plain_name(table.heading_of("affected side") or "") == "side"
    if (
        is_bare
        and table.heading_of("lesion side") is None
        and re.search("lesion|infarct", headings)
    ):
        notes.append(
            "“Side” is taken for the affected side of the body, not for the lesion's side."
        )
    for each in table.layout.columns:
        if not each.taken_for and _heading_is_either_side(each.heading):
            notes.append(
                f"{quoted(each.heading)} could be the lesion's side or the affected side. "
                "Choose which, if it is to be imported."
            )
    if names := [row.cells[CODE] for row in rows if codes.is_written_as_a_name(row.cells[CODE])]:
        notes.append(
            f"The code {quoted(names[0])} looks like a name. A code must not identify anyone."
        )
    return notes


def enter_patients(
    clinic: Clinic, table: Table, dates: DateReader, reason: str
) -> tuple[list[ImportedRow], list[str]]:
    """Save a table's patients; return what became of each, and notes for the user."""
    protocols, usual = list(protocol_texts(clinic)), usual_protocol(clinic)
    people: dict[str, tuple[Row, _Details]] = {}
    lines, repeats = [], []
    for row in table.rows:
        code = codes.as_typed(row.cells[CODE])
        key = codes.code_key(code) or f"\n{row.number}"  # rows without a code repeat nobody
        try:
            details = _details(row, dates, protocols)
            if key in people:
                people[key] = people[key][0], _joined(people[key][1], details, code)
                repeats.append(row.number)
            else:
                people[key] = row, details
        except Refusal as refusal:
            lines.append(ImportedRow(row.number, code, str(refusal), is_sound=False))
    for row, details in people.values():
        code = codes.as_typed(row.cells[CODE])
        fields: _Details = {"code": code, "protocol": usual, **details}
        try:
            patient = save_patient(clinic, Patient(**fields), reason)
            lines.append(ImportedRow(row.number, code, _in_words(patient), is_sound=True))
        except Refusal as refusal:
            lines.append(ImportedRow(row.number, code, str(refusal), is_sound=False))
    notes = _cautions(table, [row for row, _ in people.values()])
    notes += rows_note(repeats, "joined to an earlier row with the same code")
    return sorted(lines, key=lambda line: line.number), notes
