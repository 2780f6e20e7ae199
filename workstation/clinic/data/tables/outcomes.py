"""Enters a table of outcomes: one result a row, a column for each scale, or Fugl-Meyer's items."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from workstation.clinic.data.tables import codes
from workstation.clinic.data.tables.cells import DateReader, ImportedRow, cell_of, chosen
from workstation.clinic.data.tables.headings import (
    CODE,
    Content,
    TableField,
    Vocabulary,
    plain_name,
    spellings,
)
from workstation.clinic.data.tables.sheets import quoted, rows_note
from workstation.clinic.data.tables.table import Row, Table
from workstation.clinic.folder import Clinic
from workstation.clinic.studies.protocols import protocol_named, protocol_texts
from workstation.clinic.studies.status import status_of
from workstation.clinic.studies.study import studies_of, study_protocol
from workstation.clinic.trial import outcomes
from workstation.errors import Refusal
from workstation.protocol.scales import FUGL_MEYER, Scale
from workstation.store.findings import Measurement
from workstation.store.records import Patient

_SCALE = "scale "
_ITEMS = [f"item {number}" for number in range(1, 34)]
_SHORT_NAMES = {
    FUGL_MEYER: ("fma", "fugl-meyer", "fm-ue"),
    "box-and-block": ("bbt",),
    "ashworth": ("mas",),
    "asia": ("ais",),
}
_LOOSER_NAMES = {
    FUGL_MEYER: [
        f"{scale} {part}"
        for scale in spellings("fma, fm, fugl-meyer, fugl-meyer assessment")
        for part in ("ue", "ul", "upper extremity", "upper limb")
    ]
    + spellings("uefm, fugl-meyer assessment"),
    "box-and-block": spellings("box & block, box and blocks, box & blocks, box and block test"),
    "ashworth": spellings("modified ashworth scale, ashworth scale"),
    "asia": ("asia impairment scale",),
}
_FIELDS = (
    codes.CODE_FIELD,
    TableField(
        "assessment",
        ("visit", "timepoint"),
        spellings("redcap event name, event name, event, visit name, study visit, session id"),
    ),
    TableField(
        "date",
        spellings("day, assessed on, assessment date"),
        spellings(
            "visit date, test date, exam date, examination date, evaluation date, date assessed, "
            "measurement date, date tested, session date, acq time"
        ),
        Content.DATE,
    ),
    TableField("outcome", spellings("scale, measure, instrument"), ("outcome measure", "test")),
    TableField("value", spellings("score, total, result"), ("total score",)),
    TableField(
        "missing",
        spellings("reason missing, not done"),
        ("reason not done",),
        title="Why there is no value",
    ),
)
_EVENT_TRIMMINGS = re.compile(r"^ses-|_arm_\d+[a-z]?$|\s*\(Arm \d+:.*\)$")
"""What BIDS and REDCap add to the name of a visit."""


def _scale_field(scale: Scale) -> TableField:
    sure = (scale.key, scale.title, *_SHORT_NAMES.get(scale.key, ()))
    names = (*sure, *_LOOSER_NAMES.get(scale.key, ()))
    endings = ("", "total", "score", "total score", "sum", "grade", scale.unit)
    looser = [f"{name} {ending}" for name in names for ending in endings]
    return TableField(_SCALE + scale.key, sure, looser, title=scale.title)


def _one_of(names: Iterable[str]) -> Callable[[str], bool]:
    plain = set(map(plain_name, names))
    return lambda text: plain_name(_EVENT_TRIMMINGS.sub("", text)) in plain


def outcome_headings(clinic: Clinic) -> Vocabulary:
    """The headings of a table of outcomes, with the scales of all the clinic's protocols."""
    protocols = [protocol_named(clinic, name) for name in protocol_texts(clinic)]
    protocols += [study_protocol(clinic, study) for study in studies_of(clinic)]
    scales: dict[str, TableField] = {}
    for scale in dict.fromkeys(s for each in protocols for s in outcomes.scales_of(each).values()):
        field = _scale_field(scale)
        known = scales.get(scale.key, field)  # protocols may give one scale different titles
        scales[scale.key] = replace(known, headings=(*known.headings, *field.headings))
    items = [
        TableField(item, (), (f"fma {item}", f"fma-ue {item}"), title=f"Fugl-Meyer {item}")
        for item in _ITEMS
    ]
    visits = [name for p in protocols for a in p.assessments for name in (a.key, a.title)]
    titles = [name for each in scales.values() for name in (*each.headings, *each.looser)]
    readers = {"assessment": _one_of([*visits, "unscheduled"]), "outcome": _one_of(titles)}
    fields = [
        replace(each, read=readers[each.name]) if each.name in readers else each for each in _FIELDS
    ]
    return Vocabulary([*fields, *scales.values(), *items])


def _scale_named(text: str, scales: Iterable[Scale]) -> str:
    """The key of the scale that a cell names."""
    fields = {scale.key: _scale_field(scale) for scale in scales}
    for key, field in fields.items():
        if plain_name(text) in map(plain_name, field.headings):
            return key
    for key, field in fields.items():
        if plain_name(text) in map(plain_name, field.looser):
            return key
    if not text:
        raise Refusal("It has a value, but names no outcome.")
    raise Refusal(f"The outcome {quoted(text)} is none of: {', '.join(fields)}.")


def _figure(text: str, scale: Scale) -> str:
    """A result without what cannot change it: its own unit, or a space between thousands."""
    if scale.levels:
        return text
    text = unicodedata.normalize("NFKC", text)
    text = text.removesuffix(scale.unit).removesuffix(f"/{scale.maximum:g}").strip() or text
    return text.replace(" ", "") if re.fullmatch(r"\d{1,3}( \d{3})+([.,]\d+)?", text) else text


def _results(
    row: Row, scales: Mapping[str, Scale], blank: Callable[..., Measurement]
) -> Iterator[Measurement]:
    """A row's measurements. It names one outcome and its value, or has a column for each."""
    typed = {c.removeprefix(_SCALE): cell_of(row, c) for c in row.cells if c.startswith(_SCALE)}
    numbers = [outcomes.number_in(cell_of(row, item)) for item in _ITEMS if cell_of(row, item)]
    items = tuple(-1 if number is None or number % 1 else int(number) for number in numbers)
    missing, value = cell_of(row, "missing"), cell_of(row, "value")
    if items or value or cell_of(row, "outcome"):
        named = cell_of(row, "outcome") or (FUGL_MEYER if items else "")
        key = _scale_named(named, scales.values())
        if value and typed.get(key):
            raise Refusal(f"It gives {scales[key].title} twice.")
        typed[key] = value or typed.get(key, "")
    if items and FUGL_MEYER not in typed:
        raise Refusal("It has Fugl-Meyer items, but names another outcome.")
    is_empty = {key: not (text or (items and key == FUGL_MEYER)) for key, text in typed.items()}
    if not any(is_empty.values()) and missing:
        raise Refusal("Give a result or the reason why there is none, not both.")
    if not (keys := [key for key in typed if missing or not is_empty[key]]):
        raise Refusal("It holds no result.")
    for key in keys:
        if key not in scales:
            raise Refusal(f"This patient's protocol has no outcome “{key}”.")
        own = items if key == FUGL_MEYER else ()
        found = blank(scale=key, items=own, missing=missing if is_empty[key] else "")
        if typed[key]:
            found = outcomes.with_reading(found, scales[key], _figure(typed[key], scales[key]))
        yield found


def _holds_a_result(row: Row) -> bool:
    return any(cell_of(row, name) for name in row.cells if name not in (CODE, "assessment", "date"))


def _assessment(clinic: Clinic, patient: Patient, row: Row) -> str:
    """The key of the assessment that a row names; empty for an unscheduled one."""
    protocol, visit = outcomes.outcome_protocol(clinic, patient), cell_of(row, "assessment")
    visits = {name: each.key for each in protocol.assessments for name in (each.key, each.title)}
    if not visit and visits and status_of(clinic, patient):
        raise Refusal(
            "The assessment is missing. Write “unscheduled” if it is none of the study's."
        )
    if plain_name(visit) not in map(plain_name, visits):
        visit = _EVENT_TRIMMINGS.sub("", visit)
    return chosen("assessment", visit, visits | {"unscheduled": ""}) if visit else ""


class _OutcomeEntry:
    """The entering of one table's rows, which remembers them so as to know a repeat."""

    def __init__(
        self, clinic: Clinic, patients: Iterable[Patient], dates: DateReader, reason: str
    ) -> None:
        self._clinic, self._dates, self._reason = clinic, dates, reason
        self._exact = {patient.code.casefold(): patient for patient in patients}
        self._alike = {codes.code_key(code): patient for code, patient in self._exact.items()}
        self._entered: dict[tuple[object, ...], tuple[int, Measurement]] = {}

    def _is_new(self, found: Measurement, scale: Scale, number: int) -> bool:
        """Whether no earlier row gave this result. Refuses it if one gave another."""
        occasion = (found.patient_id, found.scale, found.assessment or found.day)
        first, earlier = self._entered.setdefault(occasion, (number, found))
        if replace(found, id=earlier.id) != earlier:
            raise Refusal(
                f"{scale.title} comes twice in this file for that assessment, and row {first} "
                "gives another result or date."
            )
        return first == number

    def enter(self, row: Row) -> str:
        """Save a row's results and return them in words; nothing if it only repeats others."""
        if row.problem:
            raise Refusal(row.problem)
        if not (code := " ".join(row.cells[CODE].split())):
            raise Refusal("The study code is missing.")
        patient = self._exact.get(code.casefold()) or self._alike.get(codes.code_key(code))
        if patient is None:
            raise Refusal(f"No patient has the study code {quoted(code)}.")
        if (day := self._dates.read(row, "date")) is None:
            raise Refusal("The date is missing.")
        key = _assessment(self._clinic, patient, row)
        scales = outcomes.scales_of(outcomes.outcome_protocol(self._clinic, patient))
        blank = partial(Measurement, patient_id=patient.id, assessment=key, day=day)
        words = []
        for found in _results(row, scales, blank):
            if self._is_new(found, scales[found.scale], row.number):
                saved = outcomes.record_outcome(self._clinic, found, self._reason)
                result = saved.level or "not done" if saved.value is None else f"{saved.value:g}"
                words.append(f"{scales[saved.scale].title}: {result}")
        return "; ".join([key or "unscheduled", str(day), *words]) if words else ""


def enter_outcomes(
    clinic: Clinic, table: Table, dates: DateReader, reason: str, patients: Iterable[Patient]
) -> tuple[list[ImportedRow], list[str]]:
    """Save a table's results; return what became of each row, and notes for the user."""
    entry = _OutcomeEntry(clinic, patients, dates, reason)
    has_results = any(map(_holds_a_result, table.rows))
    lines, repeats, empty = [], [], []
    for row in table.rows:
        # A database exports a row for every visit, whether or not anything was measured at it.
        if has_results and not (row.problem or _holds_a_result(row)):
            empty.append(row.number)
            continue
        try:
            if words := entry.enter(row):
                lines.append(ImportedRow(row.number, row.cells[CODE], words, is_sound=True))
            else:
                repeats.append(row.number)
        except Refusal as refusal:
            lines.append(ImportedRow(row.number, row.cells[CODE], str(refusal), is_sound=False))
    return lines, [
        *rows_note(empty, "without a result, and not imported"),
        *rows_note(repeats, "the same as an earlier row, and not imported again"),
    ]
