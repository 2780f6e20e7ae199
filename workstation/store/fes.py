"""The rows about functional electrical stimulation (FES): contraindications and doses."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum

from workstation.store.records import Record


class Contraindication(StrEnum):
    """A condition under which stimulation is withheld, unless a physician clears it."""

    IMPLANT = "active implant"
    EPILEPSY = "poorly controlled epilepsy"
    PREGNANCY = "pregnancy"
    TUMOUR = "tumour at the site"
    BROKEN_SKIN = "broken skin at the site"
    DYSREFLEXIA = "risk of autonomic dysreflexia"


@dataclass(frozen=True, kw_only=True)
class FesChecklist(Record):
    """One filling-in of the checklist of contraindications. A patient's latest is in force.

    A physician's clearance belongs to the answers that it was given for, and lapses with them.
    """

    patient_id: str
    at: datetime
    operator: str
    contraindications: tuple[Contraindication, ...]
    """Those that apply or could not be ruled out. Every other one was answered with no."""
    note: str = ""
    reviewed: tuple[str, ...] = ()
    """The ids of the seizures and findings of broken skin that were on record by then."""
    physician: str = ""
    cleared_on: date | None = None
    clearance: str = ""
    """What the physician allowed, and on what conditions."""
    voided: str = ""
    """Why it was struck out."""

    @property
    def needs_clearance(self) -> bool:
        """Whether it names a contraindication that no physician has cleared."""
        return bool(self.contraindications) and self.cleared_on is None


class Muscle(StrEnum):
    """A stimulated muscle group. They are listed, since an export holds no free text."""

    WRIST_EXTENSORS = "wrist extensors"
    FINGER_EXTENSORS = "finger extensors"
    FLEXORS = "wrist or finger flexors"
    THUMB = "thumb muscles"
    TRICEPS = "triceps"
    BICEPS = "biceps"
    SHOULDER = "shoulder muscles"
    ANKLE_DORSIFLEXORS = "ankle dorsiflexors"
    OTHER = "other"


class Skin(StrEnum):
    """The skin under the electrodes after stimulation."""

    NORMAL = "normal"
    IRRITATED = "irritated"
    BROKEN = "broken"


@dataclass(frozen=True, kw_only=True)
class FesDose(Record):
    """A session's dose as it was set on the stimulator, and the check of skin and pain after it.

    Whatever was not recorded is empty or None.
    """

    patient_id: str
    session_id: str
    muscles: tuple[Muscle, ...] = ()
    current_ma: float | None = None
    """The highest, if it differed between channels or runs."""
    pulse_width_us: float | None = None
    frequency_hz: float | None = None
    skin: Skin | None = None
    pain: int | None = None
    """The worst during stimulation, from 0 (none) to 10, as the patient rates it."""
    note: str = ""

    @property
    def is_complete(self) -> bool:
        """Whether everything but the note is recorded."""
        values = (self.current_ma, self.pulse_width_us, self.frequency_hz, self.skin, self.pain)
        return bool(self.muscles) and None not in values
