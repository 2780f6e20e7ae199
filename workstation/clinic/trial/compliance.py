"""Every protocol deviation: those that staff entered, and those that the records show."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

from workstation.clinic.folder import Clinic, local_date
from workstation.clinic.sessions.history import SessionRecord
from workstation.clinic.studies.status import EnrolmentStatus, status_of
from workstation.clinic.studies.study import versions_of
from workstation.clinic.trial.blinding import is_method_concealed, unblindings_of
from workstation.clinic.trial.deviations import entered_deviations
from workstation.clinic.trial.outcomes import measurements_of, window_of
from workstation.protocol.schema import Protocol
from workstation.store.findings import Measurement
from workstation.store.records import Deviation, DeviationKind, Patient, RunStatus


@dataclass(frozen=True)
class ProtocolDeviation:
    """A deviation as it is reported. `entered` is its row, if staff entered it."""

    day: date
    kind: DeviationKind
    words: str
    is_major: bool = False
    entered: Deviation | None = None


def _entered(deviation: Deviation, conceals_method: bool) -> ProtocolDeviation:
    words = deviation.reason
    if deviation.setting:
        if conceals_method:
            deviation = replace(deviation, old="", new="")
        change = f" from {deviation.old} to {deviation.new}" if deviation.new else ""
        words = f"The {deviation.setting} was switched{change} by {deviation.operator}. {words}"
    day = local_date(deviation.at)
    return ProtocolDeviation(day, deviation.kind, words, deviation.is_major, deviation)


def _in_session(record: SessionRecord) -> Iterator[ProtocolDeviation]:
    overrides = set()
    for run in record.runs:
        where = f"{record.planned.title}, {record.protocol.steps[run.step_key].title}"
        if run.status is RunStatus.SKIPPED:
            words = f"{where}: skipped. {run.remark}"
            yield ProtocolDeviation(record.day, DeviationKind.TREATMENT, words)
        if run.game and (chosen := run.game.parameters) != record.protocol.feedback:
            words = f"{where}: {chosen.score} score, {chosen.target} target."
            yield ProtocolDeviation(record.day, DeviationKind.METHOD, words)
        if run.cued and run.cued.override and run.cued.override_sentence not in overrides:
            overrides.add(run.cued.override_sentence)
            words = f"{where}: {run.cued.override_sentence}"
            yield ProtocolDeviation(record.day, DeviationKind.METHOD, words)


def _is_on_time(status: EnrolmentStatus, protocol: Protocol, found: Measurement) -> bool:
    own = (each for each in protocol.assessments if each.key == found.assessment)
    windows = (window_of(status, each) or (date.min, None, status.allocated_on) for each in own)
    return any(first <= found.day <= (last or date.max) for first, _, last in windows)


def _in_study(
    clinic: Clinic, status: EnrolmentStatus, records: Sequence[SessionRecord]
) -> Iterator[ProtocolDeviation]:
    if (allocated_on := status.allocated_on) is None:
        return
    if status.failed:
        words = f"Found ineligible after allocation. {'; '.join(status.failed)}."
        yield ProtocolDeviation(allocated_on, DeviationKind.ELIGIBILITY, words, is_major=True)
    versions = versions_of(clinic, status.study)

    def in_force(day: date) -> list[Protocol]:
        """On the day of an amendment, either version may have held."""
        before = [protocol for each, protocol in versions if local_date(each.at) < day]
        same = [protocol for each, protocol in versions if local_date(each.at) == day]
        return before[-1:] + same or [versions[0][1]]

    held = {r.session.plan_key for r in records if r.attended and r.session.amendment_id}
    for plan in (each for each in in_force(allocated_on)[0].plans_of(None) if each.key not in held):
        words = f"Allocated without the session “{plan.title}”."
        yield ProtocolDeviation(allocated_on, DeviationKind.SCHEDULE, words)
    found = [each for each in measurements_of(clinic, status.patient) if not each.missing]
    for assessment in status.protocol.assessments:
        for each in (m for m in found if m.assessment == assessment.key):
            protocols = (*in_force(each.day), status.protocol)
            if not any(_is_on_time(status, protocol, each) for protocol in protocols):
                when = "outside its window" if assessment.day else "after allocation"
                words = f"“{assessment.title}” was assessed {when}."
                yield ProtocolDeviation(each.day, DeviationKind.SCHEDULE, words)
                break
    for told in unblindings_of(clinic, status.patient):
        words = f"Unblinded by {told.operator}. {told.reason}"
        yield ProtocolDeviation(local_date(told.at), DeviationKind.BLINDING, words, is_major=True)


def protocol_deviations(
    clinic: Clinic, patient: Patient, records: Sequence[SessionRecord]
) -> list[ProtocolDeviation]:
    """A patient's deviations by date: entered, or found in `records` and the study's data."""
    conceals_method = is_method_concealed(clinic, patient)
    found = [_entered(each, conceals_method) for each in entered_deviations(clinic, patient)]
    found += [deviation for record in records for deviation in _in_session(record)]
    if status := status_of(clinic, patient):
        found += _in_study(clinic, status, records)
    return sorted(found, key=lambda deviation: deviation.day)
