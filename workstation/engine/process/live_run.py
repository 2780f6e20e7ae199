"""A run with its open recording and its device, and the timing of its cues on the screen."""

import time
from contextlib import suppress
from dataclasses import replace

from workstation.acquisition.recorder import Recorder
from workstation.acquisition.source import Chunk, Cue, Source
from workstation.devices.guard import DeviceGuard
from workstation.display.latency import LatencyMeter
from workstation.display.scenes import Shown
from workstation.dsp.arrays import Floats
from workstation.engine.core.device_output import DeviceOutput
from workstation.engine.core.interface import StepResources
from workstation.engine.core.journal import Action, Cued, CueShown, Ended, Ending, Entry, Timed
from workstation.engine.core.refitters import BackgroundRefitter
from workstation.engine.core.runner import FolderSink, StepRunner
from workstation.engine.core.trial_entries import Decided, PulseWanted, Triggered
from workstation.engine.process.messages import StartRun
from workstation.engine.process.monitor import SignalMonitor
from workstation.screening.score import Tick


class LiveRun:
    """A `StepRunner` on a live source, with its recorder, device and measure of latency.

    It is the runner's `Sink`, so that it sees every entry on its way to the device and the disk.
    """

    def __init__(self, start: StartRun, source: Source, guard: DeviceGuard | None) -> None:
        self._source, self._holds_for_faults = source, start.enforces_safeguards
        self._guard = guard
        self._recorder = Recorder(start.folder, source.info.layout)
        self._output = DeviceOutput(FolderSink(self._recorder, self._on_cue), start.spec, guard)
        self._unshown: dict[int, tuple[int, float]] = {}
        self.cue_number = 0
        self.last_cue: Cue | None = None
        """The cue that `cue_number` stands for; None if that is a decision."""
        self.latency_meter, self.arrived_s = LatencyMeter(), time.perf_counter()
        self.tick: Tick | None = None
        try:
            resources = StepResources(start.folder, BackgroundRefitter())
            self.run = StepRunner(start.spec, source.info, self, resources)
        except BaseException:
            self._recorder.close()
            raise

    def samples(self, data: Floats) -> None:
        self._output.samples(data)

    def entry(self, entry: Entry) -> None:
        if isinstance(entry, Ended) and (latencies := self.latency_meter.reading()):
            self._output.entry(Timed(entry.sample, latencies))
        self._output.entry(entry)
        match entry:
            case Tick():
                self.tick = entry
            case PulseWanted():
                self.latency_meter.add_pulse(time.perf_counter() - self.arrived_s)
            case Decided() | Triggered():
                self._show_at_once(entry.sample, None)

    def advance(self, chunk: Chunk | None, monitor: SignalMonitor) -> None:
        """Feed the run a chunk, if one came, and supervise the signal and the device.

        Stale samples are recorded, but the run stands still through them. So it does while the
        reference or the ground is dead.
        """
        if self._guard and self._guard.pulse_s:  # or a stimulator would cut its own pulse short
            monitor.common_faults.excuse(monitor.timing.late_after_s)
        if chunk:
            self.arrived_s = time.perf_counter()
            self.latency_meter.add_delivery(chunk.timing.burst_s)
        # What arrives just after a silence must not move anything either.
        was_stale = monitor.is_stale and self.run.logic.acts_on_patient
        if chunk and monitor.add(chunk):
            chunk = replace(chunk, after_gap=True)
        is_spoilt = self._holds_for_faults and bool(monitor.common_faults.fault)
        must_wait = was_stale or monitor.is_stale or is_spoilt
        self.run.act(Action.SIGNAL_LOST if must_wait else Action.SIGNAL_BACK)
        if chunk:
            self.run.feed(chunk)
        self._output.supervise(self.run)

    def _on_cue(self, cued: Cued) -> None:
        self._source.announce(cued.cue)
        self._show_at_once(cued.sample, cued.cue)

    def _show_at_once(self, sample: int, cue: Cue | None) -> None:
        """Have the screen draw this cue or decision at once, and start timing that."""
        self.last_cue = cue
        # Unique across runs, so that the screen never takes a new cue for the last one.
        self.cue_number = max(time.perf_counter_ns(), self.cue_number + 1)
        self._unshown[self.cue_number] = (sample, time.perf_counter())

    def note_shown(self, shown: Shown) -> None:
        """Journal how long the screen took to show a cue or a decision."""
        if shown.cue_number in self._unshown:
            sample, decided_s = self._unshown.pop(shown.cue_number)
            self._output.entry(CueShown(sample, round(shown.at_s - decided_s, 4)))

    def close(self, ending: Ending) -> None:
        """End the run and close its recording; raise `OSError` if that may not be saved."""
        # If the last entry cannot be written, the run reads as interrupted, which it then was.
        with suppress(OSError):
            self.run.end(ending)
        self._recorder.close()
