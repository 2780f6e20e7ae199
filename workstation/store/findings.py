"""The rows of what staff observe in a patient: outcomes and adverse events."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from workstation.store.access import Role
from workstation.store.records import Record


@dataclass(frozen=True, kw_only=True)
class Measurement(Record):
    """One scale at one assessment: a `value`, a `level`, or why there is neither."""

    patient_id: str
    scale: str
    assessment: str
    """Empty for one that the protocol does not schedule."""
    day: date
    value: float | None = None
    level: str = ""
    items: tuple[int, ...] = ()
    missing: str = ""
    operator: str = ""
    role: Role | None = None
    voided: str = ""
    """Why it was struck out."""


class AdverseEventKind(StrEnum):
    """The categories under which adverse events are counted."""

    HEADACHE = "headache"
    FATIGUE = "fatigue"
    SKIN = "skin irritation"
    PAIN = "pain"
    DIZZINESS = "dizziness or nausea"
    SPASTICITY = "more spasticity"
    FALL = "fall"
    SEIZURE = "seizure"
    STROKE = "new stroke"
    OTHER = "other"


class Severity(StrEnum):
    """An adverse event's intensity, which is graded apart from whether it is serious."""

    MILD = "mild"
    MODERATE = "moderate"
    SEVERE = "severe"


class Relation(StrEnum):
    """How likely it is that the treatment caused an adverse event."""

    UNRELATED = "unrelated"
    POSSIBLE = "possibly related"
    PROBABLE = "probably related"


@dataclass(frozen=True, kw_only=True)
class AdverseEvent(Record):
    """An adverse event; with `is_serious`, a serious adverse event (SAE).

    One without a `kind` has been reported, and is still to be graded.
    """

    patient_id: str
    session_id: str | None = None
    noted: str = ""
    """The words in that session's notes which this event stands for."""
    day: date
    description: str
    kind: AdverseEventKind | None = None
    severity: Severity | None = None
    relation: Relation | None = None
    is_serious: bool = False
    action: str = ""
    resolved_on: date | None = None
    voided: str = ""
