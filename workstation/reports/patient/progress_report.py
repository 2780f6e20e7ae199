"""One patient's progress report. Page one stands on its own; the rest is the evidence."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from reportlab.lib.units import mm
from reportlab.platypus import CondPageBreak, Flowable, KeepTogether, PageBreak

from workstation.clinic.analysis.progress import PatientProgress, progress_of, resting_alpha
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import SessionRecord
from workstation.dsp.electrodes import Region
from workstation.reports.figures.neurofeedback import draw_progress
from workstation.reports.patient import appendices
from workstation.reports.patient.bci_sections import bci_brief, bci_overview, disparity_section
from workstation.reports.patient.fes_section import fes_brief, fes_section
from workstation.reports.patient.intention_sections import intention_overview
from workstation.reports.patient.measure_section import measure_section
from workstation.reports.patient.neurofeedback_sections import latest_screening
from workstation.reports.patient.step_table import STEP_SECTIONS
from workstation.reports.pdf import typesetting as pdf
from workstation.reports.pdf.document import write_pdf
from workstation.reports.text import study_wording, wording
from workstation.reports.text.bci_wording import session_gist
from workstation.reports.text.intention_wording import intention_gist, intention_sentence
from workstation.reports.text.wording import NONE, counted, number
from workstation.store.records import Patient


def report_path(clinic: Clinic, patient: Patient) -> Path:
    """The usual place of a patient's report, inside the data folder.

    It is named by study code and day; the id keeps like codes apart.
    """
    code = re.sub(r"[^\w-]+", "_", patient.code)
    return clinic.store.folder / "reports" / f"{code}_{clinic.today}_{patient.id[:4]}.pdf"


def write_progress_report(clinic: Clinic, patient: Patient, path: Path) -> Path:
    """Write a patient's progress report as a PDF.

    Page one is a summary. Attendance, outcomes, a section for each kind of step, signal quality,
    notes and the methods follow. A concealed arm stays concealed.

    Args:
        clinic: The open data folder, signed in with the permission to see sessions.
        patient: Whose report it is.
        path: The file to write. Its folder is made, and an earlier PDF there is replaced.

    Returns:
        The file `path`.

    Raises:
        Refusal: The user may not see sessions, or `path` cannot be written or holds a file that is
            not a PDF.
    """
    progress = progress_of(clinic, patient)
    story = list(_first_page(clinic, progress))
    if progress.records:
        story += [PageBreak(), *_attendance(progress)]
    sections: list[Callable[[PatientProgress], Iterator[Flowable]]] = [
        _outcomes,
        *dict.fromkeys(STEP_SECTIONS.values()),
        partial(disparity_section, clinic),
        partial(measure_section, clinic),
        partial(fes_section, clinic),
        appendices.quality_section,
        appendices.timing_section,
        appendices.notes_section,
        appendices.methods_section,
    ]
    for section in sections:
        if parts := list(section(progress)):
            story += [CondPageBreak(30 * mm), *parts]
    title = f"Progress report · {patient.code} · {wording.day(clinic.today)}"
    practice = study_wording.PRACTICE_NOTICE if clinic.settings.is_practice else ""
    write_pdf(path, title, wording.origin_notice(progress.origins) or practice, story)
    return path


def _first_page(clinic: Clinic, progress: PatientProgress) -> Iterator[Flowable]:
    patient, status = progress.patient, progress.status
    yield pdf.text("Progress report", pdf.TITLE)
    by = [wording.patient_title(patient), clinic.settings.clinic_name, wording.day(clinic.today)]
    yield pdf.text("  ·  ".join(filter(None, by)), pdf.SUBTITLE)
    facts = wording.patient_facts(patient, clinic.today)
    yield pdf.facts(facts, columns=5 if len(facts) > 8 else 4)  # two rows, to keep to one page
    if 0 < len(patient.lesion) <= appendices.LESION_ON_FIRST_PAGE:
        yield pdf.facts([("Lesion", " ".join(patient.lesion.split()))], columns=1)
    yield pdf.text("In brief", pdf.HEADING)
    study = [study_wording.status_sentence(status, progress.arm)] if status else []
    changes = study_wording.latest_changes(progress.readings)[:2]
    brief = (
        *study,
        *_brief(progress),
        *changes,
        *fes_brief(progress),
        *_deviations_and_events(progress),
    )
    yield from (pdf.text(sentence, pdf.POINT) for sentence in brief)
    if progress.trainings:
        yield pdf.tiles(_headline_figures(progress))
        yield pdf.picture(lambda figure: draw_progress(figure, progress), 70)
        yield pdf.text(
            "Resting alpha is the measure of progress. The score is set against each day's own "
            "rest, so it shows how far the patient raised the rhythm on that day; games cut to "
            "under half are left out. Without a control, a change in either may have causes other "
            "than the training.",
            pdf.SMALL,
        )
    elif progress.feedback:
        yield from bci_overview(progress)
    elif progress.intention:
        yield from intention_overview(progress)
    else:
        yield from latest_screening(progress)
    yield KeepTogether([pdf.signature()])


def _brief(progress: PatientProgress) -> Iterator[str]:
    attended = progress.course
    earlier = [r.protocol.name for r in progress.records if r.attended and r not in attended]
    if not progress.records:
        yield "No session has been held yet."
        return
    planned = counted(len(progress.protocol.schedule), "planned session")
    days = dict.fromkeys(wording.day(record.day) for record in attended[:1] + attended[-1:])
    period = f" ({' to '.join(days)})" if days else ""
    short = sum(record.status != "complete" for record in attended)
    in_part = f"; {short} not in full" if short else ""
    yield f"Attended {progress.attended} of {planned}{period}{in_part}."
    if earlier:
        yield (
            f"The figures also include {counted(len(earlier), 'session')} under another protocol "
            f"({', '.join(dict.fromkeys(earlier))})."
        )
    if progress.screening:
        record, run = progress.screening
        assert run.screening is not None
        yield (
            f"At screening on {wording.day(record.day)} the strength of the resting rhythm (SSD "
            f"predictor) was {run.screening.ssd_predictor:.1f} against a provisional threshold of "
            f"{run.screening.advice_threshold:.1f}. Advice: {run.screening.advice}."
        )
    elif not progress.calibrations and not progress.intention:
        yield "No screening was held."
    if progress.trainings:
        yield wording.alpha_sentence(progress)
        yield wording.score_sentence(progress)
    visual = sum(any(c.region is Region.VISUAL for c in g.components) for _, g in progress.games)
    if visual:
        yield (
            f"In {visual} of {counted(len(progress.games), 'game')} the trained rhythm included "
            "visual alpha, which also grows with drowsiness or closed eyes."
        )
    yield from bci_brief(progress)
    if progress.intention:
        yield intention_sentence(progress.intention)


def _deviations_and_events(progress: PatientProgress) -> Iterator[str]:
    if progress.deviations:
        yield f"{counted(len(progress.deviations), 'deviation')} from the protocol: see Notes."
    if progress.adverse_events:
        serious = sum(event.is_serious for event in progress.adverse_events)
        events = counted(len(progress.adverse_events), "adverse event")
        yield f"{events}, {serious} serious: see Notes."
    elif progress.records:
        yield "No adverse event was recorded."


def _first_to_last(points: list[tuple[int, float]], form: str) -> tuple[str, str]:
    if len(points) < 2:
        return (f"{points[0][1]:{form}}", f"session {points[0][0]}") if points else (NONE, "")
    (first, start), (last, end) = points[0], points[-1]
    return f"{start:{form}} → {end:{form}}", f"session {first} to {last}"


def _headline_figures(progress: PatientProgress) -> list[tuple[str, str, str]]:
    games = [game for _, game in progress.games]
    played_s = sum(game.played_s for game in games)
    held = sum(sum(game.held_s.values()) for game in games) / played_s if games else None
    return [
        ("Sessions attended", f"{progress.attended} of {len(progress.protocol.schedule)}", ""),
        ("Resting alpha", *_first_to_last(progress.alpha_before, ".0%")),
        ("Mean score", *_first_to_last(progress.scores, ".0f")),
        ("Time played", wording.minutes(played_s), f"{number(held, '.0%')} held"),
    ]


def _gist(record: SessionRecord) -> str:
    """A session's result in a few words, for a table without the game's columns."""
    return session_gist(record) or intention_gist(record) or study_wording.logged_gist(record)


def _attendance(progress: PatientProgress) -> Iterator[Flowable]:
    has_rest = any(record.rest_before or record.game for record in progress.records)
    rows = []
    for record in progress.records:
        game, name = record.game.game if record.game else None, record.protocol.name
        results = [
            number(resting_alpha(record.rest_before), ".1%"),
            number(resting_alpha(record.rest_after), ".1%"),
            number(game.mean_score if game else None, ".0f"),
            number(game.distance_m if game else None, ".0f", " m"),
        ]
        if not has_rest:
            results = [_gist(record) or NONE]
        title = record.planned.title + (f" ({name})" if name != progress.protocol.name else "")
        status, fatigue = wording.session_status(record), number(record.session.fatigue, "d")
        rows.append([wording.day(record.day), title, status, *results, fatigue])
    of_game = {"Alpha before": 8.5, "Alpha after": 8.5, "Mean score": 8, "Distance": 10}
    shares = {"Date": 12.5, "Session": 23, "Status": 20.5}
    shares |= of_game if has_rest else {"Result": 35}
    yield pdf.text("Attendance and results", pdf.HEADING)
    yield pdf.table([*shares, "Fatigue 0–10"], rows, [*shares.values(), 9])


def _outcomes(progress: PatientProgress) -> Iterator[Flowable]:
    if progress.readings:
        yield pdf.text("Outcomes", pdf.HEADING)
        rows = [study_wording.reading_cells(each) for each in progress.readings]
        yield pdf.table(study_wording.READING_COLUMNS, rows, [25, 16, 12, 14, 33])
