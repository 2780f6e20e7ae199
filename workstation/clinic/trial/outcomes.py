"""Recording outcomes, when they are due, and how they have changed since the baseline."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic
from workstation.clinic.patients.registry import check_day
from workstation.clinic.studies.protocols import patient_text
from workstation.clinic.studies.status import EnrolmentStatus, require_study_open, status_of
from workstation.errors import InvalidField, Refusal, required
from workstation.protocol.design import Assessment
from workstation.protocol.loader import parse_protocol
from workstation.protocol.scales import FUGL_MEYER, FUGL_MEYER_ITEMS, SCALES, Scale
from workstation.protocol.schema import Protocol
from workstation.store.findings import Measurement
from workstation.store.records import Patient

_ITEMS = sum(map(len, FUGL_MEYER_ITEMS.values()))


def outcome_protocol(clinic: Clinic, patient: Patient) -> Protocol:
    """The protocol that defines a patient's outcome measures and assessments.

    It is the same for every arm, and so open to an assessor.
    """
    status = status_of(clinic, patient)
    return status.protocol if status else parse_protocol(patient_text(clinic, patient))


def scales_of(protocol: Protocol) -> dict[str, Scale]:
    """The scales that can be recorded, by key: the protocol's own, then the other built-in ones."""
    own = {scale.key: scale for scale in protocol.scales}
    return own | {key: scale for key, scale in SCALES.items() if key not in own}


def measurements_of(clinic: Clinic, patient: Patient) -> list[Measurement]:
    """A patient's outcome measurements by date, without those struck out."""
    clinic.require(Permission.SEE_PATIENTS)
    found = clinic.store.find(Measurement, patient_id=patient.id, voided="")
    return sorted(found, key=lambda each: each.day)


def number_in(text: str) -> float | None:
    """The number in a text, with a decimal point or a decimal comma; None if it is no number."""
    try:
        value = float(text.strip().replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
    return value if math.isfinite(value) and "_" not in text else None


def with_reading(measurement: Measurement, scale: Scale, text: str) -> Measurement:
    """The measurement with its result as someone typed it."""
    if scale.levels:
        typed = "".join(text.split()).casefold()
        same = (level for level in scale.levels if "".join(level.split()).casefold() == typed)
        return replace(measurement, level=next(same, text.strip()))
    if (value := number_in(text)) is None:
        raise InvalidField("value", f"{scale.title} is {scale.allowed}, not “{text.strip():.30}”.")
    as_thousands = re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", text.strip())
    fits_as_thousands = scale.minimum <= 1000 * value <= scale.maximum
    if as_thousands and fits_as_thousands and (scale.whole or "," in text):
        raise InvalidField(
            "value",
            f"“{text.strip()}” could be {value:g} or {1000 * value:g}. Write it as one of those.",
        )
    return replace(measurement, value=value)


def _with_checked_result(found: Measurement, scale: Scale) -> Measurement:
    if found.missing.strip():
        if found.value is not None or found.level or found.items:
            raise InvalidField("value", "Give a result or the reason why there is none, not both.")
        return replace(found, missing=found.missing.strip())
    if found.items:
        if scale.key != FUGL_MEYER or len(found.items) != _ITEMS or set(found.items) - {0, 1, 2}:
            raise InvalidField("value", f"Fugl-Meyer has {_ITEMS} items, each scored 0, 1 or 2.")
        if found.value not in (None, sum(found.items)):
            raise InvalidField("value", f"The items add up to {sum(found.items)}, not the total.")
        found = replace(found, value=float(sum(found.items)))
    if scale.levels:
        given, fits = found.level, found.level in scale.levels and found.value is None
    else:
        value = math.nan if found.value is None else found.value
        given = "" if found.value is None else f"{value:g}"
        fits = scale.minimum <= value <= scale.maximum and not (scale.whole and value % 1)
    if not fits:
        instead = f", not {given:.30}" if given else ""
        raise InvalidField("value", f"{scale.title} is {scale.allowed}{instead}.")
    return replace(found, missing="")


def _check_timing(status: EnrolmentStatus, found: Measurement) -> None:
    code, consent = status.patient.code, status.patient.consent_date
    if consent is None:
        raise Refusal(f"The consent of {code} must be recorded before any assessment.")
    left = status.enrolment.withdrawal
    if left and not left.is_still_assessed and found.day > left.day and not found.missing.strip():
        raise InvalidField("day", f"{code} left the study, and its assessments, on {left.day}.")
    if not found.assessment:
        return
    if found.day < consent:
        raise InvalidField("day", f"The date, {found.day}, lies before consent on {consent}.")
    if found.assessment != status.protocol.assessments[0].key:
        if status.allocated_on is None:
            raise InvalidField("assessment", f"{code} is not allocated, so only a baseline is due.")
        if found.day < status.allocated_on:
            raise InvalidField("day", f"The date, {found.day}, lies before allocation.")


def may_assess(clinic: Clinic, patient: Patient) -> bool:
    """Whether this user may record the patient's outcomes now.

    A therapist, who may know the arm, rates nobody after allocation.
    """
    status = status_of(clinic, patient)
    if status and status.study.is_closed:
        return False
    is_allocated = status is not None and status.allocated_on is not None
    return clinic.may(Permission.ASSESS_ALLOCATED if is_allocated else Permission.RECORD_OUTCOMES)


def _require_permission(clinic: Clinic, patient: Patient) -> EnrolmentStatus | None:
    clinic.require(Permission.RECORD_OUTCOMES)
    status = require_study_open(clinic, patient)
    if status and status.allocated_on:
        clinic.require(Permission.ASSESS_ALLOCATED)
    return status


def record_outcome(clinic: Clinic, found: Measurement, reason: str = "") -> Measurement:
    """Add a measurement, or correct the one with this id."""
    patient = clinic.store.get(Patient, found.patient_id)
    status, protocol = _require_permission(clinic, patient), outcome_protocol(clinic, patient)
    if (scale := scales_of(protocol).get(found.scale)) is None:
        raise InvalidField("scale", f"The protocol has no outcome “{found.scale}”.")
    if found.assessment not in ("", *(each.key for each in protocol.assessments)):
        raise InvalidField("assessment", f"The protocol has no assessment “{found.assessment}”.")
    check_day(clinic, patient, found.day)
    if status:
        _check_timing(status, found)
    found = _with_checked_result(found, scale)
    for other in measurements_of(clinic, patient):
        is_same = (other.scale, other.assessment) == (found.scale, found.assessment)
        if other.id != found.id and is_same and (found.assessment or other.day == found.day):
            raise InvalidField(
                "assessment",
                f"{patient.code} has {scale.title} for that assessment already, from {other.day}.",
            )
    old = clinic.store.first(Measurement, id=found.id)
    if old and (old.patient_id, old.scale) != (found.patient_id, found.scale):
        raise Refusal(
            "A correction keeps its patient and its scale. Strike the result out instead."
        )
    if old != found:
        found = replace(found, operator=clinic.operator, role=clinic.role)
        clinic.correct(found, reason, exempt=("operator", "role"))
    return found


def record_outcomes(clinic: Clinic, found: Sequence[Measurement], reason: str = "") -> None:
    """Record several measurements in one transaction: all of them, or none."""
    if not found:
        raise InvalidField("value", "Enter at least one result.")
    with clinic.store.transaction():
        for each in found:
            record_outcome(clinic, each, reason)


def void_outcome(clinic: Clinic, found: Measurement, reason: str) -> None:
    """Strike out a measurement. Its row stays, with the reason."""
    _require_permission(clinic, clinic.store.get(Patient, found.patient_id))
    voided = required(reason, "Say why the result is struck out.")
    clinic.save(replace(clinic.store.get(Measurement, found.id), voided=voided), voided)


def window_of(status: EnrolmentStatus, assessment: Assessment) -> tuple[date, date, date] | None:
    """An assessment's first, planned and last day; None for a baseline, and before allocation."""
    if status.allocated_on is None or not assessment.day:
        return None
    day, margin = status.allocated_on + timedelta(assessment.day), assessment.window_days
    return day - timedelta(margin), day, day + timedelta(margin)


def outstanding(
    status: EnrolmentStatus, found: Sequence[Measurement]
) -> dict[Assessment, list[Scale]]:
    """For each assessment that can take place, the scales with neither a result nor a reason."""
    done, protocol = {(each.assessment, each.scale) for each in found}, status.protocol
    possible = protocol.assessments if status.allocated_on else protocol.assessments[:1]
    left = {a: [s for s in protocol.scales if (a.key, s.key) not in done] for a in possible}
    return {assessment: scales for assessment, scales in left.items() if scales}


def rank_of(found: Measurement, scale: Scale) -> float | None:
    """The value or, for comparing only, a label's place in its order."""
    if not scale.levels:
        return found.value
    return float(scale.levels.index(found.level)) if found.level in scale.levels else None


@dataclass(frozen=True)
class OutcomeReading:
    """A measurement beside its baseline."""

    measurement: Measurement
    scale: Scale
    visit: str
    change: float | None
    """The change in the scale's units, or in steps between labels; None for the baseline itself."""


def readings_of(clinic: Clinic, patient: Patient) -> list[OutcomeReading]:
    """A patient's measurements, scale by scale, each with its change from the baseline.

    Without a scheduled baseline, the earliest result stands in for it.
    """
    protocol, found = outcome_protocol(clinic, patient), measurements_of(clinic, patient)
    visits, readings = {each.key: each.title for each in protocol.assessments}, []
    baseline_key = next(iter(visits), "")
    # A scale of an earlier protocol is still listed, under its key.
    others = {m.scale: Scale(key=m.scale, title=m.scale, unit="") for m in found}
    scales = scales_of(protocol)
    for scale in [*scales.values(), *(s for key, s in others.items() if key not in scales)]:
        own = [each for each in found if each.scale == scale.key]
        ranked = [each for each in own if rank_of(each, scale) is not None]
        has_schedule = scale in protocol.scales and any(each.assessment for each in own)
        first = next((m for m in ranked if not has_schedule or m.assessment == baseline_key), None)
        for each in own:
            start, now = rank_of(first, scale) if first else None, rank_of(each, scale)
            is_later = first is not None and each is not first and each.day >= first.day
            change = now - start if is_later and now is not None and start is not None else None
            visit = visits.get(each.assessment, each.assessment or "Unscheduled")
            readings.append(OutcomeReading(each, scale, visit, change))
    return readings
