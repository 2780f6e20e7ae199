"""The progress report's last sections: signal quality, notes, and the methods as run."""

from collections.abc import Collection, Iterable, Iterator

from reportlab.platypus import Flowable

from workstation.clinic.analysis.progress import PatientProgress
from workstation.clinic.analysis.trends import FEWEST_FOR_TREND
from workstation.clinic.bci.calibrations import calibrations
from workstation.clinic.folder import local_date
from workstation.clinic.sessions.history import SessionRecord
from workstation.clinic.trial.concealed_methods import has_sealed_method
from workstation.protocol.steps.base import Trait
from workstation.reports.pdf.typesetting import HEADING, LEAD, SMALL, table, text
from workstation.reports.text import methods, wording
from workstation.reports.text.bci_wording import trial_notes
from workstation.reports.text.protocol_wording import arm_method
from workstation.reports.text.study_wording import adverse_event_sentence, deviation_sentence
from workstation.reports.text.wording import NONE, number
from workstation.store.records import RunStatus

LESION_ON_FIRST_PAGE = 240


def quality_section(progress: PatientProgress) -> Iterator[Flowable]:
    """The table of each session's artefacts, bad electrodes and gaps, less any empty column."""
    rows = []
    for record in (each for each in progress.records if each.attended and each.runs):
        runs = list(filter(record.is_used, record.runs))
        rests = [run.screening for run in runs if run.screening]
        summaries = [run.trials for run in runs if run.trials]
        games = [run.game for run in runs if run.game]
        held = [f"{wording.HOLDS[cause]} {s:.0f} s" for g in games for cause, s in g.held_s.items()]
        quality = [q for r in rests for q in r.quality] + [q for g in games for q in g.quality]
        regions = dict.fromkeys(wording.REGIONS[c.region] for g in games for c in g.components)
        gaps, lost_s = sum(run.gaps for run in runs), sum(run.lost_s for run in runs)
        results = [run.calibration.decoding for run in runs if run.calibration]
        left_out = {name: why for result in results for name, why in result.left_out.items()}
        for run in runs:
            if run.attempts and run.attempts.appraisal:
                left_out |= run.attempts.appraisal.left_out
        if shares_withheld := [run.stimulation.withheld_share for run in runs if run.stimulation]:
            held.append(f"detector: {max(shares_withheld):.0%} of the worst run")
        left_out |= {name: "failed" for summary in summaries for name in summary.left_out}
        bad = [wording.electrode_trouble(quality), wording.with_reasons(left_out)]
        if summaries:
            withheld = sum(summary.withheld for summary in summaries)
            calibrated = calibrations([record], Trait.CUED)
            withheld += sum(each.result.decoding.withheld for each in calibrated)
            repeated = sum(summary.repeated for summary in summaries)
            held.append(f"trials: {withheld} withheld, {repeated} repeated")
        rows.append(
            [
                record.planned.title,
                number(min((rest.clean_share for rest in rests), default=None), ".0%"),
                ", ".join(held) or NONE,
                ", ".join(filter(None, bad)) or "None",
                f"{gaps} ({lost_s:.0f} s)" if lost_s else str(gaps),
                ", ".join(regions) or NONE,
            ]
        )
    if rows:
        header = ["Session", "Clean rest", "Held back", "Bad electrodes", "Gaps", "Target"]
        yield text("Signal quality", HEADING)
        shares = [23, 8, 25, 16, 9, 19]
        used = [n for n in range(len(header)) if any(row[n] != NONE for row in rows)]
        cells = [[row[n] for n in used] for row in rows]
        yield table([header[n] for n in used], cells, [shares[n] for n in used])


def timing_section(progress: PatientProgress) -> Iterator[Flowable]:
    """The table of each session's feedback latencies and dropped frames."""

    def longest(delays_s: Iterable[float | None]) -> str:
        delays_ms = [1000 * s for s in delays_s if s is not None]
        return number(max(delays_ms, default=None), ".0f", " ms")

    rows = []
    for record in progress.records:
        if timed := [run.promptness for run in record.runs if run.promptness]:
            dropped, drawn = sum(t.dropped_frames for t in timed), sum(t.frames for t in timed)
            rows.append(
                [
                    record.planned.title,
                    longest(each.burst_s for each in timed),
                    longest(each.usual_delay_s for each in timed),
                    longest(each.long_delay_s for each in timed),
                    longest(each.device_delay_s for each in timed),
                    f"{dropped:,} of {drawn + dropped:,}",
                ]
            )
    if rows:
        header = ["Session", "Bursts", "Screen, median", "Screen, 99%", "Device, longest"]
        header.append("Dropped frames")
        yield text("Delay of the feedback", HEADING)
        yield table(header, rows, [23, 11, 17, 15, 17, 17])
        yield text(
            "In each session's slowest run. Bursts: the time between the amplifier's deliveries, "
            "which adds up to that much to the other delays. They count from the EEG's arrival, "
            "and leave out the method's window and the monitor's lag.",
            SMALL,
        )


def _session_notes(record: SessionRecord, listed: Collection[str]) -> Iterator[str]:
    """What is to be noted of a session and its runs, less the adverse events already `listed`."""
    session = record.session
    events = "" if session.adverse_events.strip() in listed else session.adverse_events
    written = {"Adverse events": events, "Strategy": session.strategy, "Notes": session.notes}
    for name, words in written.items():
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
        yield from (f"{title}: {note}" for note in trial_notes(run))
        if run.game and run.game.parameters != record.protocol.feedback:
            chosen = run.game.parameters
            yield f"{title}, unlike the protocol: {chosen.score} score, {chosen.target} target."


def notes_section(progress: PatientProgress) -> Iterator[Flowable]:
    """The notes on the patient, the adverse events, the deviations, and each session's notes."""
    patient = progress.patient
    about = [patient.notes.strip()]
    if len(patient.lesion) > LESION_ON_FIRST_PAGE:
        about.insert(0, f"Lesion: {patient.lesion}")
    groups = [("About the patient", list(filter(None, about)))]
    groups.append(("Adverse events", list(map(adverse_event_sentence, progress.adverse_events))))
    groups.append(("Deviations", list(map(deviation_sentence, progress.deviations))))
    listed = {event.description for event in progress.adverse_events}
    groups += [
        (f"{record.planned.title}, {wording.day(record.day)}", list(_session_notes(record, listed)))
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


def methods_section(progress: PatientProgress) -> Iterator[Flowable]:
    """The methods with the settings that the runs really used."""
    runs = [(record, run) for record in progress.records for run in record.runs if run.has_result]
    if not runs:
        return
    yield text("Methods as run", HEADING)
    sources = ((r, methods.source_method(x.source)) for r, x in runs if x.source)
    yield from _as_run("Source", sources)
    yield text("Steps", LEAD)
    yield text(" ".join(methods.steps_method(r.protocol.steps[x.step_key] for r, x in runs)))
    rests = ((r, methods.screening_method(r.protocol.screening)) for r, x in runs if x.screening)
    yield from _as_run("Resting measures", rests)
    games = ((r, methods.feedback_method(x.game.parameters)) for r, x in runs if x.game)
    yield from _as_run("Feedback", games)
    fed_back = ((r, x) for r, x in runs if Trait.FEEDBACK in r.traits(x.step_key))
    sealed = {x.id: r for r, x in fed_back if has_sealed_method(r)}
    cued = [
        (r, r.protocol.steps[x.step_key], x) for r, x in runs if x.trials and x.id not in sealed
    ]
    settings = ((r, (x.cued and x.cued.decoding) or r.protocol.decoding_for(s)) for r, s, x in cued)
    decoders = ((r, methods.decoder_method(p)) for r, p in settings)
    yield from _as_run("Decoding", decoders)
    used = ((r, x.cued.decoding) for r, x in runs if x.cued and x.cued.decoding)
    yield from _as_run("Adaptation", ((r, methods.strategy_method(p)) for r, p in used))
    of_arm = ((r, arm_method(r.protocol, progress.arm)) for r in sealed.values())
    yield from _as_run("The arm's method", of_arm)
    tested = ((r, x.attempts.appraisal) for r, x in runs if x.attempts and x.attempts.appraisal)
    detectors = ((r, methods.intention_method(each.parameters)) for r, each in tested)
    yield from _as_run("Intention", detectors)
    devices = ((r, x.cued.device) for r, x in runs if x.cued and x.cued.device)
    yield from _as_run("Device", ((r, methods.device_method(each)) for r, each in devices))
    if len(progress.records) >= FEWEST_FOR_TREND:
        yield text("Trends", LEAD)
        yield text(
            "Least-squares lines over the sessions, numbered in time order. A rise or fall is "
            "stated only where the slope's 95% interval excludes zero. That interval is a "
            "confidence sequence: it allows for a look after every session, and so is wider than "
            "the usual one, above all in the first sessions."
        )
