"""Recording and grading adverse events, serious ones (SAE) among them."""

from dataclasses import replace

from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic, local_date
from workstation.clinic.patients.registry import check_day
from workstation.errors import InvalidField, required
from workstation.store.findings import AdverseEvent
from workstation.store.records import Patient, Session


def adverse_events_of(clinic: Clinic, patient: Patient) -> list[AdverseEvent]:
    """A patient's adverse events by date, without those struck out.

    What a session's notes mention counts too, as an event that is still to be graded. It does so
    anew if those words change, and even if the session is struck out.
    """
    clinic.require(Permission.SEE_SESSIONS)
    stored = clinic.store.find(AdverseEvent, patient_id=patient.id)
    covered = {(event.session_id, event.noted) for event in stored}
    noted = [
        AdverseEvent(
            patient_id=patient.id,
            session_id=session.id,
            noted=words,
            day=local_date(session.started_at),
            description=words,
        )
        for session in clinic.store.find(Session, patient_id=patient.id)
        if (words := session.adverse_events.strip()) and (session.id, words) not in covered
    ]
    return sorted((e for e in [*stored, *noted] if not e.voided), key=lambda event: event.day)


def record_adverse_event(clinic: Clinic, event: AdverseEvent, reason: str = "") -> AdverseEvent:
    """Add an event, or change the one with this id. A closed study still takes them."""
    clinic.require(Permission.REPORT_ADVERSE_EVENTS)
    old = clinic.store.first(AdverseEvent, id=event.id)
    patient = clinic.store.get(Patient, event.patient_id)
    if old:
        clinic.require(Permission.CONDUCT)
    description = required(event.description, "Say what happened.", "description")
    check_day(clinic, patient, event.day)
    if event.resolved_on:
        check_day(clinic, patient, event.resolved_on, "resolved_on")
        if event.resolved_on < event.day:
            raise InvalidField("resolved_on", "The event cannot have ended before it began.")
    grades = {"kind": event.kind, "severity": event.severity, "relation": event.relation}
    if any(grades.values()) and (lacking := [name for name, v in grades.items() if v is None]):
        raise InvalidField(lacking[0], "Grading takes the kind, the severity and the relation.")
    event = replace(event, description=description, action=event.action.strip())
    is_first_graded_serious = old and not old.kind and event.is_serious
    clinic.correct(event, reason, exempt=["is_serious"] if is_first_graded_serious else [])
    return event


def void_adverse_event(clinic: Clinic, event: AdverseEvent, reason: str) -> None:
    """Strike out an adverse event, or a session's note, such as “none”, that was not one."""
    clinic.require(Permission.CONDUCT)
    voided = required(reason, "Say why this is no adverse event.")
    clinic.save(replace(event, voided=voided), voided)
