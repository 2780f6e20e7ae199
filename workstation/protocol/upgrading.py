"""What a protocol of format 1 lacks, and what moving it to format 2 would change."""

from dataclasses import dataclass
from typing import Any

from workstation.parameters.base import Parameters
from workstation.protocol.editing import Draft
from workstation.protocol.formats import FORMAT
from workstation.protocol.schema import Protocol
from workstation.protocol.steps.base import Trait

_SAFEGUARDS = {
    Trait.CUED_FEEDBACK: "a calibration without evidence from the motor cortex",
    Trait.CUED_THERAPY: "an evaluation at chance, or false triggers that run away",
    Trait.MOTOR | Trait.FEEDBACK: "a stimulator without its checklist and dose",
    Trait.CUED | Trait.CALIBRATION: "a stimulator in a passive calibration",
}
"""What stops a device under format 2, by the traits of the steps that it concerns."""
_METHODS = {"feedback": Trait.GAME, "decoding": Trait.CUED, "intention": Trait.INTENTION}


def safeguards_that_warn(protocol: Protocol) -> list[str]:
    """The dangers to a protocol's devices that its format only warns of; none under format 2."""
    if protocol.enforces_safeguards:
        return []
    driving = [step.traits for step in protocol.steps.values() if step.may_drive_device]
    return [words for traits, words in _SAFEGUARDS.items() if any(traits in t for t in driving)]


@dataclass(frozen=True)
class ChangedDefault:
    """A setting that a protocol leaves out, and to which the newest format gives another value."""

    model: type[Parameters]
    name: str
    old: Any
    new: Any


def changed_defaults(draft: Draft) -> list[ChangedDefault]:
    """The settings in use that would change if a valid draft were moved to the newest format."""
    old, new = (Protocol.model_validate(each) for each in (draft, draft | {"format": FORMAT}))
    pairs: list[tuple[Parameters, Parameters]] = [
        (getattr(old, table), getattr(new, table))
        for table, traits in _METHODS.items()
        if any(traits in step.traits for step in old.steps.values())
    ]
    pairs += zip(old.steps.values(), new.steps.values(), strict=True)
    changes = (
        ChangedDefault(type(before), name, value, getattr(after, name))
        for before, after in pairs
        for name, value in before
        if value != getattr(after, name)
    )
    return list(dict.fromkeys(changes))
