"""Where a rehearsal's runs are kept: in a practice folder, under a patient who is nobody."""

from dataclasses import replace
from itertools import count
from pathlib import Path

from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic, default_folder
from workstation.clinic.patients.registry import save_patient
from workstation.clinic.studies.protocols import keep_protocol, protocol_texts, save_protocol
from workstation.errors import Refusal
from workstation.protocol.editing import draft_of, text_of
from workstation.protocol.loader import parse_protocol
from workstation.protocol.schema import SessionPlan
from workstation.store.database import stored_settings
from workstation.store.records import Patient, Session, Settings

PLAIN_RECORDING = """
format = 2
name = "Rehearsal: plain recording"
description = "Stands in for a step that cannot go on with a rehearsal's EEG."

[steps.plain]
kind = "rest"
title = "Plain recording"
open_blocks = 60
closed_blocks = 0
block_s = 120

[[sessions]]
key = "plain"
title = "Plain recording"
steps = ["plain"]
"""
"""A protocol whose one step needs nothing of the EEG, and is stopped when it has run enough."""


def practice_settings(folder: Path) -> Settings:
    """The settings of a practice folder, or those of a new one.

    Refuses a clinic's folder and any place inside one, without changing anything there.
    """
    folder = folder.resolve()
    for place in (folder, *folder.parents):
        if (settings := stored_settings(place)) and not settings.is_practice:
            raise Refusal(
                f"{place} holds a clinic's data, and a rehearsal is kept apart from it. Nothing "
                "was changed. Choose a new folder, or a practice folder."
            )
    return stored_settings(folder) or Settings(is_practice=True)


def rehearsal_folder(clinic: Clinic) -> Path:
    """The practice folder that takes the rehearsals begun from this open folder."""
    return clinic.store.folder if clinic.settings.is_practice else default_folder(practice=True)


def add_rehearsal_patient(practice: Clinic, protocol_text: str) -> Patient:
    """Add a new patient who follows this protocol, so that nothing earlier bears on the runs.

    A protocol that the folder lacks is added under a name of its own, and supersedes none.
    """
    name = parse_protocol(protocol_text).name
    if protocol_texts(practice).get(name) != protocol_text:
        name = f"Rehearsed: {name}"[:80].strip()
        text = text_of(draft_of(protocol_text) | {"name": name}, protocol_text)
        if protocol_texts(practice).get(name) != text:
            save_protocol(practice, text)
    patient = Patient(code="", name="Rehearsal", protocol=name, notes="Not a real patient.")
    with practice.store.transaction():  # another rehearsal may want the same code
        taken = {code.upper() for code in practice.store.column(Patient, "code").values()}
        code = next(code for n in count(1) if (code := f"REHEARSAL-{n}") not in taken)
        return save_patient(practice, replace(patient, code=code))


def begin_rehearsal_session(
    practice: Clinic, patient: Patient, protocol_text: str, plan: SessionPlan
) -> Session:
    """Open a session of any protocol and any arm, which `begin_session` would not."""
    practice.require(Permission.CONDUCT)
    session = Session(
        patient_id=patient.id,
        protocol_id=keep_protocol(practice, protocol_text).id,
        plan_key=plan.key,
        number=1,
        started_at=practice.now(),
        operator=practice.operator,
    )
    practice.save(session)
    return session
