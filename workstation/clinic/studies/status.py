"""Where a patient stands in their study. Nothing here tells the arm."""

from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum

from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic, local_date
from workstation.clinic.studies.study import amendments_of, protocol_text_of, require_not_closed
from workstation.errors import Refusal
from workstation.protocol.loader import parse_protocol
from workstation.protocol.schema import Protocol
from workstation.store.records import Patient
from workstation.store.study import (
    Allocation,
    Amendment,
    CriterionAnswer,
    Enrolment,
    Exclusion,
    Study,
    WithdrawalCause,
)


class Stage(StrEnum):
    """A patient's place in the flow of a study, as a CONSORT diagram counts it."""

    SCREENING = "being screened"
    EXCLUDED = "excluded"
    ALLOCATED = "allocated"
    WITHDRAWN = "withdrawn"


@dataclass(frozen=True)
class EnrolmentStatus:
    """A patient's enrolment, with their study, its protocol in force and the day of allocation."""

    patient: Patient
    study: Study
    amendment: Amendment
    protocol: Protocol
    """The version in force, with the sessions of every arm."""
    enrolment: Enrolment
    allocated_on: date | None
    stratum: dict[str, str]

    @property
    def exclusion(self) -> Exclusion | None:
        """Why the patient is excluded, if they are.

        Nobody is excluded after allocation: they are withdrawn, or have a deviation.
        """
        if self.allocated_on:
            return None
        return self.enrolment.excluded or (Exclusion.INELIGIBLE if self.failed else None)

    @property
    def checklist(self) -> list[CriterionAnswer]:
        """The criteria in force; from allocation on, those that were answered for it."""
        if self.allocated_on:
            return list(self.enrolment.answers)
        given = {(a.criterion, a.excludes): a for a in self.enrolment.answers}
        criteria = self.protocol.criteria
        asked = [(c, False) for c in criteria.inclusion] + [(c, True) for c in criteria.exclusion]
        return [given.get(each, CriterionAnswer(*each)) for each in asked]

    @property
    def failed(self) -> list[str]:
        """What makes the patient ineligible, by the criteria as they were when answered."""
        reasons = [
            answer.criterion if answer.excludes else f"Not met: {answer.criterion}"
            for answer in self.enrolment.answers
            if answer.rules_out
        ]
        if self.enrolment.passed_screening is False:
            reasons.append("Did not pass the screening")
        return reasons

    @property
    def since(self) -> date:
        """The first day of the patient's part in the study: enrolment, or an earlier consent."""
        return min(self.enrolment.day, self.patient.consent_date or date.max)

    @property
    def stage(self) -> Stage:
        """Whether the patient is being screened, excluded, allocated or withdrawn."""
        if self.allocated_on:
            return Stage.WITHDRAWN if self.enrolment.withdrawal else Stage.ALLOCATED
        return Stage.EXCLUDED if self.exclusion else Stage.SCREENING

    @property
    def is_followed(self) -> bool:
        """Whether the study is open and still follows the patient up, if only for assessments."""
        left = self.enrolment.withdrawal
        is_in = self.stage is not Stage.EXCLUDED and (left is None or left.is_still_assessed)
        return is_in and not self.study.is_closed

    @property
    def is_assessed(self) -> bool:
        """Whether assessments fall due."""
        return self.is_followed and self.patient.consent_date is not None

    @property
    def why_no_session(self) -> str:
        """Why no session can be held; empty if one can."""
        code = self.patient.code
        if self.study.is_closed:
            return f"{self.study.name} is closed."
        if self.stage in (Stage.EXCLUDED, Stage.WITHDRAWN):
            return f"{code} is {self.stage} from {self.study.name}."
        return "" if self.patient.consent_date else f"Record the consent of {code} first."


def status_of(clinic: Clinic, patient: Patient) -> EnrolmentStatus | None:
    """A patient's enrolment status as this user may see it; None outside any study."""
    clinic.require(Permission.SEE_PATIENTS)
    if (enrolment := clinic.store.first(Enrolment, patient_id=patient.id, voided="")) is None:
        return None
    study = clinic.store.get(Study, enrolment.study_id)
    amendment = amendments_of(clinic, study)[-1]
    allocation = clinic.store.first(Allocation, patient_id=patient.id)
    patient = clinic.store.get(Patient, patient.id)
    if not clinic.may(Permission.SEE_SESSIONS):  # what therapists wrote down may well tell the arm
        left = enrolment.withdrawal
        left = replace(left, cause=WithdrawalCause.OTHER, note="") if left else None
        enrolment = replace(enrolment, note="", guess=None, therapist_guess=None, withdrawal=left)
        patient = replace(patient, notes="")
    protocol = parse_protocol(protocol_text_of(clinic, amendment))
    allocated_on = local_date(allocation.at) if allocation else None
    stratum = allocation.stratum if allocation else {}
    return EnrolmentStatus(patient, study, amendment, protocol, enrolment, allocated_on, stratum)


def statuses_in(clinic: Clinic, study: Study) -> list[EnrolmentStatus]:
    """The status of everyone enrolled in a study, the excluded and withdrawn too."""
    clinic.require(Permission.SEE_SESSIONS)
    enrolments = clinic.store.find(Enrolment, study_id=study.id, voided="")
    found = (status_of(clinic, clinic.store.get(Patient, e.patient_id)) for e in enrolments)
    return list(filter(None, found))


def require_study_open(clinic: Clinic, patient: Patient) -> EnrolmentStatus | None:
    """The patient's status, None outside a study. Refuses a patient whose study is closed."""
    if status := status_of(clinic, patient):
        require_not_closed(clinic, status.study)
    return status


def require_enrolled(clinic: Clinic, patient: Patient) -> EnrolmentStatus:
    """The status of a patient in an open study. Refuses any other patient."""
    if (status := require_study_open(clinic, patient)) is None:
        raise Refusal(f"{patient.code} is in no study.")
    return status


def require_treatable(clinic: Clinic, patient: Patient) -> EnrolmentStatus | None:
    """The patient's status, None outside a study. Refuses unless a session may be held."""
    clinic.require(Permission.CONDUCT)
    if (status := status_of(clinic, patient)) and status.why_no_session:
        raise Refusal(status.why_no_session)
    return status
