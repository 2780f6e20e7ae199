"""Runs without windows and without waiting: for the demo, and to re-derive a past run."""

from contextlib import closing
from pathlib import Path

from workstation.acquisition.recorder import Recorder
from workstation.acquisition.recording import Gap
from workstation.acquisition.source import Chunk, Source
from workstation.dsp.arrays import Floats
from workstation.engine.journal import Acted, Ended, Ending, Entry, RunLog
from workstation.engine.run import FolderSink, Run
from workstation.engine.step import RunSpec


def record_run(spec: RunSpec, source: Source, folder: Path) -> None:
    """Carry out a step as fast as the source delivers. A source that runs dry interrupts it."""
    with closing(Recorder(folder, source.info.layout)) as recorder:
        run = Run(spec, source.info, FolderSink(recorder, lambda cued: source.announce(cued.cue)))
        while not run.ending and (chunk := source.read(1.0)):
            run.feed(chunk)
        run.end(Ending.INTERRUPTED)


class _Collector:
    def __init__(self) -> None:
        self.entries: list[Entry] = []

    def samples(self, data: Floats) -> None:
        """They are on disk already."""

    def entry(self, entry: Entry) -> None:
        self.entries.append(entry)


def rederive(log: RunLog) -> list[Entry]:
    """The journal that follows from a run's raw EEG, gaps and therapist's actions alone."""
    collector = _Collector()
    run = Run(log.start.spec, log.start.source, collector)
    data, fed = log.recording.data, 0
    for entry in log.entries:
        if not isinstance(entry, Gap | Acted | Ended):
            continue
        run.feed(Chunk(data[:, fed : entry.sample]))
        fed = entry.sample
        match entry:
            case Gap():
                run.feed(Chunk(data[:, :0], after_gap=True, gap_s=entry.length_s))
            case Acted():
                run.act(entry.action)
            case Ended():
                run.end(entry.ending)
    run.feed(Chunk(data[:, fed:]))
    return collector.entries
