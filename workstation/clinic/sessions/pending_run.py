"""A run of a hand that is about to begin, and what getting it ready yields."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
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
        return self.protocol.steps[self.step_key]

    @property
    def cued_step(self) -> CuedStep:
        """The same step, for code that the tables reach with cued trials alone."""
        return cast(CuedStep, self.step)

    @property
    def earlier(self) -> list[CuedSetup]:
        """How this session's cued runs were set up, the latest first."""
        return [run.cued for run in reversed(self.record.runs if self.record else []) if run.cued]


@dataclass(frozen=True)
class PreparedRun:
    spec: CuedSpec | IntentionSpec
    setup: CuedSetup
    performance: Performance | None = None
    """The calibration's, on the electrodes in use; without one, that of today's evaluation."""
    warnings: tuple[str, ...] = ()
    fit: FittedDetector | None = None
    """An intention detector's."""

    @property
    def is_at_chance(self) -> bool:
        if self.fit:
            return not self.fit.is_trusted
        return self.performance is not None and not self.performance.above_chance


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def affected_hand(patient: Patient) -> Hand | None:
    side = patient.affected_side
    return Hand(side) if side in (Side.LEFT, Side.RIGHT) else None


def usual_hand(pending: PendingRun) -> Hand:
    """The one used so far today; else the affected one; else the dominant one."""
    patient = pending.patient
    dominant = Hand.LEFT if patient.handedness is Side.LEFT else Hand.RIGHT
    return next((setup.hand for setup in pending.earlier), affected_hand(patient) or dominant)


def cap_warnings(channels: Sequence[str]) -> list[str]:
    """Said before the patient spends their strength on a calibration."""
    lacks_them = any(map(has_position, channels)) and not on_motor_strip(channels)
    return [
        "The cap has no usable electrode over the motor strip, such as C3, Cz or C4. Whatever is "
        "decoded from it is likely to be eyes and muscles."
    ] * lacks_them


def hand_warnings(patient: Patient, hand: Hand) -> list[str]:
    if (affected := affected_hand(patient)) in (None, hand):
        return []
    return [f"This run is for the {hand} hand, but the patient's affected side is the {affected}."]
