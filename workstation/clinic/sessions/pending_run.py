"""A run that is about to begin, and what preparing a motor run yields."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import cast

from workstation.acquisition.source import SourceInfo
from workstation.clinic.bci.attempt_history import FittedDetector
from workstation.clinic.sessions.history import SessionRecord
from workstation.decoding.validation.scoring import Performance
from workstation.dsp.electrodes import has_position, on_motor_strip
from workstation.engine.core.interface import CuedSpec, IntentionSpec
from workstation.protocol.schema import Protocol
from workstation.protocol.steps.base import Hand, Step
from workstation.protocol.steps.cued import CuedStep
from workstation.store.cued import CuedSetup
from workstation.store.records import Patient, Side


@dataclass(frozen=True)
class PendingRun:
    """The step about to be run. `record` is None until the session's first step has begun."""

    patient: Patient
    protocol: Protocol
    record: SessionRecord | None
    step_key: str
    source: SourceInfo

    @property
    def step(self) -> Step:
        """The protocol's definition of the step."""
        return self.protocol.steps[self.step_key]

    @property
    def cued_step(self) -> CuedStep:
        """The same step, for code that the tables reach with cued trials alone."""
        return cast(CuedStep, self.step)

    @property
    def earlier(self) -> list[CuedSetup]:
        """How this session's cued runs were set up, the latest first."""
        return [run.cued for run in reversed(self.record.runs if self.record else []) if run.cued]


class Doubt(StrEnum):
    """What stands against letting a model drive a device, in the therapist's words."""

    AT_CHANCE = "The model does no better than chance."
    EYES = "The model rests on the eyes, not on the motor cortex."
    MUSCLE = "The model rests on muscle, not on the motor cortex."
    ELSEWHERE = "The model rests on activity outside the motor cortex."
    UNCLEAR = "The model has not been shown to rest on the motor cortex."
    EVALUATION = "Today's evaluation did not beat chance."
    OTHER_SOURCE = "Today's evaluation rests on the eyes, muscle or another source."
    RUNAWAY = "Too many resting trials have triggered since the evaluation."

    @property
    def is_of_the_day(self) -> bool:
        """Whether a new evaluation run can clear it, without a new calibration."""
        return self in (Doubt.EVALUATION, Doubt.OTHER_SOURCE, Doubt.RUNAWAY)


@dataclass(frozen=True)
class PreparedRun:
    """A motor run that is ready to start: the engine's spec, the set-up to store, and warnings."""

    spec: CuedSpec | IntentionSpec
    setup: CuedSetup
    performance: Performance | None = None
    """The calibration's performance on the electrodes in use, or else today's evaluation's."""
    warnings: tuple[str, ...] = ()
    fit: FittedDetector | None = None
    """The fitted detector, in a therapy run of attempted movements."""
    doubts: tuple[Doubt, ...] = ()
    """What keeps a decoder of cued trials from driving a device without a logged reason."""

    @property
    def is_at_chance(self) -> bool:
        """Whether the model has failed to beat chance; False if it has not been tested."""
        if self.fit:
            return not self.fit.is_trusted
        return Doubt.AT_CHANCE in self.doubts

    @property
    def doubt(self) -> str:
        """Why the model may not drive a device without a logged reason; empty if it may."""
        return " ".join([Doubt.AT_CHANCE] if self.fit and self.is_at_chance else self.doubts)

    @property
    def needs_only_an_evaluation(self) -> bool:
        """Whether there are doubts, and a new evaluation run could clear them all."""
        return bool(self.doubts) and all(doubt.is_of_the_day for doubt in self.doubts)


def fingerprint(*parts: object) -> str:
    """A short hash of the parts' `repr`, which tells whether a model's basis has changed."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def affected_hand(patient: Patient) -> Hand | None:
    """The hand of the patient's affected side; None if that is unknown, or both."""
    side = patient.affected_side
    return Hand(side) if side in (Side.LEFT, Side.RIGHT) else None


def usual_hand(pending: PendingRun) -> Hand:
    """The hand to offer first: that used so far today, else the affected, else the dominant one."""
    patient = pending.patient
    dominant = Hand.LEFT if patient.handedness is Side.LEFT else Hand.RIGHT
    return next((setup.hand for setup in pending.earlier), affected_hand(patient) or dominant)


def cap_warnings(channels: Sequence[str]) -> list[str]:
    """A warning if no electrode lies over the motor strip, or else nothing.

    It is given before the patient spends their strength on a calibration.
    """
    if not any(map(has_position, channels)) or on_motor_strip(channels):
        return []
    return [
        "The cap has no usable electrode over the motor strip, such as C3, Cz or C4. Whatever is "
        "decoded from it is likely to be eyes and muscles."
    ]


def hand_warnings(patient: Patient, hand: Hand) -> list[str]:
    """A warning if the run is for the unaffected hand, or else nothing."""
    if (affected := affected_hand(patient)) in (None, hand):
        return []
    return [f"This run is for the {hand} hand, but the patient's affected side is the {affected}."]
