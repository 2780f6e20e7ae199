"""One run of one step. It knows no clock but the samples, so live EEG and replay go alike."""

from collections.abc import Callable
from itertools import accumulate
from typing import Protocol

import numpy as np

from workstation import __version__
from workstation.acquisition.recorder import Recorder
from workstation.acquisition.recording import Gap
from workstation.acquisition.source import Chunk, Cue, SourceInfo
from workstation.display.scenes import Scene
from workstation.dsp.arrays import Floats
from workstation.dsp.layout import Layout
from workstation.engine.game import GameLogic
from workstation.engine.journal import (
    FORMAT,
    Acted,
    Action,
    Cued,
    Ended,
    Ending,
    Entry,
    Started,
    as_line,
)
from workstation.engine.rest import RestLogic
from workstation.engine.step import Moment, RunSpec, StepLogic

STEPS: dict[str, Callable[[RunSpec, Layout], StepLogic]] = {"rest": RestLogic, "game": GameLogic}


class Sink(Protocol):
    """Where a run's samples and journal go."""

    def samples(self, data: Floats) -> None: ...

    def entry(self, entry: Entry) -> None: ...


class FolderSink:
    """Records to disk, and passes each cue on."""

    def __init__(self, recorder: Recorder, on_cue: Callable[[Cued], None]) -> None:
        self._recorder, self._on_cue = recorder, on_cue

    def samples(self, data: Floats) -> None:
        self._recorder.write(data)

    def entry(self, entry: Entry) -> None:
        if isinstance(entry, Cued):
            self._on_cue(entry)
            self._recorder.mark(entry.sample, entry.cue)
        elif isinstance(entry, Gap):
            self._recorder.mark_gap(entry.sample)
        self._recorder.note(as_line(entry))


class Run:
    """A pause stops the step's clock, but not the recording."""

    def __init__(self, spec: RunSpec, source: SourceInfo, sink: Sink) -> None:
        self._logic = STEPS[spec.step.kind](spec, source.layout)
        self._sink, self._rate_hz = sink, source.layout.rate_hz
        ends_s = accumulate(phase.duration_s for phase in self._logic.phases)
        self._phase_ends = [round(end_s * self._rate_hz) for end_s in ends_s]
        self._phase = self._clock = self._recorded = 0
        self._paused = False
        self.ending: Ending | None = None
        sink.entry(Started(FORMAT, __version__, source, spec))
        self._announce()

    @property
    def cue(self) -> Cue:
        if self.ending:
            return Cue.END
        return Cue.PAUSE if self._paused else self._logic.phases[self._phase].cue

    @property
    def moment(self) -> Moment:
        return Moment(
            cue=self.cue,
            phase_left_s=(self._phase_ends[self._phase] - self._clock) / self._rate_hz,
            left_s=(self._phase_ends[-1] - self._clock) / self._rate_hz,
            progress=self._clock / self._phase_ends[-1],
        )

    def scene(self, signal_lost: bool = False) -> Scene:
        return self._logic.scene(self.moment, signal_lost)

    def feed(self, chunk: Chunk) -> None:
        # Rounded as the recording is, so that the recording gives the very same scores.
        data = chunk.data.astype(np.float32).astype(float)
        if chunk.after_gap and self._recorded and not self.ending:
            self._sink.entry(Gap(self._recorded, chunk.gap_s))
            self._logic.gap()
        while data.shape[1] and not self.ending:
            room = data.shape[1] if self._paused else self._phase_ends[self._phase] - self._clock
            part, data = data[:, :room], data[:, room:]
            self._sink.samples(part)
            self._recorded += part.shape[1]
            for tick in self._logic.feed(part, self.cue):
                self._sink.entry(tick)
            if not self._paused:
                self._advance(part.shape[1])

    def _advance(self, samples: int) -> None:
        self._clock += samples
        if self._clock == self._phase_ends[-1]:
            self.end(Ending.COMPLETE)
        elif self._clock == self._phase_ends[self._phase]:
            self._phase += 1
            self._announce()

    def act(self, action: Action) -> None:
        pause = action is Action.PAUSE
        if pause != self._paused and not self.ending:
            self._paused = pause
            self._sink.entry(Acted(self._recorded, action))
            self._announce()

    def end(self, ending: Ending) -> None:
        if not self.ending:
            self.ending = ending
            self._announce()
            self._sink.entry(Ended(self._recorded, ending))

    def _announce(self) -> None:
        self._sink.entry(Cued(self._recorded, self.cue))
