"""What stands in the way of stimulating a patient, and what the therapist should know first."""

from collections.abc import Iterator

from workstation.clinic.fes.checklists import checklist_in_force, unreviewed_incidents
from workstation.clinic.fes.doses import NOTABLE_PAIN
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import history
from workstation.store.fes import Contraindication, Skin
from workstation.store.records import Patient

_DYSREFLEXIA = (
    "Watch for autonomic dysreflexia: a pounding headache, flushing, sweating or a rise in blood "
    "pressure. If it appears, stop at once and get medical help."
)


def why_no_stimulation(clinic: Clinic, patient: Patient) -> str:
    """Why the patient should not be stimulated, and what to do; empty if they may be."""
    checklist = checklist_in_force(clinic, patient)
    if checklist is None:
        return "Fill in the checklist of contraindications before any stimulation."
    if incidents := unreviewed_incidents(clinic, patient):
        return (
            f"Recorded since the last checklist: {', '.join(incidents)}. Fill in the checklist "
            "again before any stimulation."
        )
    if checklist.needs_clearance:
        return (
            f"Stimulation is contraindicated: {', '.join(checklist.contraindications)}. It needs "
            "a physician's clearance."
        )
    return ""


def last_findings(clinic: Clinic, patient: Patient) -> Iterator[str]:
    """Warnings of the latest check of skin and the latest of pain, if bad or left out."""
    records = [record for record in reversed(history(clinic, patient)) if record.stimulated_runs]
    doses = [(record.day, record.dose) for record in records if record.dose]
    day, skin = next(((day, d.skin) for day, d in doses if d.skin), (None, Skin.NORMAL))
    if skin is not Skin.NORMAL:
        yield f"The skin was {skin} after stimulation on {day}. Look at it before you start."
    day, pain = next(((day, d.pain) for day, d in doses if d.pain is not None), (None, 0))
    if pain >= NOTABLE_PAIN:
        yield f"Pain reached {pain} of 10 on {day}. Ask about it, and check the dose."
    if (last := next((record for record in records if not record.is_open), None)) is None:
        return
    if last.dose is None or None in (last.dose.skin, last.dose.pain):
        yield f"The check of skin and pain on {last.day} is missing. Check both before you start."


def stimulation_cautions(clinic: Clinic, patient: Patient) -> list[str]:
    """What to read before stimulating: the last bad findings, and what a physician has cleared."""
    cautions = list(last_findings(clinic, patient))
    if checklist := checklist_in_force(clinic, patient):
        if checklist.cleared_on:
            cleared = ", ".join(checklist.contraindications)
            cautions.append(f"Cleared by {checklist.physician} ({cleared}): {checklist.clearance}")
        if Contraindication.DYSREFLEXIA in checklist.contraindications:
            cautions.append(_DYSREFLEXIA)
    return cautions
