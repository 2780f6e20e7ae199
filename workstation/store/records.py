"""The rows of the database. Times are UTC."""

from dataclasses import dataclass, field
from datetime import date, datetime
from enum import StrEnum
from typing import Any
from uuid import uuid4

from workstation.acquisition.channel_map import ChannelMap
from workstation.acquisition.source import SourceInfo
from workstation.devices.guard import Command
from workstation.devices.setup import DeviceSetup
from workstation.display.latency import Latencies
from workstation.parameters.decoding import DecodingParameters
from workstation.screening.screen import Screening
from workstation.screening.summary import GameSummary
from workstation.store.cued import CalibrationResult, CuedSetup, TrialSummary
from workstation.store.intention import AttemptsResult, StimulationResult
from workstation.store.measures import RunMeasures


class Sex(StrEnum):
    """A patient's recorded sex."""

    FEMALE = "female"
    MALE = "male"
    OTHER = "other"


class Side(StrEnum):
    """A side of the body, for handedness and for the affected side."""

    LEFT = "left"
    RIGHT = "right"
    BOTH = "both"


class Condition(StrEnum):
    """A patient's diagnosis, or that they are a healthy volunteer."""

    STROKE = "stroke"
    SPINAL_CORD_INJURY = "spinal cord injury"
    HEALTHY = "healthy"


class RunStatus(StrEnum):
    """How a run ended, or that it is still being recorded."""

    RECORDING = "recording"
    COMPLETE = "complete"
    ENOUGH = "enough"
    """A calibration run that was ended early, or left out, because enough trials were in."""
    STOPPED = "stopped"
    INTERRUPTED = "interrupted"
    SKIPPED = "skipped"


@dataclass(frozen=True, kw_only=True)
class Record:
    """The base of every table's row: immutable, with a random UUID as its key."""

    id: str = field(default_factory=lambda: str(uuid4()))


@dataclass(frozen=True, kw_only=True)
class Settings(Record):
    """The one row that describes a data folder."""

    is_practice: bool
    clinic_name: str = ""
    operator: str = ""
    """The name in the audit trail of a folder without accounts."""
    monitor: int | None = None
    volume: float = 0.6
    search_network: bool = False
    last_source: str = ""
    lock_minutes: int = 10
    backup_days: int = 7
    mains_hz: int | None = None
    eeg_reference: str = ""


@dataclass(frozen=True, kw_only=True)
class Patient(Record):
    """A patient's details. The study `code` is unique, whatever its case; the name is optional."""

    code: str
    protocol: str
    """The name of the protocol that the patient follows."""
    name: str = ""
    birth_date: date | None = None
    sex: Sex | None = None
    handedness: Side | None = None
    condition: Condition | None = None
    onset_date: date | None = None
    affected_side: Side | None = None
    lesion: str = ""
    lesion_side: Side | None = None
    """The hemisphere of the lesion."""
    consent_date: date | None = None
    notes: str = ""
    screen_shift: int = 0
    """Where the patient's display is centred: -1 to the left, 0 in the middle, 1 to the right."""
    archived: bool = False


@dataclass(frozen=True, kw_only=True)
class ProtocolText(Record):
    """A protocol file as a session ran under it, or as the clinic added it. Never changed."""

    name: str
    text: str
    added_by_clinic: bool


@dataclass(frozen=True, kw_only=True)
class Session(Record):
    """One visit: the `number`th of the protocol's sessions with the key `plan_key`."""

    patient_id: str
    protocol_id: str
    plan_key: str
    number: int
    started_at: datetime
    ended_at: datetime | None = None
    operator: str = ""
    notes: str = ""
    fatigue: int | None = None
    strategy: str = ""
    adverse_events: str = ""
    amendment_id: str | None = None
    """The version of its study's protocol that it ran under; None outside a study."""
    minutes: int | None = None
    """The length of a session without EEG, as the therapist logged it."""
    voided: str = ""
    """Why it was struck out."""


@dataclass(frozen=True, kw_only=True)
class Run(Record):
    """One continuous recording of a protocol's step, with the results that its kind has."""

    session_id: str
    step_key: str
    status: RunStatus
    started_at: datetime
    source: SourceInfo | None = None
    duration_s: float = 0.0
    """The length of the step itself: pauses are recorded, but do not count."""
    gaps: int = 0
    lost_s: float = 0.0
    checksum: str = ""
    journal_checksum: str = ""
    """The checksum of the header, the markers and the journal; `checksum` is the samples'."""
    remark: str = ""
    """Why it was skipped, what interrupted it, or why it has no result."""
    screening: Screening | None = None
    game: GameSummary | None = None
    cued: CuedSetup | None = None
    trials: TrialSummary | None = None
    calibration: CalibrationResult | None = None
    attempts: AttemptsResult | None = None
    stimulation: StimulationResult | None = None
    pulses: int = 0
    """The device's pulses that count towards the session's limit."""
    promptness: Latencies | None = None
    """The feedback's latencies and dropped frames."""
    measures: RunMeasures | None = None
    """What the ERD and the brain symmetry index are made from; None if it was not stored."""

    @property
    def has_result(self) -> bool:
        """Whether anything was computed from the run, whole or not."""
        return any((self.screening, self.game, self.trials, self.attempts, self.stimulation))

    @property
    def is_whole(self) -> bool:
        """Whether the run reached its end, or was ended because enough trials were in."""
        return self.status in (RunStatus.COMPLETE, RunStatus.ENOUGH)


@dataclass(frozen=True, kw_only=True)
class Model(Record):
    """One version of a patient's model. Its trials lie in a file. Never changed."""

    patient_id: str
    version: int
    created_at: datetime
    parameters: DecodingParameters
    calibration_runs: tuple[str, ...]
    evaluation_runs: tuple[str, ...]
    checksum: str


class DeviationKind(StrEnum):
    """The categories under which protocol deviations are counted."""

    ELIGIBILITY = "eligibility"
    CONSENT = "consent"
    SCHEDULE = "missed or late visit"
    TREATMENT = "treatment not as planned"
    ASSESSMENT = "assessment not as planned"
    BLINDING = "blinding"
    METHOD = "other method"
    OTHER = "other"


@dataclass(frozen=True, kw_only=True)
class Deviation(Record):
    """A recorded protocol deviation.

    With a `setting`, `new` holds for the patient from now on.
    """

    patient_id: str
    at: datetime
    operator: str
    protocol: str
    setting: str = ""
    old: str = ""
    new: str = ""
    reason: str
    kind: DeviationKind = DeviationKind.METHOD
    is_major: bool = False
    voided: str = ""


@dataclass(frozen=True, kw_only=True)
class Amplifier(Record):
    """An amplifier that the clinic has used, with the channel map that is remembered for it."""

    identity: str
    """Its stream's name, id, computer, channel count and rate."""
    channel_map: ChannelMap


@dataclass(frozen=True, kw_only=True)
class ClinicDevice(Record):
    """A device that the clinic has set up. One that is no longer used is retired, not deleted."""

    setup: DeviceSetup
    retired: bool = False


@dataclass(frozen=True, kw_only=True)
class DeviceCommand(Record):
    """A command given outside a run, and so in no run's journal."""

    setup: DeviceSetup
    command: Command


@dataclass(frozen=True)
class AuditEntry:
    """One link of the audit trail: who changed which row, when, how and why.

    `old` and `new` hold the fields that changed; `old` is None for a new row.
    """

    number: int
    at: datetime
    actor: str
    table_name: str
    row_id: str
    old: dict[str, Any] | None
    new: dict[str, Any]
    reason: str
    hash: str
