"""Patients and outcomes from a table: all of it, or nothing."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import TypeVar

from workstation.clinic.access.permissions import Permission
from workstation.clinic.data.dates import DateOrder, date_in, order_shown_by
from workstation.clinic.data.spreadsheets import Row, Table, plain_name, read_table
from workstation.clinic.folder import Clinic
from workstation.clinic.patients.registry import lesion_side_warning, save_patient, search_patients
from workstation.clinic.studies.protocols import protocol_named, protocol_texts, usual_protocol
from workstation.clinic.studies.status import status_of
from workstation.clinic.studies.study import studies_of, study_protocol
from workstation.clinic.trial import outcomes
from workstation.errors import Refusal, UnreadableFile
from workstation.protocol.scales import FUGL_MEYER, Scale
from workstation.store.access import FolderEventKind
from workstation.store.findings import Measurement
from workstation.store.records import Condition, Patient, Sex, Side

T = TypeVar("T")
_CODE = ("study code", "patient", "patient code", "patient id", "participant", "subject", "id")
_PATIENT_COLUMNS = {
    "code": _CODE,
    "name": ("full name", "patient name"),
    "protocol": (),
    "birth date": ("date of birth", "born", "dob", "birthday"),
    "sex": ("gender",),
    "handedness": ("dominant hand",),
    "condition": ("diagnosis",),
    "onset date": ("onset", "date of onset"),
    "affected side": ("side",),
    "lesion": ("lesion details",),
    "lesion side": ("side of lesion", "hemisphere", "lesioned hemisphere", "affected hemisphere"),
    "consent date": ("consent", "date of consent"),
    "notes": ("note", "comments"),
}
_OUTCOME_COLUMNS = {
    "code": _CODE,
    "assessment": ("visit", "timepoint"),
    "date": ("day", "assessed on", "assessment date"),
    "outcome": ("scale", "measure", "instrument"),
    "value": ("score", "total", "result"),
    "missing": ("reason missing", "not done"),
}
_OTHER_NAMES = {
    FUGL_MEYER: ("fma", "fugl-meyer", "fm-ue"),
    "box-and-block": ("bbt",),
    "ashworth": ("mas",),
    "asia": ("ais",),
}
_SHORT = {"f": "female", "m": "male", "l": "left", "r": "right", "sci": "spinalcordinjury"}
_BLANK = ("", "na", "nan", "null")
_ITEMS = [f"item {number}" for number in range(1, 34)]
_SCALE = "scale "


@dataclass(frozen=True)
class ImportOptions:
    """What a file cannot say of itself: the order of its dates, and its character set."""

    order: DateOrder | None = None
    code_page: str | None = None


DEFAULT_OPTIONS = ImportOptions()


@dataclass(frozen=True)
class ImportedRow:
    """A row as it was understood, or what is wrong with it."""

    number: int
    code: str
    words: str
    is_sound: bool


@dataclass(frozen=True)
class ImportResult:
    """An import or its preview: every row, notes on the file, and whether it was saved."""

    lines: list[ImportedRow]
    notes: list[str]
    is_saved: bool

    @property
    def problems(self) -> list[str]:
        """A sentence for each row that was refused, with its number."""
        return [f"Row {line.number}: {line.words}" for line in self.lines if not line.is_sound]


class _Undone(Exception):
    """Raised to roll an import's transaction back."""

    pass


def _names(columns: Mapping[str, Iterable[str]]) -> dict[str, str]:
    return {plain_name(each): name for name, more in columns.items() for each in (name, *more)}


def _given(row: Row, column: str) -> str:
    text = row.cells.get(column, "")
    return "" if text.casefold().replace("/", "").strip("#-–") in _BLANK else text


def _chosen(what: str, text: str, options: Mapping[str, T]) -> T:
    plain = {plain_name(name): value for name, value in options.items()}
    for name in (plain_name(text), _SHORT.get(plain_name(text))):
        if name in plain:
            return plain[name]
    raise Refusal(f"The {what} “{text:.40}” is none of: {', '.join(options)}.")


def _optional(row: Row, column: str, options: Iterable[T]) -> T | None:
    text = _given(row, column)
    return _chosen(column, text, {str(each): each for each in options}) if text else None


def _date(row: Row, column: str, order: DateOrder | None) -> date | None:
    try:
        return date_in(text, order) if (text := _given(row, column)) else None
    except Refusal as refusal:
        raise Refusal(f"The {column} {refusal}") from refusal


def _enter_patient(clinic: Clinic, row: Row, order: DateOrder | None, reason: str) -> str:
    patient = Patient(
        code=row.cells.get("code", ""),
        name=row.cells.get("name", ""),
        protocol=_optional(row, "protocol", protocol_texts(clinic)) or usual_protocol(clinic),
        birth_date=_date(row, "birth date", order),
        sex=_optional(row, "sex", Sex),
        handedness=_optional(row, "handedness", Side),
        condition=_optional(row, "condition", Condition),
        onset_date=_date(row, "onset date", order),
        affected_side=_optional(row, "affected side", Side),
        lesion=row.cells.get("lesion", ""),
        lesion_side=_optional(row, "lesion side", Side),
        consent_date=_date(row, "consent date", order),
        notes=row.cells.get("notes", "").replace("\r\n", "\n"),
    )
    patient = save_patient(clinic, patient, reason)
    shown = {name: value for name, value in vars(patient).items() if name not in ("id", "code")}
    words = "; ".join(f"{name.replace('_', ' ')}: {each}" for name, each in shown.items() if each)
    caution = lesion_side_warning(patient.affected_side, patient.lesion_side)
    return f"⚠ {caution} {words}" if caution else words


def _scale_names(scales: Iterable[Scale]) -> dict[str, str]:
    return {n: s.key for s in scales for n in (s.key, s.title, *_OTHER_NAMES.get(s.key, ()))}


def _results(
    row: Row, scales: Mapping[str, Scale], blank: Callable[..., Measurement]
) -> Iterator[Measurement]:
    """A row's measurements. It names one outcome and its value, or has a column for each."""
    typed = {c.removeprefix(_SCALE): _given(row, c) for c in row.cells if c.startswith(_SCALE)}
    numbers = [outcomes.number_in(_given(row, item)) for item in _ITEMS if _given(row, item)]
    items = tuple(-1 if number is None or number % 1 else int(number) for number in numbers)
    missing, value = _given(row, "missing"), _given(row, "value")
    if items or value or _given(row, "outcome"):
        named = _given(row, "outcome") or (FUGL_MEYER if items else "")
        key = _chosen("outcome", named, _scale_names(scales.values()))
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
        yield outcomes.with_reading(found, scales[key], typed[key]) if typed[key] else found


def _enter_outcomes(
    clinic: Clinic, patients: Mapping[str, Patient], row: Row, order: DateOrder | None, reason: str
) -> str:
    code = " ".join(row.cells.get("code", "").split())
    if (patient := patients.get(code.casefold())) is None:
        raise Refusal(f"No patient has the study code “{code:.40}”.")
    if (day := _date(row, "date", order)) is None:
        raise Refusal("The date is missing.")
    protocol, visit = outcomes.outcome_protocol(clinic, patient), _given(row, "assessment")
    visits = {name: each.key for each in protocol.assessments for name in (each.key, each.title)}
    if not visit and visits and status_of(clinic, patient):
        raise Refusal(
            "The assessment is missing. Write “unscheduled” if it is none of the study's."
        )
    key = _chosen("assessment", visit, visits | {"unscheduled": ""}) if visit else ""
    scales = outcomes.scales_of(protocol)
    blank = partial(Measurement, patient_id=patient.id, assessment=key, day=day)
    found = _results(row, scales, blank)
    entered = [outcomes.record_outcome(clinic, each, reason) for each in found]
    results = (
        f"{scales[m.scale].title}: {m.level or 'not done' if m.value is None else f'{m.value:g}'}"
        for m in entered
    )
    return "; ".join([key or "unscheduled", str(day), *results])


def _carry_out(
    clinic: Clinic,
    path: Path,
    table: Table,
    order: DateOrder | None,
    enter: Callable[[Row, DateOrder | None, str], str],
    dry_run: bool,
) -> ImportResult:
    """Enter every row in one transaction, which is undone if any is refused.

    A preview goes through the same checks and writes, and is then undone.
    """
    if not table.rows:
        raise UnreadableFile(f"{path.name} has no rows below its header.")
    dates = (text for row in table.rows for name, text in row.cells.items() if "date" in name)
    notes, lines, is_saved = list(table.notes), [], False
    if order is None and (order := order_shown_by(dates)):
        notes.append(f"Dates are read {order}, as some of them can only be.")
    with suppress(_Undone), clinic.store.transaction():
        for row in table.rows:
            try:
                if row.problem:
                    raise Refusal(row.problem)
                words, is_sound = enter(row, order, f"Imported from {path.name}."), True
            except Refusal as refusal:
                words, is_sound = str(refusal), False
            lines.append(ImportedRow(row.number, row.cells.get("code", ""), words, is_sound))
        if dry_run or not all(line.is_sound for line in lines):
            raise _Undone
        clinic.note(FolderEventKind.IMPORT, f"{len(lines)} rows from {path.name}.")
        is_saved = True
    return ImportResult(lines, notes, is_saved)


def import_patients(
    clinic: Clinic, path: Path, dry_run: bool = False, options: ImportOptions = DEFAULT_OPTIONS
) -> ImportResult:
    """Add the patients of a CSV or Excel table, changing none; `dry_run` only previews it."""
    clinic.require(Permission.MANAGE_DATA)
    names = _names(_PATIENT_COLUMNS)
    table = read_table(path, lambda cell: names.get(plain_name(cell)), "code", options.code_page)
    return _carry_out(clinic, path, table, options.order, partial(_enter_patient, clinic), dry_run)


def import_outcomes(
    clinic: Clinic, path: Path, dry_run: bool = False, options: ImportOptions = DEFAULT_OPTIONS
) -> ImportResult:
    """Add the outcome measurements of a CSV or Excel table; `dry_run` only previews it."""
    clinic.require(Permission.MANAGE_DATA)
    protocols = [protocol_named(clinic, name) for name in protocol_texts(clinic)]
    protocols += [study_protocol(clinic, study) for study in studies_of(clinic)]
    scales = _scale_names(s for each in protocols for s in outcomes.scales_of(each).values())
    names = {plain_name(name): _SCALE + key for name, key in scales.items()}
    names |= _names(_OUTCOME_COLUMNS | dict.fromkeys(_ITEMS, ()))
    table = read_table(path, lambda cell: names.get(plain_name(cell)), "code", options.code_page)
    if "date" not in table.columns:
        raise UnreadableFile(f"{path.name} has no column headed “date”.")
    patients = {each.code.casefold(): each for each in search_patients(clinic, archived=True)}
    enter = partial(_enter_outcomes, clinic, patients)
    return _carry_out(clinic, path, table, options.order, enter, dry_run)
