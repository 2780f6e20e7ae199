"""The rows of a study: its protocol's versions, who is in it, and in which arm."""

from dataclasses import dataclass, field
from datetime import date, datetime
from enum import StrEnum

from workstation.decoding.intention.triggers import TriggerScore
from workstation.store.records import Record


@dataclass(frozen=True, kw_only=True)
class Study(Record):
    """One clinical trial. The versions of its protocol are its `Amendment` rows."""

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
    """Whether an inclusion or exclusion criterion holds for a patient; None until answered."""

    criterion: str
    excludes: bool
    holds: bool | None = None

    @property
    def rules_out(self) -> bool:
        """Whether an exclusion criterion holds, or an inclusion criterion fails."""
        return self.holds is self.excludes


class Exclusion(StrEnum):
    """Why a patient was not allocated, in the categories of the CONSORT diagram."""

    INELIGIBLE = "ineligible"
    DECLINED = "declined"
    OTHER = "other reason"


class WithdrawalCause(StrEnum):
    """Why a patient left a study."""

    OWN_WISH = "patient's wish"
    ADVERSE_EVENT = "adverse event"
    LOST = "lost to follow-up"
    INVESTIGATOR = "investigator's decision"
    DEATH = "death"
    OTHER = "other reason"


@dataclass(frozen=True, kw_only=True)
class Withdrawal:
    """When and why a patient left a study."""

    day: date
    cause: WithdrawalCause
    note: str = ""
    is_still_assessed: bool = False
    """The patient leaves the sessions, and stays for the assessments."""


@dataclass(frozen=True, kw_only=True)
class Enrolment(Record):
    """A patient's part in a study, from the day on which they are first considered.

    Their consent date is on their `Patient` row.
    """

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
    therapist_guess: str | None = None
    """The same, as the treating therapist believes."""
    voided: str = ""
    """Why it was struck out."""


@dataclass(frozen=True, kw_only=True)
class Allocation(Record):
    """A patient's randomised arm, with the stratum and permuted block that it was drawn in.

    It is never changed.
    """

    patient_id: str
    study_id: str
    at: datetime
    stratum: dict[str, str] = field(default_factory=dict)
    arm: str
    block: int
    block_size: int


@dataclass(frozen=True, kw_only=True)
class Unblinding(Record):
    """A disclosure of arms: one patient's in an emergency or, without `patient_id`, everyone's."""

    study_id: str
    patient_id: str | None = None
    at: datetime
    account_id: str
    operator: str
    reason: str
    allocated: int
    """How many patients' arms were disclosed: 1, or all who had been allocated by then."""


class FeedbackSource(StrEnum):
    """What drove a run's feedback: own EEG or, under sham, a yoked donor's run or a surrogate."""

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
    """The own score in each fifth of the game."""
    own_detected: list[bool | None] | None = None
    """Each trial's decision by the patient's own EEG."""
    triggers: TriggerScore | None = None
    """How a self-paced run's triggers fell among the movements, which tells sham at once."""
