"""Between a run and its device: passes pulses on, stops the device, and journals each command."""

from collections import deque

from workstation.acquisition.recording import Gap
from workstation.acquisition.source import Cue
from workstation.devices.guard import CommandResult, DeviceGuard
from workstation.dsp.arrays import Floats
from workstation.engine.core.interface import RunSpec
from workstation.engine.core.journal import Acted, Action, Commanded, Cued, Entry, Started
from workstation.engine.core.runner import Sink, StepRunner
from workstation.engine.core.trial_entries import PulseWanted
from workstation.protocol.steps.base import Task

_STOPS = {Action.PAUSE: "pause", Action.SIGNAL_LOST: "signal lost or stale"}


class DeviceOutput:
    """A `Sink` that commands the device, and passes everything on to the run's own sink.

    It stands in front of that sink, so that a stop never waits for the disk.
    """

    def __init__(self, sink: Sink, spec: RunSpec, guard: DeviceGuard | None) -> None:
        self._sink, self._guard, self._sample = sink, guard, 0
        self._is_passive = bool(spec.cued and spec.cued.task is Task.PASSIVE)
        self._refused: CommandResult | None = None
        self._dates: deque[int] = deque()
        """The samples at which those commands were given that still await their replies."""
        if guard and spec.motor:
            guard.count_from(spec.motor.pulses_before)

    def samples(self, data: Floats) -> None:
        """Pass samples on, and count them to date the device's commands."""
        self._sink.samples(data)
        self._sample += data.shape[1]

    def entry(self, entry: Entry) -> None:
        """Pass an entry on, stopping the device first or pulsing it afterwards if it asks."""
        if self._guard and _is_go_ahead(entry):
            self._guard.forget_lapse()
        if self._guard and (reason := _stop_reason(entry)):
            self._guard.stop(reason)
        # A pulse is journalled first: if the disk has failed, none is given.
        self._sink.entry(entry)
        if self._guard and isinstance(entry, PulseWanted):
            outcome = self._guard.pulse(entry.pulse_s, f"trial {entry.trial}", entry.target)
            self._refused = None if outcome is CommandResult.SENT else outcome
        self._journal_commands(is_last=isinstance(entry, Cued) and entry.cue is Cue.END)

    def _journal_commands(self, is_last: bool = False) -> None:
        if self._guard is None:
            return
        self._dates.extend([self._sample] * (self._guard.untaken - len(self._dates)))
        commands = self._guard.take_commands(is_last)
        dates = [self._dates.popleft() if self._dates else self._sample for _ in commands]
        for sample, command in zip(dates, commands, strict=True):
            self._sink.entry(Commanded(sample, command))

    def supervise(self, run: StepRunner) -> None:
        """Poll the device and let the run answer its faults. Call it often.

        A device that fails or does not answer pauses the run, even if it is back at once. One that
        is still waking holds it. In passive movement, a refused pulse voids its trial, which is
        given again once the device has had its pause; at the session's limit it pauses the run.
        """
        if self._guard is None or run.ending:
            return
        self._guard.poll()
        self._journal_commands()
        refused = self._refused if self._is_passive else None
        self._refused = None
        is_waking = self._guard.is_waking
        if self._guard.problem or self._guard.has_lapsed or refused is CommandResult.SESSION_LIMIT:
            run.act(Action.PAUSE)
        elif refused or is_waking:
            run.act(Action.DEVICE_RESTING)
        if not (is_waking or (self._is_passive and self._guard.is_resting)):
            run.act(Action.DEVICE_READY)


def _is_go_ahead(entry: Entry) -> bool:
    """Whether the therapist has just chosen Start or Resume."""
    is_resume = isinstance(entry, Acted) and entry.action is Action.RESUME
    return is_resume or isinstance(entry, Started)


def _stop_reason(entry: Entry) -> str:
    match entry:
        case Started():
            return "start of run"
        case Acted():
            return _STOPS.get(entry.action, "")
        case Gap():
            return "gap"
        case Cued(cue=Cue.END):
            return "end of run"
    return ""
