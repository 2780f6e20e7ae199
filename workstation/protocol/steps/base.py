"""What every kind of step has, and the words that steps are described in."""

import typing
from collections.abc import Sequence
from enum import Flag, StrEnum, auto
from typing import Any, ClassVar

from pydantic import Field

from workstation.parameters.base import Number, Parameters
from workstation.parameters.decoding import DecodingParameters
from workstation.parameters.intention import IntentionParameters, Paradigm
from workstation.parameters.screening import FeedbackParameters, ScreeningParameters
from workstation.protocol.places import Place
from workstation.protocol.texts import Line, Paragraph


class Trait(Flag):
    """What a step does. The rest of the program asks for these, and never for a step's class."""

    REST = auto()
    """It records resting EEG, which sets the game's baseline."""
    GAME = auto()
    """It trains a rhythm with the neurofeedback score."""
    MOTOR = auto()
    """It is about a hand."""
    CUED = auto()
    """Its trials are read by a decoder."""
    INTENTION = auto()
    """Its attempted movements are read by the intention detector."""
    FEEDBACK = auto()
    """The patient is shown their EEG, so it can be sham."""
    BCI_SCREENING = auto()
    """Its trials are cross-validated, and make no model."""
    CALIBRATION = auto()
    """Its trials make a model or a detector."""
    EVALUATION = auto()
    """Its trials hold both classes, and the strategy adapts to them."""
    THERAPY = auto()
    """Its trials hold the task, perhaps with a few of rest, and train nothing."""

    # A step has one of these if it has both parts.
    CUED_FEEDBACK = CUED | FEEDBACK
    CUED_THERAPY = CUED | THERAPY
    INTENTION_CALIBRATION = INTENTION | CALIBRATION
    INTENTION_THERAPY = INTENTION | THERAPY


class Methods(typing.Protocol):
    """The settings of a protocol's methods, which its steps must fit."""

    screening: ScreeningParameters
    feedback: FeedbackParameters
    decoding: DecodingParameters
    intention: IntentionParameters


class Step(Parameters):
    """One step of a session, as a protocol file gives it. Each kind is a subclass."""

    traits: ClassVar[Trait] = Trait(0)
    feedback_method: ClassVar[str] = ""
    """What the patient is shown of their EEG, in a sentence for the trial report."""

    title: Line
    script: Paragraph = ""
    """Words for the therapist to read to the patient."""
    ready_s: Number = Field(default=5.0, ge=1, le=60)
    kind: str

    def __setstate__(self, state: dict[Any, Any]) -> None:
        # Schemas are built on first use. A step from another process needs its own for the journal.
        type(self).model_rebuild()
        super().__setstate__(state)

    @property
    def duration_s(self) -> float:
        """The step's length, for the kinds whose own settings decide it."""
        raise NotImplementedError

    def length_s(self, paradigm: Paradigm) -> float:
        """The step's length in a protocol with this paradigm of attempted movements."""
        return self.duration_s

    @property
    def may_drive_device(self) -> bool:
        """Whether the therapist is offered a robot or stimulator for it."""
        return False

    @property
    def is_passive(self) -> bool:
        """Whether the patient's hand is moved for them."""
        return False

    @property
    def break_after_s(self) -> float:
        """The rest that is suggested before the next run of a hand."""
        return 0.0

    def decoding(self, usual: DecodingParameters) -> DecodingParameters:
        """The decoder's settings for this step, given the protocol's."""
        return usual

    def method(self) -> str:
        """What happens in the step, as a clause for a report's methods."""
        raise NotImplementedError

    def check(self, place: Place, methods: Methods) -> None:
        """Raise `SettingConflict` if this step, which stands at `place`, does not fit `methods`."""

    def order_problem(self, before: Sequence["Step"], after: Sequence["Step"]) -> str:
        """What is wrong with a session that has it between these steps; empty if nothing is."""
        return ""

    @property
    def always_gives_advice(self) -> bool:
        """Whether it gives the screening's advice even in a session that is not all rest."""
        return False

    @property
    def adapts_model_to_sitting(self) -> bool:
        """Whether its trials let a therapy run follow in the same sitting."""
        return False


class Task(StrEnum):
    """What the patient does on a cue: motor imagery, tapping, being moved, or trying to move."""

    IMAGERY = "imagery"
    TAPPING = "tapping"
    PASSIVE = "passive"
    ATTEMPT = "attempt"


class Hand(StrEnum):
    """The patient's left or right hand."""

    LEFT = "left"
    RIGHT = "right"

    @property
    def electrode(self) -> str:
        """The electrode over this hand's motor area, on the opposite side of the head."""
        return "C4" if self is Hand.LEFT else "C3"


class Contrast(StrEnum):
    """The two classes of a run. Label 1 is the hand, or the right hand."""

    HAND_IDLE = "hand-idle"
    LEFT_RIGHT = "left-right"


TASKS = {
    Task.IMAGERY: "Imagery",
    Task.TAPPING: "Finger tapping",
    Task.PASSIVE: "Passive movement",
    Task.ATTEMPT: "Attempted movement",
}


class MotorStep(Step):
    """A step that is about a hand, and may drive a device."""

    break_s: Number = Field(default=120.0, ge=0, le=1800)
    """The rest that is suggested before the next such run."""

    @property
    def break_after_s(self) -> float:
        return self.break_s

    @property
    def pulses(self) -> tuple[int, float]:
        """How many pulses the run may ask for, and their length in seconds."""
        return 0, 0.0

    def between_pulses_s(self, pulse_s: float, methods: Methods) -> float:
        """The least time from the end of a pulse of this length to the start of the next."""
        raise NotImplementedError
