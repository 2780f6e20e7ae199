"""Electrical stimulation in plain words, the same on screen and on paper."""

from workstation.clinic.fes.doses import RANGES, has_bad_finding
from workstation.clinic.folder import local_date
from workstation.clinic.sessions.history import SessionRecord
from workstation.reports.text.wording import day
from workstation.store.fes import FesChecklist, FesDose

NOT_RECORDED = "not recorded"


def dose_words(dose: FesDose | None) -> str:
    """The muscles and settings, such as “triceps; 20 mA, 300 µs, 35 Hz”."""
    if dose is None:
        return NOT_RECORDED
    values = [(getattr(dose, field), unit) for field, (*_, unit) in RANGES.items()]
    settings = ", ".join(f"{value:g} {unit}" for value, unit in values if value is not None)
    return "; ".join(filter(None, [", ".join(dose.muscles), settings])) or NOT_RECORDED


def check_words(dose: FesDose | None) -> str:
    """The check after stimulation, such as “skin normal, pain 1 of 10”."""
    if dose is None or (dose.skin is None and dose.pain is None):
        return f"skin and pain {NOT_RECORDED}"
    pain = NOT_RECORDED if dose.pain is None else f"{dose.pain} of 10"
    return f"skin {dose.skin or NOT_RECORDED}, pain {pain}"


def needs_attention(record: SessionRecord) -> bool:
    """Whether a session's record of stimulation is incomplete, or holds a bad finding."""
    return record.lacks_dose or bool(record.dose and has_bad_finding(record.dose))


def dose_sentence(record: SessionRecord) -> str:
    """A session's dose and check, with a sign before it if it needs attention."""
    sign = "⚠ " if needs_attention(record) else ""
    if record.dose is None:
        return f"{sign}Stimulation: the dose, skin and pain are {NOT_RECORDED}."
    return f"{sign}Stimulation: {dose_words(record.dose)}; {check_words(record.dose)}."


def checklist_words(checklist: FesChecklist) -> str:
    """A checklist's day, author, findings and clearance, in a few sentences."""
    found = ", ".join(checklist.contraindications) or "no contraindication"
    parts = [f"{day(local_date(checklist.at))}, by {checklist.operator}: {found}."]
    if checklist.note:
        parts.append(f"Note: “{checklist.note}”.")
    if checklist.cleared_on:
        cleared = f"Cleared by {checklist.physician} on {day(checklist.cleared_on)}"
        parts.append(f"{cleared}: “{checklist.clearance}”.")
    elif checklist.needs_clearance:
        parts.append("Not cleared by a physician.")
    if checklist.voided:
        parts.append(f"Struck out: “{checklist.voided}”.")
    return " ".join(parts)
