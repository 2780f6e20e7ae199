"""The dose of a session's stimulation, and the check of skin and pain after it."""

from collections.abc import Sequence
from dataclasses import replace

from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import SessionRecord, history, session_record
from workstation.clinic.studies.status import require_study_open
from workstation.errors import InvalidField, Refusal
from workstation.store.fes import FesDose, Muscle, Skin
from workstation.store.records import Patient, Session

RANGES = {
    "current_ma": ("current", 0.5, 150.0, "mA"),
    "pulse_width_us": ("pulse width", 10.0, 1000.0, "µs"),
    "frequency_hz": ("frequency", 1.0, 150.0, "Hz"),
}
"""Each setting's name, range and unit. The ranges catch slips; they do not say what is safe."""
NOTABLE_PAIN = 4
"""The lowest rating, of 10, that is warned of: moderate pain."""


def has_settings(dose: FesDose) -> bool:
    """Whether any of the muscles, current, pulse width and frequency is recorded."""
    return bool(dose.muscles) or any(getattr(dose, name) for name in RANGES)


def has_bad_finding(dose: FesDose) -> bool:
    """Whether the skin was not normal, or the pain was moderate or worse."""
    return dose.skin in (Skin.IRRITATED, Skin.BROKEN) or (dose.pain or 0) >= NOTABLE_PAIN


def last_dose(records: Sequence[SessionRecord]) -> FesDose | None:
    """The dose of the latest of these sessions that has its settings recorded."""
    return next((r.dose for r in reversed(records) if r.dose and has_settings(r.dose)), None)


def offered_dose(clinic: Clinic, session: Session) -> FesDose:
    """What a session's form starts from: what is stored, or else the settings of the one before.

    Skin and pain are never carried over.
    """
    if stored := session_record(clinic, session).dose:
        return stored
    records = history(clinic, clinic.store.get(Patient, session.patient_id))
    blank = FesDose(patient_id=session.patient_id, session_id=session.id)
    if last := last_dose([r for r in records if r.session.started_at <= session.started_at]):
        return replace(blank, **{name: getattr(last, name) for name in ("muscles", *RANGES)})
    return blank


def _check(dose: FesDose) -> None:
    for field, (name, low, high, unit) in RANGES.items():
        if (value := getattr(dose, field)) is not None and not low <= value <= high:
            problem = f"The {name} should be from {low:g} to {high:g} {unit}, not {value:g}."
            raise InvalidField(field, problem)
    if dose.pain is not None and dose.pain not in range(11):
        raise InvalidField("pain", "Pain is rated in whole numbers from 0 to 10.")


def record_dose(clinic: Clinic, dose: FesDose, reason: str = "") -> FesDose:
    """Store the dose of a session with a stimulator, in whole or in part, also after its end.

    To fill in what was missing needs no `reason`; to change what was recorded does.
    """
    clinic.require(Permission.CONDUCT)
    record = session_record(clinic, clinic.store.get(Session, dose.session_id))
    if not record.stimulated_runs:
        raise Refusal("No stimulator was used in this session, so it has no dose.")
    if not record.is_open:
        require_study_open(clinic, clinic.store.get(Patient, record.session.patient_id))
    _check(dose)
    dose = replace(
        dose,
        id=(record.dose or dose).id,
        patient_id=record.session.patient_id,
        muscles=tuple(each for each in Muscle if each in dose.muscles),
        note=dose.note.strip(),
    )
    clinic.correct(dose, reason)
    return dose
