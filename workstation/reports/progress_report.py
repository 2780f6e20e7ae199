"""One patient's progress report. Page one stands on its own; the rest is the evidence."""

import math
import re
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

from reportlab.lib.units import mm
from reportlab.platypus import CondPageBreak, Flowable, KeepTogether, PageBreak

from workstation.clinic.folder import Clinic, local_date
from workstation.clinic.history import SessionRecord
from workstation.clinic.progress import Progress, progress_of, resting_alpha
from workstation.dsp.electrodes import Region
from workstation.reports import methods, wording
from workstation.reports.document import write_pdf
from workstation.reports.figures import WITHIN_COLUMNS, draw_progress, draw_within_sessions
from workstation.reports.screening_report import screening_section
from workstation.reports.typesetting import (
    HEADING,
    LEAD,
    POINT,
    SMALL,
    SUBTITLE,
    TITLE,
    facts,
    picture,
    signature,
    table,
    text,
    tiles,
)
from workstation.reports.wording import NONE, counted, number
from workstation.store.records import Patient, RunStatus

_GAMES_PER_PICTURE = 4 * WITHIN_COLUMNS
_LESION_ON_FIRST_PAGE = 240


def report_path(clinic: Clinic, patient: Patient) -> Path:
    """Inside the data folder, named by study code and day; the id keeps like codes apart."""
    code = re.sub(r"[^\w-]+", "_", patient.code)
    return clinic.store.folder / "reports" / f"{code}_{clinic.today}_{patient.id[:4]}.pdf"


def write_progress_report(clinic: Clinic, patient: Patient, path: Path) -> Path:
    progress = progress_of(clinic, patient)
    story = list(_first_page(clinic, progress))
    if progress.records:
        story += [PageBreak(), *_attendance(progress)]
    sections = [_screening] if progress.trainings else []
    for section in (*sections, _within_sessions, _signal_quality, _notes, _methods):
        if parts := list(section(progress)):
            story += [CondPageBreak(30 * mm), *parts]
    title = f"Progress report · {patient.code} · {wording.day(clinic.today)}"
    write_pdf(path, title, wording.origin_notice(progress.origins), story)
    return path


def _first_page(clinic: Clinic, progress: Progress) -> Iterator[Flowable]:
    patient = progress.patient
    yield text("Neurofeedback progress report", TITLE)
    by = [wording.patient_title(patient), clinic.settings.clinic_name, wording.day(clinic.today)]
    yield text("  ·  ".join(filter(None, by)), SUBTITLE)
    yield facts(wording.patient_facts(patient, clinic.today))
    if 0 < len(patient.lesion) <= _LESION_ON_FIRST_PAGE:
        yield facts([("Lesion", " ".join(patient.lesion.split()))], columns=1)
    yield text("In brief", HEADING)
    yield from (text(sentence, POINT) for sentence in _brief(progress))
    if progress.trainings:
        yield tiles(_headline_figures(progress))
        yield picture(lambda figure: draw_progress(figure, progress), 70)
        yield text(
            "Resting alpha is the measure of progress. The score is set against each day's own "
            "rest, so it shows how far the patient raised the rhythm on that day; games cut to "
            "under half are left out. Without a "
            "control, a change in either may have causes other than the training.",
            SMALL,
        )
    else:
        yield from _screening(progress)
    yield KeepTogether([signature()])


def _brief(progress: Progress) -> Iterator[str]:
    name = progress.protocol.name
    attended = [r for r in progress.records if r.attended and r.protocol.name == name]
    earlier = [r.protocol.name for r in progress.records if r.attended and r.protocol.name != name]
    if not progress.records:
        yield "No session has been held yet."
        return
    planned = counted(len(progress.protocol.schedule), "planned session")
    days = dict.fromkeys(wording.day(record.day) for record in attended[:1] + attended[-1:])
    period = f" ({' to '.join(days)})" if days else ""
    short = sum(record.status != "complete" for record in attended)
    yield f"Attended {progress.attended} of {planned}{period}" + (
        f"; {short} not in full." if short else "."
    )
    if earlier:
        yield (
            f"The figures also include {counted(len(earlier), 'session')} under another protocol "
            f"({', '.join(dict.fromkeys(earlier))})."
        )
    if progress.screening is None:
        yield "No screening was held."
    else:
        record, run = progress.screening
        assert run.screening is not None
        yield (
            f"At screening on {wording.day(record.day)} the strength of the resting rhythm (SSD "
            f"predictor) was "
            f"{run.screening.ssd_predictor:.1f} against a provisional threshold of "
            f"{run.screening.advice_threshold:.1f}. Advice: {run.screening.advice}."
        )
    if progress.trainings:
        yield wording.alpha_sentence(progress)
        yield wording.score_sentence(progress)
    visual = sum(any(c.region is Region.VISUAL for c in g.components) for _, g in progress.games)
    if visual:
        yield (
            f"In {visual} of {counted(len(progress.games), 'game')} the trained rhythm included "
            "visual alpha, which also grows with drowsiness or closed eyes."
        )
    events = sum(bool(record.session.adverse_events.strip()) for record in progress.records)
    if events:
        yield f"Adverse events were recorded in {counted(events, 'session')}: see Notes."
    else:
        yield "No adverse event was recorded."


def _first_to_last(points: list[tuple[int, float]], form: str) -> tuple[str, str]:
    if len(points) < 2:
        return (f"{points[0][1]:{form}}", f"session {points[0][0]}") if points else (NONE, "")
    (first, start), (last, end) = points[0], points[-1]
    return f"{start:{form}} → {end:{form}}", f"session {first} to {last}"


def _headline_figures(progress: Progress) -> list[tuple[str, str, str]]:
    games = [game for _, game in progress.games]
    played_s = sum(game.played_s for game in games)
    held = sum(sum(game.held_s.values()) for game in games) / played_s if games else None
    return [
        ("Sessions attended", f"{progress.attended} of {len(progress.protocol.schedule)}", ""),
        ("Resting alpha", *_first_to_last(progress.alpha_before, ".0%")),
        ("Mean score", *_first_to_last(progress.scores, ".0f")),
        ("Time played", wording.minutes(played_s), f"{number(held, '.0%')} held for artefacts"),
    ]


def _attendance(progress: Progress) -> Iterator[Flowable]:
    rows = []
    for record in progress.records:
        game, name = record.game.game if record.game else None, record.protocol.name
        rows.append(
            [
                wording.day(record.day),
                record.planned.title + (f" ({name})" if name != progress.protocol.name else ""),
                wording.session_status(record),
                number(resting_alpha(record.rest_before), ".1%"),
                number(resting_alpha(record.rest_after), ".1%"),
                number(game.mean_score if game else None, ".0f"),
                number(game.distance_m if game else None, ".0f", " m"),
                number(record.session.fatigue, "d"),
            ]
        )
    header = ["Date", "Session", "Status", "Alpha before", "Alpha after", "Mean score", "Distance"]
    yield text("Attendance and results", HEADING)
    yield table([*header, "Fatigue 0–10"], rows, [12.5, 23, 20.5, 8.5, 8.5, 8, 10, 9])


def _screening(progress: Progress) -> Iterator[Flowable]:
    if progress.screening:
        record, run = progress.screening
        assert run.screening is not None
        yield text(f"Screening, {wording.day(record.day)}", HEADING)
        yield from screening_section(run.screening)


def _within_sessions(progress: Progress) -> Iterator[Flowable]:
    if not progress.games:
        return
    yield text("Scores within sessions", HEADING)
    for at in range(0, len(progress.games), _GAMES_PER_PICTURE):
        games = progress.games[at : at + _GAMES_PER_PICTURE]
        rows = math.ceil(len(games) / WITHIN_COLUMNS)
        yield picture(partial(draw_within_sessions, games=games), 12 + 23 * rows)
    yield text("The dotted line is the session's mean. Held time is left out.", SMALL)


def _signal_quality(progress: Progress) -> Iterator[Flowable]:
    rows = []
    for record in filter(lambda record: record.attended, progress.records):
        runs = list(filter(record.is_used, record.runs))
        rests = [run.screening for run in runs if run.screening]
        games = [run.game for run in runs if run.game]
        held = [f"{wording.HOLDS[cause]} {s:.0f} s" for g in games for cause, s in g.held_s.items()]
        quality = [q for r in rests for q in r.quality] + [q for g in games for q in g.quality]
        regions = dict.fromkeys(wording.REGIONS[c.region] for g in games for c in g.components)
        gaps, lost_s = sum(run.gaps for run in runs), sum(run.lost_s for run in runs)
        rows.append(
            [
                record.planned.title,
                number(min((rest.clean_share for rest in rests), default=None), ".0%"),
                ", ".join(held) or NONE,
                wording.electrode_trouble(quality) or "None",
                f"{gaps} ({lost_s:.0f} s)" if lost_s else str(gaps),
                ", ".join(regions) or NONE,
            ]
        )
    if rows:
        header = ["Session", "Clean rest", "Game held for", "Bad electrodes", "Gaps", "Target"]
        yield text("Signal quality", HEADING)
        yield table(header, rows, [23, 8, 25, 16, 9, 19])


def _session_notes(record: SessionRecord) -> Iterator[str]:
    session = record.session
    for name, words in (
        ("Adverse events", session.adverse_events),
        ("Strategy", session.strategy),
        ("Notes", session.notes),
    ):
        if words.strip():
            yield f"{name}: {words.strip()}"
    for run in record.runs:
        title, day = record.protocol.steps[run.step_key].title, local_date(run.started_at)
        if day != record.day:
            title += f" (on {wording.day(day)})"
        if run.has_result and not record.is_used(run):
            yield f"{title}, not used in the results: {wording.run_outcome(run)}"
        elif run.status is not RunStatus.COMPLETE or run.remark or day != record.day:
            yield f"{title}: {wording.run_outcome(run)}"
        if run.game and run.game.parameters != record.protocol.feedback:
            chosen = run.game.parameters
            yield f"{title}, unlike the protocol: {chosen.score} score, {chosen.target} target."


def _notes(progress: Progress) -> Iterator[Flowable]:
    patient = progress.patient
    about = [patient.notes.strip()]
    if len(patient.lesion) > _LESION_ON_FIRST_PAGE:
        about.insert(0, f"Lesion: {patient.lesion}")
    groups = [("About the patient", list(filter(None, about)))]
    groups += [
        (f"{record.planned.title}, {wording.day(record.day)}", list(_session_notes(record)))
        for record in progress.records
    ]
    if groups := [(title, notes) for title, notes in groups if notes]:
        yield text("Notes", HEADING)
        for title, notes in groups:
            yield text(title, LEAD)
            yield from map(text, notes)


def _as_run(name: str, uses: Iterable[tuple[SessionRecord, str]]) -> Iterator[Flowable]:
    """Each distinct method once; where there were several, with the days it was used on."""
    days: dict[str, dict[str, None]] = {}
    for record, method in uses:
        days.setdefault(method, {})[wording.day(record.day)] = None
    if days:
        yield text(name, LEAD)
    for method, used_on in days.items():
        yield text(method if len(days) == 1 else f"{', '.join(used_on)}: {method}")


def _methods(progress: Progress) -> Iterator[Flowable]:
    runs = [(record, run) for record in progress.records for run in record.runs if run.has_result]
    if not runs:
        return
    yield text("Methods as run", HEADING)
    yield from _as_run(
        "Source", ((r, methods.source_method(x.source)) for r, x in runs if x.source)
    )
    yield text("Steps", LEAD)
    steps = dict.fromkeys(methods.step_method(r.protocol.steps[x.step_key]) for r, x in runs)
    yield text(" ".join(steps))
    rests = ((r, methods.screening_method(r.protocol.screening)) for r, x in runs if x.screening)
    yield from _as_run("Resting measures", rests)
    games = ((r, methods.feedback_method(x.game.parameters)) for r, x in runs if x.game)
    yield from _as_run("Feedback", games)
    if progress.alpha_trend or progress.score_trend:
        yield text("Trends", LEAD)
        yield text(
            "Least-squares lines over the training sessions, numbered in time order. A rise or "
            "fall is stated only where the slope's 95% interval excludes zero."
        )
