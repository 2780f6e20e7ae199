"""The rows of a study: its protocol's versions, who is in it, and in which arm."""

from dataclasses import dataclass, field
from datetime import date, datetime
from enum import StrEnum

from workstation.store.records import Record


@dataclass(frozen=True, kw_only=True)
class Study(Record):
    name: str
    registration: str = ""
    target: int | None = None
    """How many patients are to be allocated."""
    target_reason: str = ""
    is_closed: bool = False


@dataclass(frozen=True, kw_only=True)
class Amendment(Record):
    """A study's protocol from this time on. Number 0 is the original. Never changed."""

    study_id: str
    number: int
    protocol_id: str
    at: datetime
    operator: str
    reason: str


@dataclass(frozen=True)
class CriterionAnswer:
    criterion: str
    excludes: bool
    holds: bool | None = None

    @property
    def rules_out(self) -> bool:
        return self.holds is self.excludes


class Exclusion(StrEnum):
    INELIGIBLE = "ineligible"
    DECLINED = "declined"
    OTHER = "other reason"


class WithdrawalCause(StrEnum):
    OWN_WISH = "patient's wish"
    ADVERSE_EVENT = "adverse event"
    LOST = "lost to follow-up"
    INVESTIGATOR = "investigator's decision"
    DEATH = "death"
    OTHER = "other reason"


@dataclass(frozen=True, kw_only=True)
class Withdrawal:
    day: date
    cause: WithdrawalCause
    note: str = ""
    is_still_assessed: bool = False
    """The patient leaves the sessions, and stays for the assessments."""


@dataclass(frozen=True, kw_only=True)
class Enrolment(Record):
    """From the day on which a patient is first considered. Their consent date is on their row."""

    patient_id: str
    study_id: str
    day: date
    consent_form: str = ""
    answers: tuple[CriterionAnswer, ...] = ()
    passed_screening: bool | None = None
    excluded: Exclusion | None = None
    note: str = ""
    withdrawal: Withdrawal | None = None
    guess: str | None = None
    """The key of the arm that the patient believes to be in; empty if they cannot say."""
    voided: str = ""
    """Why it was struck out."""


@dataclass(frozen=True, kw_only=True)
class Allocation(Record):
    """Never changed."""

    patient_id: str
    study_id: str
    at: datetime
    stratum: dict[str, str] = field(default_factory=dict)
    arm: str
    block: int
    block_size: int


@dataclass(frozen=True, kw_only=True)
class Unblinding(Record):
    """Of one patient in an emergency or, without `patient_id`, of all who are allocated."""

    study_id: str
    patient_id: str | None = None
    at: datetime
    account_id: str
    operator: str
    reason: str
    allocated: int


class FeedbackSource(StrEnum):
    OWN = "own EEG"
    DONOR = "donor"
    SURROGATE = "surrogate"


@dataclass(frozen=True, kw_only=True)
class SealedRun(Record):
    """What would give away the arm of a run with feedback. Every arm has these rows."""

    run_id: str
    feedback: FeedbackSource
    donor_run_id: str | None = None
    is_finished: bool = False
    own_score: float | None = None
    """The game's mean score by the patient's own EEG, whatever was shown."""
    own_course: list[float | None] | None = None
    """The same for each fifth of the game."""
    own_detected: list[bool | None] | None = None
    """Likewise, each trial's decision."""
