"""Every departure from the protocol: those that staff entered, and those that the records show."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from workstation.clinic.blinding import unblindings_of
from workstation.clinic.deviations import deviations_of
from workstation.clinic.folder import Clinic, local_date
from workstation.clinic.history import SessionRecord
from workstation.clinic.outcomes import measurements_of, window_of
from workstation.clinic.standing import Standing, standing_of
from workstation.store.records import Deviation, DeviationKind, Patient, RunStatus


@dataclass(frozen=True)
class Departure:
    day: date
    kind: DeviationKind
    words: str
    is_major: bool = False
    entered: Deviation | None = None


def _entered(deviation: Deviation) -> Departure:
    words = deviation.reason
    if deviation.setting:
        words = (
            f"The {deviation.setting} was switched from {deviation.old} to {deviation.new} by "
            f"{deviation.operator}. {words}"
        )
    return Departure(local_date(deviation.at), deviation.kind, words, deviation.is_major, deviation)


def _in_session(record: SessionRecord) -> Iterator[Departure]:
    overrides = set()
    for run in record.runs:
        where = f"{record.planned.title}, {record.protocol.steps[run.step_key].title}"
        if run.status is RunStatus.SKIPPED:
            yield Departure(record.day, DeviationKind.TREATMENT, f"{where}: skipped. {run.remark}")
        if run.game and (chosen := run.game.parameters) != record.protocol.feedback:
            words = f"{where}: {chosen.score} score, {chosen.target} target."
            yield Departure(record.day, DeviationKind.METHOD, words)
        if run.cued and run.cued.override and run.cued.override not in overrides:
            overrides.add(run.cued.override)
            words = f"{where}: a model at chance drove the device. {run.cued.override}"
            yield Departure(record.day, DeviationKind.METHOD, words)


def _in_study(clinic: Clinic, standing: Standing) -> Iterator[Departure]:
    if (allocated_on := standing.allocated_on) is None:
        return
    if standing.failed:
        words = f"Found ineligible after allocation. {'; '.join(standing.failed)}."
        yield Departure(allocated_on, DeviationKind.ELIGIBILITY, words, is_major=True)
    found = measurements_of(clinic, standing.patient)
    for assessment in standing.protocol.assessments:
        first, _, last = window_of(standing, assessment) or (date.min, None, allocated_on)
        days = [m.day for m in found if m.assessment == assessment.key and not m.missing]
        if outside := [day for day in days if not first <= day <= last]:
            when = "outside its window" if assessment.day else "after allocation"
            words = f"“{assessment.title}” was assessed {when}."
            yield Departure(outside[0], DeviationKind.SCHEDULE, words)
    for each in unblindings_of(clinic, standing.patient):
        words = f"Unblinded by {each.operator}. {each.reason}"
        yield Departure(local_date(each.at), DeviationKind.BLINDING, words, is_major=True)


def departures_of(
    clinic: Clinic, patient: Patient, records: Sequence[SessionRecord]
) -> list[Departure]:
    found = [*map(_entered, deviations_of(clinic, patient))]
    found += [departure for record in records for departure in _in_session(record)]
    if standing := standing_of(clinic, patient):
        found += _in_study(clinic, standing)
    return sorted(found, key=lambda departure: departure.day)
