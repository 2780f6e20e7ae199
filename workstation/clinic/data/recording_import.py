"""Taking recordings made elsewhere into a patient's record, as a calibration or a rest."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from datetime import date
from itertools import accumulate, combinations

import numpy as np

from workstation import __version__
from workstation.acquisition.amplitude import corrected, has_wrong_scale
from workstation.acquisition.caps import UNNAMED
from workstation.acquisition.channel_map import ChannelMap
from workstation.acquisition.events import Classes, cued_trials, is_same_eeg, with_onsets
from workstation.acquisition.marks import left_out_as_marked, without_bad_spans, without_channels
from workstation.acquisition.recorder import SAMPLES, Recorder
from workstation.acquisition.recording import Gap, Recording
from workstation.acquisition.source import Cue, Origin, SourceInfo
from workstation.clinic.folder import Clinic, local_noon
from workstation.clinic.patients.registry import check_day
from workstation.clinic.sessions.conduct import require_room
from workstation.clinic.sessions.neurofeedback import rest_in
from workstation.clinic.sessions.results import finish_run
from workstation.clinic.studies.protocols import keep_protocol
from workstation.clinic.studies.status import require_treatable
from workstation.clinic.trial.outcomes import outcome_protocol
from workstation.decoding.calibration import require_trials
from workstation.dsp.layout import Layout
from workstation.engine.core.interface import CuedSpec, RunSpec
from workstation.engine.core.journal import FORMAT, Cued, Ended, Ending, Entry, Started
from workstation.engine.core.runner import FolderSink
from workstation.engine.core.trial_entries import Decided, TrialVerdict
from workstation.errors import InvalidField, Refusal
from workstation.protocol.editing import text_of
from workstation.protocol.loader import parse_protocol
from workstation.protocol.schema import Protocol
from workstation.protocol.steps.base import Contrast, Task
from workstation.screening.rest import clean_rest
from workstation.store.cued import CuedSetup
from workstation.store.records import Patient, Run, RunStatus, Session

NAME = "Imported recording"
_BLOCK = 100_000
Part = tuple[Recording, list[Entry]]


@dataclass(frozen=True, kw_only=True)
class ImportPlan:
    """The recordings to import, and what the user has said of their channels and events."""

    recordings: Sequence[Recording]
    channel_map: ChannelMap
    day: date
    setup: CuedSetup | None
    """The task, contrast and hand of a calibration; None for a resting screening."""
    labels: Mapping[str, int]
    """Each event's class: 1 for the hand, the right hand, or eyes open; 0 for its contrast. At
    rest, `start_of` stands for a file's beginning."""


def start_of(number: int) -> str:
    """The name of the event that stands for the beginning of a file, counted from 0."""
    return f"(start of file {number + 1})"


def imported_layout(recordings: Sequence[Recording], channel_map: ChannelMap) -> Layout:
    """The layout that a map gives the recordings, less the channels that any marks as bad."""
    marked = left_out_as_marked(recordings)
    pairs = zip(recordings[0].layout.names, channel_map.channels, strict=True)
    layout = replace(recordings[0].layout, channels=channel_map.channels)
    return without_channels(layout, [channel.name for name, channel in pairs if name in marked])


def _mapped(plan: ImportPlan) -> list[Recording]:
    first, mapped = plan.recordings[0].layout, []
    for number, each in enumerate(plan.recordings, start=1):
        if not plan.channel_map.fits(each.layout) or each.layout.rate_hz != first.rate_hz:
            raise Refusal(f"File {number} has other channels, or another rate, than the first.")
        layout = imported_layout(plan.recordings, plan.channel_map)
        layout.require_eeg()
        mapped.append(replace(corrected(each, plan.channel_map), layout=layout))
        if has_wrong_scale(mapped[-1]):
            raise Refusal(
                f"The signal of file {number} is not of the size of EEG. Set the unit under "
                "“Channels and scale…”; all files must share it."
            )
    if any(is_same_eeg(*pair) for pair in combinations([with_onsets(r, []) for r in mapped], 2)):
        raise Refusal("Two of the files hold the same EEG. Choose each recording once.")
    return mapped


def _as_rest(recordings: list[Recording], plan: ImportPlan, protocol: Protocol) -> list[Part]:
    """Join the files into one run of rest, with a gap between each and the next.

    A condition lasts until the next event that is mapped.
    """
    entries: list[Entry] = []
    starts = list(accumulate((each.samples for each in recordings), initial=0))
    cues = {1: Cue.EYES_OPEN, 0: Cue.EYES_CLOSED}
    for number, (each, start) in enumerate(zip(recordings, starts, strict=False)):
        marks = [(0, start_of(number)), *((e.sample, e.name) for e in each.events)]
        if start:
            entries.append(Gap(start, None))
        entries.append(Cued(start, Cue.READY))
        entries += [Cued(start + at, cues[plan.labels[n]]) for at, n in marks if n in plan.labels]
        entries += [replace(gap, sample=start + gap.sample) for gap in each.gaps]
    gaps = tuple(entry for entry in entries if isinstance(entry, Gap))
    whole = Recording(recordings[0].layout, np.hstack([r.data for r in recordings]), gaps=gaps)
    if not any(isinstance(entry, Cued) and entry.cue is Cue.EYES_OPEN for entry in entries):
        raise InvalidField("events", "Say where the eyes were open.")
    clean_rest(rest_in(whole, entries, protocol.screening), protocol.screening)
    return [(whole, entries)]


def _as_trials(
    recordings: list[Recording], plan: ImportPlan, setup: CuedSetup, protocol: Protocol
) -> list[Part]:
    if len(set(plan.labels.values())) < 2:
        raise InvalidField("events", "Choose at least one event for each of the two classes.")
    events = ([name for name, each in plan.labels.items() if each == label] for label in (1, 0))
    classes = Classes(*events)
    kind = "passive" if setup.task is Task.PASSIVE else "hand"
    cues = [Cue.IDLE, Cue(f"{setup.hand}_{kind}")]
    cues = [Cue.LEFT_HAND, Cue.RIGHT_HAND] if setup.contrast is Contrast.LEFT_RIGHT else cues
    parts: list[Part] = []
    runs = [cued_trials(each, classes, protocol.decoding)[0] for each in recordings]
    labels = np.concatenate([run.labels for run in runs])
    require_trials((int((labels == 0).sum()), int(labels.sum())), protocol.decoding)
    for recording, run in zip(recordings, runs, strict=True):
        end = round(protocol.decoding.window_s[1] * run.rate_hz)
        entries = list[Entry](recording.gaps)
        trials = zip(run.onsets.tolist(), run.labels.tolist(), strict=True)
        for trial, (onset, label) in enumerate(trials):
            decided = Decided(onset + end, trial, onset, label, TrialVerdict.RECORDED)
            entries += [Cued(onset, cues[label]), decided]
        if len(run.labels):
            parts.append((recording, entries))
    return parts


def _protocol_text(protocol: Protocol, setup: CuedSetup | None, runs: int) -> str:
    """A protocol with the patient's methods, and steps that stand for the files."""
    step: dict[str, object] = {"kind": "rest", "screening": True, "open_blocks": 60}
    if setup:
        cue_s = max(4.0, protocol.decoding.window_s[1] + 0.1)
        task, contrast = str(setup.task), str(setup.contrast)
        step = {"kind": "calibration", "task": task, "contrast": contrast, "cue_s": cue_s}
    steps = {f"file-{n}": step | {"title": f"Imported run {n}"} for n in range(1, runs + 1)}
    session = {"key": "imported", "title": f"Imported {'calibration' if setup else 'rest'}"}
    methods = protocol.model_dump(mode="json", include={"screening", "decoding"})
    sessions = [session | {"steps": list(steps)}]
    return text_of({"name": NAME, **methods, "steps": steps, "sessions": sessions}, "")


def _require_new(clinic: Clinic, recording: Recording) -> None:
    """Refuse EEG that is in some patient's record already.

    An imported rest may be several files in one, so each is looked for inside those too.
    """
    store, samples = clinic.store, recording.data.T.astype("<f4").tobytes()
    runs = store.find(Run, checksum=hashlib.sha256(samples).hexdigest())
    for run in store.find(Run, step_key="file-1", cued=None):
        path = store.run_folder(run.id) / SAMPLES
        if path.is_file() and samples in path.read_bytes():
            runs.append(run)
    for run in runs:
        if not (session := store.get(Session, run.session_id)).voided:
            code = store.get(Patient, session.patient_id).code
            raise Refusal(f"This EEG is in the record of {code} already.")


def _write(
    clinic: Clinic, run: Run, spec: RunSpec, recording: Recording, entries: list[Entry]
) -> None:
    assert run.source is not None
    with closing(Recorder(clinic.store.run_folder(run.id), recording.layout)) as recorder:
        sink = FolderSink(recorder, lambda _: None)
        sink.entry(Started(FORMAT, __version__, run.source, spec))
        for at in range(0, recording.samples, _BLOCK):
            sink.samples(recording.data[:, at : at + _BLOCK])
        end = (Cued(recording.samples, Cue.END), Ended(recording.samples, Ending.COMPLETE))
        for entry in sorted([*entries, *end], key=lambda each: getattr(each, "sample", 0)):
            sink.entry(entry)


def import_recordings(
    clinic: Clinic,
    patient: Patient,
    plan: ImportPlan,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Session:
    """Store recordings as a session of the patient's, and work out its results.

    The session fills no place in the schedule. Its calibration can serve later live sessions.
    Stretches that a file marks as bad are stored as gaps, and such channels as not used.
    """
    require_treatable(clinic, patient)
    check_day(clinic, patient, plan.day)
    own, setup = outcome_protocol(clinic, patient), plan.setup
    whole = _mapped(plan)
    recordings = [without_bad_spans(each, keep_events=setup is None) for each in whole]
    parts = _as_trials(recordings, plan, setup, own) if setup else _as_rest(recordings, plan, own)
    text = _protocol_text(own, setup, len(parts))
    protocol, layout = parse_protocol(text), parts[0][0].layout
    for recording in (*recordings, *(each for each in whole if each.bad_spans)):
        _require_new(clinic, recording)
    require_room(clinic, layout, sum(each.samples for each, _ in parts) / layout.rate_hz)
    on_progress(0, len(parts))  # the last moment at which it can be cancelled
    at = local_noon(plan.day) if plan.day < clinic.today else clinic.now()
    session = Session(
        patient_id=patient.id,
        protocol_id=keep_protocol(clinic, text).id,
        plan_key="imported",
        number=1,
        started_at=at,
        ended_at=at,
        operator=clinic.operator,
        notes=" ".join(
            dict.fromkeys(note for each in recordings for note in each.warnings if note != UNNAMED)
        ),
    )
    clinic.save(session, "Imported from a file.")
    source = replace(plan.channel_map, channels=layout.channels).describe(
        SourceInfo(NAME, Origin.IMPORTED, layout)
    )
    cued, eeg = None, tuple(layout.eeg)
    if setup:
        cued = CuedSpec(decoding=own.decoding, task=setup.task, hand=setup.hand, channels=eeg)
    for done, ((key, step), part) in enumerate(zip(protocol.steps.items(), parts, strict=True)):
        with suppress(Refusal):
            on_progress(done, len(parts))
        run = Run(
            session_id=session.id,
            step_key=key,
            status=RunStatus.RECORDING,
            started_at=at,
            source=source,
            cued=setup,
        )
        clinic.save(run)
        try:
            _write(clinic, run, RunSpec(step, protocol.texts, 0, cued=cued), *part)
        except OSError as error:
            problem = f"The import broke off: {error.strerror}."
            finish_run(clinic, run, problem)
            raise Refusal(f"{problem} Strike its session out.") from error
        finish_run(clinic, run)
    return session
