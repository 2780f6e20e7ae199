"""The protocols on offer: the built-in ones, and those that the clinic added."""

import tomllib
from enum import StrEnum
from functools import cache
from pathlib import Path

from workstation.bundled import PROTOCOLS
from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic
from workstation.errors import InvalidProtocol, Refusal
from workstation.protocol.loader import parse_protocol, read_protocol_text
from workstation.protocol.schema import Protocol
from workstation.store.records import Deviation, Patient, ProtocolText, Session

COURSE, PRACTICE_TRIAL, TOUR = "Alpha neurofeedback", "Practice trial", "Quick tour"
PRACTICE_THERAPY, PRACTICE_INTENTION = "Practice therapy", "Practice intention"
FORMAT_SETTING = "format"
"""The `setting` of the deviation that moves a patient to a built-in protocol's present text."""


class ProtocolGroup(StrEnum):
    """The headings under which protocols are offered."""

    RECOMMENDED = "Recommended"
    OWN = "This clinic's own"
    PRACTICE = "For practice"
    PUBLISHED = "Experiments as published, for research"


@cache
def _built_in() -> dict[str, str]:
    texts = [read_protocol_text(path) for path in sorted(PROTOCOLS.glob("*.toml"))]
    # Checking them all would delay the first window by half a second.
    return {tomllib.loads(text)["name"]: text for text in texts}


def protocol_texts(clinic: Clinic) -> dict[str, str]:
    """Each protocol's present text, by name."""
    added = clinic.store.find(ProtocolText, added_by_clinic=True)
    return _built_in() | {row.name: row.text for row in added}


def _group_of(name: str) -> ProtocolGroup:
    if not is_built_in(name):
        return ProtocolGroup.OWN
    if name.startswith("Published: "):
        return ProtocolGroup.PUBLISHED
    is_practice = name == TOUR or name.startswith("Practice ")
    return ProtocolGroup.PRACTICE if is_practice else ProtocolGroup.RECOMMENDED


def protocol_groups(clinic: Clinic) -> dict[ProtocolGroup, list[str]]:
    """The protocols' names under their headings, in the order in which they are offered."""
    names = list(protocol_texts(clinic))
    groups = {group: [n for n in names if _group_of(n) is group] for group in ProtocolGroup}
    return {group: members for group, members in groups.items() if members}


def kept_text(clinic: Clinic, patient: Patient) -> str | None:
    """The text of an older format under which a patient began a built-in protocol, outside a study.

    They go on under it until they are moved. None for everyone else.
    """
    store, name = clinic.store, patient.protocol
    if not is_built_in(name):
        return None
    newest = parse_protocol(_built_in()[name]).format
    sessions = store.find(Session, patient_id=patient.id, voided="")
    latest_first = sorted(sessions, key=lambda session: session.started_at, reverse=True)
    used = (store.get(ProtocolText, s.protocol_id) for s in latest_first if not s.amendment_id)
    last = next((row for row in used if row.name == name), None)
    if last is None or parse_protocol(last.text).format >= newest:
        return None
    moved = {"protocol": name, "setting": FORMAT_SETTING, "new": str(newest)}
    return None if store.first(Deviation, patient_id=patient.id, **moved) else last.text


def patient_text(clinic: Clinic, patient: Patient) -> str:
    """The text of the protocol that a patient follows outside a study."""
    return kept_text(clinic, patient) or protocol_texts(clinic)[patient.protocol]


def protocol_named(clinic: Clinic, name: str) -> Protocol:
    """The present version of a built-in or added protocol."""
    return parse_protocol(protocol_texts(clinic)[name])


def add_protocol(clinic: Clinic, path: Path) -> Protocol:
    """Add a protocol from a TOML file, as `save_protocol` does from text."""
    return save_protocol(clinic, read_protocol_text(path), path.name)


def is_built_in(name: str) -> bool:
    """Whether the protocol of this name ships with the program."""
    return name in _built_in()


def save_protocol(clinic: Clinic, text: str, called: str = "The protocol") -> Protocol:
    """Check a protocol's TOML text and add it to the clinic's; `called` names it in refusals.

    One of the same name is superseded; studies and past sessions keep their own.
    """
    clinic.require(Permission.MANAGE_STUDIES)
    protocol = parse_protocol(text, called)
    if protocol.name in _built_in():
        raise InvalidProtocol(
            f"{called} cannot be saved: “{protocol.name}” is the name of a built-in protocol. "
            "Give it a name of its own."
        )
    clinic.save(ProtocolText(name=protocol.name, text=text, added_by_clinic=True))
    return protocol


def keep_protocol(clinic: Clinic, text: str) -> ProtocolText:
    """The stored copy of a protocol's text, for a session or a study to point at."""
    if kept := clinic.store.find(ProtocolText, text=text):
        return kept[-1]
    row = ProtocolText(name=parse_protocol(text).name, text=text, added_by_clinic=False)
    clinic.save(row)
    return row


def export_protocol(text: str, path: Path) -> None:
    """Write a protocol's text to a file, with its line endings unchanged."""
    try:
        path.write_text(text, encoding="utf-8", newline="")
    except OSError as error:
        raise Refusal(f"The copy could not be written to {path}: {error.strerror}.") from error


def usual_protocol(clinic: Clinic) -> str:
    """The name of the protocol that a new patient is offered first."""
    return TOUR if clinic.settings.is_practice else COURSE
