"""One run as BIDS-EEG, in the BrainVision format.

Its samples are copied byte for byte, which no conversion would give.
"""

import json
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from workstation.acquisition.recorder import SAMPLES, header_text, marker_header, marker_line
from workstation.acquisition.recording import Gap
from workstation.acquisition.source import Cue
from workstation.dsp.layout import ChannelKind
from workstation.engine.core.journal import Commanded, Cued, CueShown, RunLog
from workstation.engine.core.trial_entries import Bar, Decided, Triggered, Watched
from workstation.protocol.steps.base import Step
from workstation.reports.text.methods import step_method
from workstation.screening.score import Tick
from workstation.store.records import Run, Settings

_TYPES = {ChannelKind.EEG: "EEG", ChannelKind.EOG: "EOG", ChannelKind.EMG: "EMG"}
_GAP = "BAD_gap"
EVENTS = {
    "sample": {"Description": "Counted from 0."},
    "trial_type": {
        "Description": "A cue, which lasts until the next: " + ", ".join(Cue) + ". Or: decision "
        "(of a trial, as shown), trigger (of the intention detector), pulse (given by the device), "
        "unanswered_pulse (sent, but not acknowledged by the device), "
        f"onset (of an attempted movement), {_GAP} (samples were lost before this one)."
    },
    "verdict": {"Description": "Of a decision. Detected means the hand, or the right hand."},
    "screen_delay": {"Description": "From a cue to the frame that showed it.", "Units": "s"},
}
FEEDBACK = {
    "sample": {"Description": "The number of samples recorded when the value was due."},
    "kind": {"Description": "score (0 to 100), bar, decision or detector (positive if detected)."},
    "shown": {"Description": "As displayed; for the detector, always the patient's own."},
    "own": {"Description": "Under sham, the score or decision by the patient's own EEG."},
    "hold": {"Description": "What held a score: an artefact, or closed eyes."},
}
_Event = tuple[int, int, str, str | None, float | None]


def write_json(path: Path, content: object) -> None:
    """Write indented JSON in UTF-8."""
    path.write_text(json.dumps(content, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")


def write_tsv(path: Path, header: Iterable[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a BIDS table: `n/a` for an empty cell, and 1 or 0 for a truth value.

    Text that a spreadsheet would take for a formula or a quotation gets a leading apostrophe.
    """

    def cell(value: object) -> str:
        words = " ".join(str(int(value) if isinstance(value, bool) else value).split())
        if isinstance(value, str) and words.startswith(("=", "+", "-", "@", '"')):
            return f"'{words}"
        return "n/a" if value is None or not words else words

    path.parent.mkdir(parents=True, exist_ok=True)
    lines = ("\t".join(map(cell, row)) + "\n" for row in (list(header), *rows))
    path.write_text("".join(lines), encoding="utf-8", newline="")


def _events(log: RunLog, run: Run, samples: int) -> list[_Event]:
    """The run's events in order: onset and length in samples, type, verdict, screen delay in s."""
    cues, delays = log.all(Cued), {each.sample: each.delay_s for each in log.all(CueShown)}
    ends = [*(each.sample for each in cues[1:]), samples]
    events: list[_Event] = [
        (cue.sample, min(end, samples) - cue.sample, cue.cue, None, delays.get(cue.sample))
        for cue, end in zip(cues, ends, strict=False)
    ]
    events += [(each.sample, 0, "decision", each.verdict, None) for each in log.all(Decided)]
    pulses = [each for each in log.all(Commanded) if each.command.pulse_s]
    points = {
        "trigger": [each.sample for each in log.all(Triggered)],
        "pulse": [each.sample for each in pulses if each.command.moved],
        "unanswered_pulse": [each.sample for each in pulses if each.command.is_unanswered],
        "onset": run.attempts.kept if run.attempts else [],
        _GAP: [each.sample for each in log.all(Gap)],
    }
    events += [(at, 0, name, None, None) for name, found in points.items() for at in found]
    return sorted((event for event in events if 0 <= event[0] < samples), key=lambda e: e[0])


def feedback_rows(log: RunLog) -> Iterator[tuple[object, ...]]:
    """Each score, bar, decision and detector value of a run, in the columns of `FEEDBACK`."""
    for entry in log.entries:
        if isinstance(entry, Tick):
            yield entry.sample, "score", entry.score, entry.own, entry.hold
        elif isinstance(entry, Bar):
            yield entry.sample, "bar", entry.value, None, None
        elif isinstance(entry, Watched):
            yield entry.sample, "detector", entry.value, None, None
        elif isinstance(entry, Decided) and entry.verdict.is_scored:
            yield entry.sample, "decision", entry.value, entry.own, None


def samples_in(log: RunLog) -> int:
    """The number of whole samples in a run's data file, at four bytes a channel."""
    return (log.folder / SAMPLES).stat().st_size // (4 * len(log.recording.layout.channels))


def write_run(stem: Path, log: RunLog, run: Run, settings: Settings) -> None:
    """Write a run's EEG, markers, events, channels and sidecar.

    `stem` is the path up to, and without, `_eeg.vhdr`. The source's name is left out: someone may
    have named a stream or a file after the patient.
    """

    def path(ending: str) -> Path:
        return stem.with_name(f"{stem.name}_{ending}")

    layout, samples, step = log.recording.layout, samples_in(log), log.start.spec.step
    rate_hz, events, data = layout.rate_hz, _events(log, run, samples), path("eeg.eeg")
    stem.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(log.folder / SAMPLES, data)
    with data.open("r+b") as file:
        file.truncate(4 * len(layout.channels) * samples)
    markers = [("New Segment", "", 0)]
    for at, _, name, *_ in events:
        markers.append(("New Segment", "", at) if name == _GAP else ("Comment", name, at))
    lines = (marker_line(number, *each) for number, each in enumerate(markers, start=1))
    path("eeg.vmrk").write_bytes((marker_header(data.name) + "".join(lines)).encode())
    path("eeg.vhdr").write_bytes(header_text(layout, data.name, path("eeg.vmrk").name).encode())
    timed = [(at / rate_hz, length / rate_hz, at, *more) for at, length, *more in events]
    write_tsv(path("events.tsv"), ["onset", "duration", *EVENTS], timed)
    types = [_TYPES.get(channel.kind, "MISC") for channel in layout.channels]
    units = [None if kind == "MISC" else "µV" for kind in types]
    rows = zip(layout.names, types, units, strict=True)
    write_tsv(path("channels.tsv"), ["name", "type", "units"], rows)
    sidecar = {
        "TaskName": task_name(step),
        "TaskDescription": f"{step_method(step)} The EEG's origin: {log.start.source.origin}.",
        "Instructions": step.script or "n/a",
        "EEGReference": settings.eeg_reference or "n/a",
        "SamplingFrequency": rate_hz,
        "PowerLineFrequency": settings.mains_hz or "n/a",
        "SoftwareFilters": "n/a",
        "SoftwareVersions": f"Neurorehab Workstation {log.start.software}",
        "RecordingDuration": (samples - 1) / rate_hz,
        "RecordingType": "discontinuous" if log.recording.gaps else "continuous",
        **{f"{kind}ChannelCount": types.count(kind) for kind in ("EEG", "EOG", "EMG", "MISC")},
    }
    if device := log.start.spec.device:
        sidecar["TaskDescription"] = f"{sidecar['TaskDescription']} Device: {device.type_name}."
    write_json(path("eeg.json"), sidecar)


def task_name(step: Step) -> str:
    """The BIDS task label of a step: its kind, without the hyphens that BIDS forbids."""
    return step.kind.replace("-", "")
