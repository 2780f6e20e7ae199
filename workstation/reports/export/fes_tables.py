"""The tables of an export that are about electrical stimulation."""

from functools import partial

from workstation.clinic.analysis.participants import Participant
from workstation.clinic.fes.checklists import checklists_of
from workstation.clinic.folder import Clinic, local_date
from workstation.reports.export.tables import (
    WHO,
    Column,
    ExportTable,
    one_of,
    session_label,
    study_day,
)
from workstation.store.fes import Contraindication, FesChecklist, Muscle, Skin
from workstation.store.study import Study

_DAY = "As study_day in sessions.csv."


def _of_dose(name: str, meaning: str) -> Column:
    """A column that holds the dose's attribute of the same name; empty if it was not recorded."""
    return Column(name, meaning, lambda _, held: getattr(held.record.dose, name, None))


def _answer(item: Contraindication) -> Column:
    meaning = f"1 if it applies or was not ruled out: {item}."
    return Column(item.name.lower(), meaning, lambda _, found: item in found.contraindications)


_DOSES = (
    *WHO,
    Column("session_id", "As in sessions.csv.", session_label),
    Column("study_day", _DAY, lambda who, held: study_day(who, held.record.day)),
    Column(
        "muscles",
        f"Any of: {', '.join(Muscle)}; with semicolons between them.",
        lambda _, held: "; ".join(held.record.dose.muscles) if held.record.dose else None,
    ),
    _of_dose("current_ma", "Milliamperes, as the therapist entered it; the highest, if it varied."),
    _of_dose("pulse_width_us", "Microseconds, likewise."),
    _of_dose("frequency_hz", "Hertz, likewise."),
    Column(
        "trains",
        "How often the stimulator was switched on.",
        lambda _, held: sum(run.pulses for run in held.record.stimulated_runs),
    ),
    _of_dose("skin", f"Under the electrodes, afterwards. {one_of(Skin)} Empty if not checked."),
    _of_dose("pain", "The worst, from 0 to 10, as the patient rated it. Empty if not asked."),
)
_CHECKLISTS = (
    *WHO,
    Column("study_day", _DAY, lambda who, found: study_day(who, local_date(found.at))),
    *map(_answer, Contraindication),
    Column(
        "cleared_day",
        "Of a physician's clearance, as study_day; empty without one.",
        lambda who, found: study_day(who, found.cleared_on),
    ),
)


def _checklists(clinic: Clinic, study: Study | None, who: Participant) -> list[FesChecklist]:
    """A patient's checklists. A study gets, of those before it, only the one that was in force."""
    if who.status and not who.patient.consent_date:
        return []
    found = checklists_of(clinic, who.patient)
    if study and who.status:
        before = sum(local_date(each.at) < who.status.since for each in found)
        found = found[max(before - 1, 0) :]
    return [each for each in found if not each.voided]


def fes_tables(clinic: Clinic, study: Study | None) -> list[ExportTable]:
    """The tables of doses and of checklists, for an export of `study` or, with None, of all."""
    return [
        ExportTable(
            "stimulation_doses",
            "a session with a stimulator",
            lambda who: [held for held in who.sessions if held.record.stimulated_runs],
            _DOSES,
        ),
        ExportTable(
            "stimulation_checklists",
            "a checklist of contraindications",
            partial(_checklists, clinic, study),
            _CHECKLISTS,
        ),
    ]
