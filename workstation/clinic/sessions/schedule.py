"""The sessions that a patient is to have, and the one that is due."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from workstation.clinic.folder import Clinic, local_date
from workstation.clinic.sessions.history import SessionRecord, history
from workstation.clinic.studies.protocols import patient_text
from workstation.clinic.studies.status import EnrolmentStatus, status_of
from workstation.clinic.studies.study import versions_of
from workstation.clinic.trial.blinding import sealed_arm
from workstation.protocol.loader import parse_protocol
from workstation.protocol.schema import PlannedSession, Protocol
from workstation.protocol.timeline import following_day
from workstation.store.records import Patient, Session


@dataclass(frozen=True)
class DueSession:
    """The next session. `open_record` is set where it was begun and not finished."""

    patient: Patient
    planned: PlannedSession
    day: date
    open_record: SessionRecord | None = None


def _course_as_it_ended(clinic: Clinic, status: EnrolmentStatus, arm: str) -> dict[str, int] | None:
    """The count of each kind of session, for someone who finished or left before an amendment.

    The amendment asks no more of them. None for everyone else.
    """
    if not status.amendment.number:
        return None
    sessions = clinic.store.find(Session, patient_id=status.patient.id, voided="")
    left = status.enrolment.withdrawal
    for (_, old), (amendment, _) in pairwise(versions_of(clinic, status.study)):
        day = local_date(amendment.at)
        was_allocated = status.allocated_on is not None and status.allocated_on <= day
        if not was_allocated or arm not in [each.key for each in old.study_arms]:
            continue
        course = old.for_arm(old.arm(arm))
        before = (s for s in sessions if s.amendment_id and s.started_at <= amendment.at)
        held = {(session.plan_key, session.number) for session in before}
        asked = {(p.plan.key, p.number) for p in course.schedule if not p.plan.before_allocation}
        if (asked and asked <= held) or (left and left.day < day):
            return {plan.key: plan.count for plan in course.sessions}
    return None


def protocol_of(clinic: Clinic, patient: Patient) -> Protocol:
    """The patient's protocol with only their arm's sessions; outside a study, the first arm's."""
    if status := status_of(clinic, patient):
        arm = sealed_arm(clinic, status)
        protocol = status.protocol.for_arm(arm)
        if arm and (counts := _course_as_it_ended(clinic, status, arm.key)) is not None:
            kept = (plan for plan in protocol.sessions if plan.key in counts)
            plans = tuple(plan.model_copy(update={"count": counts[plan.key]}) for plan in kept)
            return protocol.model_copy(update={"sessions": plans})
        return protocol
    protocol = parse_protocol(patient_text(clinic, patient))
    return protocol.for_arm(protocol.study_arms[0])


def attended_in_course(
    patient: Patient, status: EnrolmentStatus | None, records: Sequence[SessionRecord]
) -> list[SessionRecord]:
    """The attended sessions that fill a place in the schedule.

    Those under another protocol, or from before the study, do not.
    """
    return [
        record
        for record in records
        if record.attended and record.protocol.name == patient.protocol
        if status is None or record.session.amendment_id
    ]


def next_due(clinic: Clinic, patient: Patient, records: list[SessionRecord]) -> DueSession | None:
    """An unfinished session, or the one after the last attended; None when none is left."""
    if unfinished := [record for record in records if record.is_open]:
        return DueSession(patient, unfinished[-1].planned, unfinished[-1].day, unfinished[-1])
    status = status_of(clinic, patient)
    if status and status.why_no_session:
        return None
    schedule = protocol_of(clinic, patient).schedule
    allocated_on = status.allocated_on if status else None
    if allocated_on:
        schedule = [planned for planned in schedule if not planned.plan.before_allocation]
    attended = attended_in_course(patient, status, records)
    done = [(record.session.plan_key, record.session.number) for record in attended]
    places = [(planned.plan.key, planned.number) for planned in schedule]
    last = next((at for at in reversed(done) if at in places), None)
    start = places.index(last) + 1 if last else 0
    # Onwards from the latest; then any of its kind that were jumped over.
    jumped = [n for n in range(start) if last and places[n][0] == last[0]]
    place = next((n for n in [*range(start, len(places)), *jumped] if places[n] not in done), None)
    if place is None:
        return None
    plan, day = schedule[place].plan, clinic.today
    if days := [r.day.toordinal() for r in attended if r.session.plan_key == plan.key]:
        day = date.fromordinal(following_day(plan, days))
    elif allocated_on:
        free = [record.day + timedelta(days=1) for record in attended if record.day >= allocated_on]
        day = max([allocated_on + timedelta(days=plan.day), *(free if last else ())])
    return DueSession(patient, schedule[place], day)


def why_no_session(clinic: Clinic, patient: Patient) -> str:
    """Why no session with EEG can be opened; empty if one can. An unfinished one always can."""
    if any(record.is_open for record in history(clinic, patient)):
        return ""
    if (status := status_of(clinic, patient)) and status.why_no_session:
        return status.why_no_session
    if any(plan.steps for plan in protocol_of(clinic, patient).sessions):
        return ""
    is_waiting = status is not None and status.allocated_on is None
    return "The sessions begin after allocation." if is_waiting else "No session has EEG."
