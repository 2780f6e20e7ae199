"""Runs without windows and without waiting: for the demo, and to re-derive a past run."""

from contextlib import closing
from pathlib import Path

from workstation.acquisition.recorder import Recorder
from workstation.acquisition.recording import Gap
from workstation.acquisition.source import Chunk, Cue, Source
from workstation.devices.guard import DeviceGuard
from workstation.dsp.arrays import Floats
from workstation.engine.core.device_output import DeviceOutput
from workstation.engine.core.interface import RunSpec, StepResources
from workstation.engine.core.journal import Acted, Ended, Ending, Entry, Refitted, RunLog
from workstation.engine.core.refitters import ReplayRefitter
from workstation.engine.core.runner import FolderSink, StepRunner
from workstation.engine.core.trial_entries import Adapted
from workstation.errors import Refusal


def record_run(spec: RunSpec, source: Source, folder: Path) -> None:
    """Carry out a step as fast as the source delivers. A source that runs dry interrupts it."""
    setup, rate_hz, read = spec.device, source.info.layout.rate_hz, 0
    if setup and setup.is_physical:
        raise Refusal(f"{setup.name} cannot be driven faster than real time.")
    guard = DeviceGuard(setup, clock=lambda: read / rate_hz) if setup else None
    with closing(Recorder(folder, source.info.layout)) as recorder:
        sink = FolderSink(recorder, lambda cued: source.announce(cued.cue))
        output = DeviceOutput(sink, spec, guard)
        run = StepRunner(spec, source.info, output, StepResources(folder))
        while not run.ending and run.cue is not Cue.PAUSE and (chunk := source.read(1.0)):
            read += chunk.data.shape[1]
            run.feed(chunk)
            output.supervise(run)
        run.end(Ending.INTERRUPTED)


class _Collector:
    def __init__(self) -> None:
        self.entries: list[Entry] = []

    def samples(self, data: Floats) -> None:
        """Drop the samples, which are on disk already."""

    def entry(self, entry: Entry) -> None:
        self.entries.append(entry)


def rederive(log: RunLog) -> list[Entry]:
    """Compute a stored run's journal again from its raw EEG, model, gaps and actions alone.

    A refitted model takes effect at the trial at which it did live. Nothing is written, and no
    device is driven.

    Args:
        log: The run as `read_run` gives it, with its samples.

    Returns:
        The entries in order: cues, scores, decisions and the rest. They are to be compared with
        `log.entries`, less what was only observed live (`CueShown`, `Commanded` and `Timed`).
        The first, `Started`, names the present version of the software.

    Raises:
        Refusal: The model file that the run used is missing or has changed.
    """
    collector = _Collector()
    refitter = ReplayRefitter([(entry.sample, entry.trials) for entry in log.all(Adapted)])
    resources = StepResources(log.folder, refitter)
    run = StepRunner(log.start.spec, log.start.source, collector, resources)
    data, fed = log.recording.data, 0
    for entry in log.entries:
        if not isinstance(entry, Gap | Acted | Refitted | Ended):
            continue
        run.feed(Chunk(data[:, fed : entry.sample]))
        fed = entry.sample
        match entry:
            case Gap():
                run.feed(Chunk(data[:, :0], after_gap=True, gap_s=entry.length_s))
            case Acted():
                run.act(entry.action)
            case Refitted():
                run.refit(entry.refit)
            case Ended():
                run.end(entry.ending)
    run.feed(Chunk(data[:, fed:]))
    return collector.entries
