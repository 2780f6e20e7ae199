"""One run of one step. It knows no clock but the samples, so live EEG and replay go alike."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Protocol

import numpy as np

from workstation import __version__
from workstation.acquisition.recorder import Recorder
from workstation.acquisition.recording import Gap
from workstation.acquisition.source import FREELY, Chunk, Cue, SourceInfo
from workstation.display.scenes import Scene
from workstation.dsp.arrays import Floats
from workstation.engine.core import journal
from workstation.engine.core.interface import NEVER, Refit, RunPosition, RunSpec, StepResources
from workstation.engine.core.journal import Action, Cued, Ending, Entry
from workstation.engine.steps.table import STEP_LOGIC

_HOLD_BEGINS = (Action.PAUSE, Action.SIGNAL_LOST, Action.DEVICE_RESTING)
_HOLD_ENDED_BY = {
    Action.RESUME: Action.PAUSE,
    Action.SIGNAL_BACK: Action.SIGNAL_LOST,
    Action.DEVICE_READY: Action.DEVICE_RESTING,
}


class Sink(Protocol):
    """Where a run's samples and journal go."""

    def samples(self, data: Floats) -> None:
        """Take the next samples, (channels, samples)."""

    def entry(self, entry: Entry) -> None:
        """Take the next entry of the journal."""


class FolderSink:
    """A `Sink` that records to a run's folder, and passes each cue on to `on_cue`."""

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
        self._recorder.note(journal.as_line(entry))


class StepRunner:
    """The state machine of one run: it takes EEG and actions, and writes both to a sink.

    A pause, or a wait for the signal or the device, stops the step's clock but not the recording.
    `recorded` counts the samples so far, and `ending` is None until the run is over.
    """

    def __init__(
        self, spec: RunSpec, source: SourceInfo, sink: Sink, resources: StepResources | None = None
    ) -> None:
        self.logic = STEP_LOGIC[spec.step.kind](spec, source.layout, resources or StepResources())
        self._sink, self._rate_hz = sink, source.layout.rate_hz
        ends_s = accumulate(phase.duration_s for phase in self.logic.phases)
        self._phase_ends = [round(end_s * self._rate_hz) for end_s in ends_s]
        self._phase = self._clock = self.recorded = 0
        self._holds: set[Action] = set()
        """The actions that hold the run, each until its own counterpart comes."""
        self._is_begun = False
        self.ending: Ending | None = None
        sink.entry(journal.Started(journal.FORMAT, __version__, source, spec))
        self._give_cue()

    @property
    def _is_halted(self) -> bool:
        return bool(self._holds)

    @property
    def awaits_device(self) -> bool:
        """Whether the device's pause between pulses is all that holds the run."""
        return self._holds == {Action.DEVICE_RESTING}

    @property
    def cue(self) -> Cue:
        """What the patient is asked to do now, pauses and the end included."""
        if self.ending:
            return Cue.END
        if self._is_halted:
            return Cue.PAUSE if Action.PAUSE in self._holds else Cue.WAIT
        return self.logic.phases[self._phase].cue

    @property
    def position(self) -> RunPosition:
        """The run's present cue, time left and progress."""
        return RunPosition(
            cue=self.cue,
            phase_left_s=(self._phase_ends[self._phase] - self._clock) / self._rate_hz,
            left_s=(self._phase_ends[-1] - self._clock) / self._rate_hz,
            progress=round(self._clock / self._phase_ends[-1], 3),  # or no scene would ever stand
        )

    @property
    def due_in(self) -> int:
        """The samples until the next cue, score or decision."""
        if self._is_halted:
            return NEVER
        return max(min(self._phase_ends[self._phase] - self._clock, self.logic.due_in()), 1)

    def scene(self, signal_lost: bool = False) -> Scene:
        """What the patient's screen should show now."""
        return self.logic.scene(self.position, signal_lost)

    def feed(self, chunk: Chunk) -> None:
        """Record a chunk and advance the step by it. A gap breaks off the trial in hand."""
        # Rounded as the recording is, so that the recording gives the very same scores.
        data = chunk.data.astype(np.float32).astype(float)
        if chunk.after_gap and self.recorded and not self.ending:
            self._sink.entry(Gap(self.recorded, chunk.gap_s))
            self.logic.gap()
            if not self._is_halted and self._break_off():
                self._give_cue()
        while data.shape[1] and not self.ending:
            halted = self._is_halted
            room = data.shape[1] if halted else self._phase_ends[self._phase] - self._clock
            ends_at = self.logic.ends_at
            room = min(room, ends_at - self.recorded if ends_at else int(self._rate_hz))
            part, data = data[:, :room], data[:, room:]
            self._sink.samples(part)
            self.recorded += part.shape[1]
            self._write(self.logic.feed(part, self.cue))
            if self.recorded == self.logic.ends_at:
                self.end(Ending.COMPLETE)
            elif not halted:
                self._advance(part.shape[1])

    def _advance(self, samples: int) -> None:
        self._clock += samples
        if self._clock == self._phase_ends[-1]:
            self.end(Ending.COMPLETE)
        elif self._clock == self._phase_ends[self._phase]:
            self._phase, self._is_begun = self._phase + 1, False
            self._give_cue()

    def _break_off(self) -> bool:
        """Abandon the trial in hand; return whether the step moved to a phase's start."""
        phase, entries = self.logic.break_off(self.recorded)
        if phase is not None:
            self._phase, self._is_begun = phase, False
            self._clock = self._phase_ends[phase - 1] if phase else 0
        self._write(entries)
        return phase is not None

    def _give_cue(self) -> None:
        """Journal the present cue, and enter its phase if that has not yet begun."""
        self._sink.entry(Cued(self.recorded, self.cue))
        if not (self._is_begun or self._is_halted or self.ending):
            self._is_begun = True
            self._write(self.logic.enter(self._phase, self.recorded))

    def act(self, action: Action) -> None:
        """Carry out and journal an action. One that does not apply now is ignored."""
        if action is Action.MARK and self.cue in FREELY:
            self._sink.entry(journal.Acted(self.recorded, action))
            self.logic.mark()
        holds = {hold for hold in self._holds if hold is not _HOLD_ENDED_BY.get(action)}
        if action in _HOLD_BEGINS:
            holds.add(action)
        was_halted, cue = self._is_halted, self.cue
        repeats = action is Action.REPEAT_TRIAL and not was_halted
        if self.ending or not (repeats or holds != self._holds):
            return
        self._holds = holds
        self._sink.entry(journal.Acted(self.recorded, action))
        moved = not was_halted and self._break_off()
        if moved or self.cue is not cue:
            self._give_cue()

    def refit(self, refit: Refit) -> None:
        """Journal that electrodes have failed, and have the step go on without them."""
        if not self.ending:
            self._sink.entry(journal.Refitted(self.recorded, refit))
            self.logic.refit(refit)

    def end(self, ending: Ending) -> None:
        """End the run and journal how, unless it has ended already."""
        if not self.ending:
            self.ending = ending
            self._give_cue()
            self._sink.entry(journal.Ended(self.recorded, ending))

    def _write(self, entries: Sequence[Entry]) -> None:
        for entry in entries:
            self._sink.entry(entry)
