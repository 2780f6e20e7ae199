"""The part of the progress report that is about electrical stimulation."""

from collections.abc import Iterator

from reportlab.platypus import Flowable

from workstation.clinic.analysis.progress import PatientProgress
from workstation.clinic.fes.checklists import checklists_of
from workstation.clinic.fes.doses import has_bad_finding
from workstation.clinic.fes.safeguards import why_no_stimulation
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import SessionRecord
from workstation.reports.pdf.typesetting import HEADING, LEAD, SMALL, table, text
from workstation.reports.text.fes_wording import checklist_words
from workstation.reports.text.wording import NONE, counted, day, number
from workstation.store.fes import FesDose

_COLUMNS = {
    "Date": 12.5,
    "Stimulator": 15,
    "Muscles": 22,
    "Current (mA)": 8.5,
    "Pulse width (µs)": 11,
    "Frequency (Hz)": 10.5,
    "Trains": 7,
    "Skin": 8.5,
    "Pain 0–10": 6.5,
}


def fes_brief(progress: PatientProgress) -> Iterator[str]:
    """The first page's sentence on stimulation; none for a patient who has had none."""
    if records := [record for record in progress.records if record.stimulated_runs]:
        bad = sum(bool(record.dose and has_bad_finding(record.dose)) for record in records)
        lacking = sum(record.lacks_dose for record in records)
        parts = [f"Electrical stimulation in {counted(len(records), 'session')}"]
        if bad:
            parts.append(f"a skin reaction or at least moderate pain in {bad}")
        if lacking:
            parts.append(f"its record is incomplete in {lacking}")
        yield f"{'; '.join(parts)}."


def _cells(record: SessionRecord) -> list[str]:
    dose = record.dose or FesDose(patient_id="", session_id="")
    settings = (dose.current_ma, dose.pulse_width_us, dose.frequency_hz)
    return [
        day(record.day),
        ", ".join(dict.fromkeys(each.name for each in record.devices if each.is_stimulator)),
        ", ".join(dose.muscles) or NONE,
        *(number(value, "g") for value in settings),
        str(sum(run.pulses for run in record.stimulated_runs)),
        dose.skin or NONE,
        number(dose.pain, "d"),
    ]


def fes_section(clinic: Clinic, progress: PatientProgress) -> Iterator[Flowable]:
    """The checklists and the table of doses; nothing for a patient who has neither."""
    checklists = checklists_of(clinic, progress.patient)
    records = [record for record in progress.records if record.stimulated_runs]
    if not (checklists or records):
        return
    yield text("Electrical stimulation", HEADING)
    yield text("Contraindications", LEAD)
    yield from (text(checklist_words(each)) for each in checklists)
    if reason := why_no_stimulation(clinic, progress.patient):
        yield text(reason)
    if not records:
        return
    yield text("Doses", LEAD)
    yield table(list(_COLUMNS), [_cells(record) for record in records], list(_COLUMNS.values()))
    yield text(
        "The settings are as the therapist entered them: the program neither sets nor reads them. "
        f"Trains count how often it switched the stimulator on. “{NONE}” was not recorded.",
        SMALL,
    )
    yield from (text(f"{day(r.day)}: {r.dose.note}") for r in records if r.dose and r.dose.note)
