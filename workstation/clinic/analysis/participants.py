"""Everything about a patient, arm included: what the trial report and the exports are made of."""

import hashlib
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from workstation.clinic.access.permissions import Permission
from workstation.clinic.analysis.predictors import first_accuracy_of, ssd_predictor_of
from workstation.clinic.analysis.session_figures import Measure, SessionFigures, figures_of
from workstation.clinic.folder import Clinic
from workstation.clinic.patients.registry import age_years
from workstation.clinic.sessions.history import SessionRecord, history
from workstation.clinic.sessions.schedule import protocol_of
from workstation.clinic.studies.status import EnrolmentStatus, status_of, statuses_in
from workstation.clinic.studies.study import amendments_of, studies_of
from workstation.clinic.trial.adverse_events import adverse_events_of
from workstation.clinic.trial.blinding import disclose, sealed_arm
from workstation.clinic.trial.compliance import ProtocolDeviation, protocol_deviations
from workstation.clinic.trial.outcomes import measurements_of, outcome_protocol, rank_of
from workstation.protocol.design import Arm, Assessment
from workstation.protocol.scales import Scale
from workstation.protocol.schema import PlannedSession, Protocol
from workstation.store.findings import AdverseEvent, Measurement
from workstation.store.records import Patient
from workstation.store.study import SealedRun, Study

OLDEST_AGE = 89


def _digest(patient: Patient, purpose: str) -> str:
    return hashlib.sha256(f"{purpose} {patient.id}".encode()).hexdigest()


def export_id(patient: Patient) -> str:
    """A patient's pseudonym, the same in every export. A study code may hold initials."""
    return f"sub-{_digest(patient, 'export')[:10]}"


def date_shift_days(patient: Patient) -> int:
    """The days by which a patient's dates are moved back in an export.

    They land before 1925, as BIDS advises, by an amount that the export id does not give away.
    """
    return 40_000 + int(_digest(patient, "shift"), 16) % 3650


@dataclass(frozen=True, kw_only=True)
class Participant:
    """One patient's unblinded data, for the trial report and the exports."""

    patient: Patient
    status: EnrolmentStatus | None
    arm: Arm | None
    protocol: Protocol
    schedule: list[PlannedSession]
    """The planned sessions; in a study, only those after allocation."""
    sessions: list[SessionFigures]
    sealed: dict[str, SealedRun]
    amendments: dict[str, int]
    """The number of each of the study's amendments, by id."""
    measurements: list[Measurement]
    adverse_events: list[AdverseEvent]
    deviations: list[ProtocolDeviation]

    @property
    def records(self) -> list[SessionRecord]:
        """The patient's sessions, without any from before their study."""
        return [each.record for each in self.own_sessions]

    @property
    def own_sessions(self) -> list[SessionFigures]:
        """The figures of the patient's sessions, without any from before their study."""
        return [s for s in self.sessions if not self.status or s.record.session.amendment_id]

    @cached_property
    def first_day(self) -> date | None:
        """What days are counted from: allocation, or else the first thing that is known."""
        if self.status:
            return self.status.allocated_on or self.status.enrolment.day
        days = [each.day for each in self.records] + [each.day for each in self.measurements]
        days += [each.day for each in self.adverse_events] + [each.day for each in self.deviations]
        return min(days, default=self.patient.consent_date)

    @property
    def age(self) -> int | None:
        """The age in years on `first_day`, capped at `OLDEST_AGE` so that it identifies nobody."""
        years = age_years(self.patient, self.first_day) if self.first_day else None
        return None if years is None else min(years, OLDEST_AGE)

    @property
    def months_since_onset(self) -> int | None:
        """The months from the stroke or injury to `first_day`, rounded."""
        onset, day = self.patient.onset_date, self.first_day
        return round((day - onset).days / 30.44) if onset and day else None

    @cached_property
    def attended(self) -> dict[int, SessionFigures]:
        """The attended sessions by place in the schedule; of one held twice, the later."""
        places = {(p.plan.key, p.number): place for place, p in enumerate(self.schedule)}
        held = ((s.record.session, s) for s in self.own_sessions if s.record.attended)
        keyed = (((session.plan_key, session.number), each) for session, each in held)
        return {places[key]: each for key, each in keyed if key in places}

    def series(self, measure: Measure) -> list[tuple[int, float]]:
        """A measure's course, as pairs of session number and value in the points shown.

        Sessions are numbered from 1 among the planned ones that could give the measure.
        """
        plans = enumerate(planned.plan for planned in self.schedule)
        places = [place for place, plan in plans if self.protocol.has(plan, measure.traits)]
        held = ((n, self.attended.get(place)) for n, place in enumerate(places, start=1))
        values = ((n, measure.of(each)) for n, each in held if each)
        return [(n, measure.scale * value) for n, value in values if value is not None]

    @cached_property
    def within_games(self) -> list[tuple[int, float]]:
        """The mean own score in each fifth of a game."""
        courses = [each.own_course for each in self.attended.values()]
        fifths = (
            [score for course in courses for score in course[n : n + 1] if score is not None]
            for n in range(5)
        )
        return [(n, sum(scores) / len(scores)) for n, scores in enumerate(fifths, 1) if scores]

    @cached_property
    def ssd_predictor(self) -> float | None:
        """The patient's first SSD (spatio-spectral decomposition) predictor of BCI accuracy."""
        return ssd_predictor_of(self.records)

    @cached_property
    def first_accuracy(self) -> float | None:
        """The cross-validated accuracy, 0 to 1, of the first active screening or calibration."""
        return first_accuracy_of(self.records)

    @property
    def feedback_accuracy(self) -> float | None:
        """The mean over sessions of the online accuracy from the patient's own EEG, 0 to 1."""
        values = [s.own_accuracy for s in self.own_sessions if s.own_accuracy is not None]
        return sum(values) / len(values) if values else None

    def result(self, scale: Scale, assessment: Assessment) -> float | None:
        """The value at an assessment; for a scale of labels, the label's place in their order."""
        wanted = (scale.key, assessment.key)
        own = (each for each in self.measurements if (each.scale, each.assessment) == wanted)
        return next((rank_of(each, scale) for each in own), None)

    def before_and_after(self, scale: Scale, assessment: Assessment) -> tuple[float, float] | None:
        """The values at the baseline and at this assessment; None unless there are both."""
        before, after = (self.result(scale, a) for a in (self.protocol.assessments[0], assessment))
        return None if before is None or after is None else (before, after)


def _participant(clinic: Clinic, patient: Patient, with_past: bool) -> Participant:
    status = status_of(clinic, patient)
    arm = sealed_arm(clinic, status) if status else None
    since = status.since if status and not with_past else date.min
    records = history(clinic, patient)
    past = {r.session.id for r in records if since > date.min and not r.session.amendment_id}
    records = [record for record in records if record.session.id not in past]
    runs = (run for record in records for run in record.runs if arm)
    sealed = {s.run_id: s for run in runs for s in clinic.store.find(SealedRun, run_id=run.id)}
    schedule = protocol_of(clinic, patient).schedule
    events = adverse_events_of(clinic, patient)
    return Participant(
        patient=patient,
        status=status,
        arm=arm,
        protocol=outcome_protocol(clinic, patient),
        schedule=[each for each in schedule if not (status and each.plan.before_allocation)],
        sessions=[figures_of(record, sealed) for record in records],
        sealed=sealed,
        amendments={a.id: a.number for a in amendments_of(clinic, status.study)} if status else {},
        measurements=[each for each in measurements_of(clinic, patient) if each.day >= since],
        adverse_events=[e for e in events if e.day >= since and e.session_id not in past],
        deviations=[d for d in protocol_deviations(clinic, patient, records) if d.day >= since],
    )


def participants_of(clinic: Clinic, study: Study | None, purpose: str) -> list[Participant]:
    """A study's patients, or everyone with their whole past. That discloses arms, and is logged."""
    clinic.require(Permission.SEE_ARMS)
    for each in [study] if study else studies_of(clinic):
        disclose(clinic, each, purpose)
    if study:
        patients = [each.patient for each in statuses_in(clinic, study)]
    else:
        patients = clinic.store.find(Patient)
    return [_participant(clinic, patient, with_past=study is None) for patient in patients]
