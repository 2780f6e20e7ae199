"""The protocols on offer: the built-in ones, and those that the clinic added."""

from functools import cache
from pathlib import Path

from workstation.bundled import PROTOCOLS
from workstation.clinic.folder import Clinic
from workstation.errors import InvalidProtocol, Refusal
from workstation.protocol.loader import parse_protocol, read_protocol_text
from workstation.protocol.schema import Protocol
from workstation.store.records import ProtocolText

COURSE, PRACTICE_COURSE, TOUR = "Alpha neurofeedback", "Practice course", "Quick tour"
PRACTICE_THERAPY, PRACTICE_INTENTION = "Practice therapy", "Practice intention"


@cache
def _built_in() -> dict[str, str]:
    texts = [read_protocol_text(path) for path in sorted(PROTOCOLS.glob("*.toml"))]
    return {parse_protocol(text).name: text for text in texts}


def protocol_texts(clinic: Clinic) -> dict[str, str]:
    """Each protocol's present text, by name."""
    added = clinic.store.find(ProtocolText, added_by_clinic=True)
    return _built_in() | {row.name: row.text for row in added}


def protocol_named(clinic: Clinic, name: str) -> Protocol:
    return parse_protocol(protocol_texts(clinic)[name])


def add_protocol(clinic: Clinic, path: Path) -> Protocol:
    """Add a protocol file. One of the same name is superseded; past sessions keep their own."""
    text = read_protocol_text(path)
    protocol = parse_protocol(text, path.name)
    if protocol.name in _built_in():
        raise InvalidProtocol(
            f"{path.name} cannot be added: “{protocol.name}” is the name of a built-in protocol. "
            "Give it a name of its own on the line that begins with name =."
        )
    clinic.save(ProtocolText(name=protocol.name, text=text, added_by_clinic=True))
    return protocol


def keep_protocol(clinic: Clinic, name: str) -> ProtocolText:
    """The stored copy of a protocol's present text, for a session to point at."""
    text = protocol_texts(clinic)[name]
    if kept := clinic.store.find(ProtocolText, text=text):
        return kept[-1]
    row = ProtocolText(name=name, text=text, added_by_clinic=False)
    clinic.save(row)
    return row


def copy_protocol(clinic: Clinic, name: str, path: Path) -> None:
    try:
        path.write_text(protocol_texts(clinic)[name], encoding="utf-8")
    except OSError as error:
        raise Refusal(f"The copy could not be written to {path}: {error.strerror}.") from error
