"""Following the live engine without a therapist, and knowing when to give up on a run."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from workstation.acquisition.source import Cue
from workstation.clinic.rehearsal.findings import SignalTally
from workstation.engine.process import messages
from workstation.engine.process.remote import RemoteEngine

_POLL_S = 0.05
_PATIENCE_S = 30.0
"""A run that stands still for this long is given up."""


class EngineWatch:
    """The engine's latest reports, as attributes. Every wait for one has an end."""

    def __init__(self, engine: RemoteEngine) -> None:
        self.engine = engine
        self.connection: messages.Connected | messages.NotConnected | None = None
        self.screen: messages.ScreenState | None = None
        self.signal: messages.SignalState | None = None
        self.progress: messages.RunProgress | None = None
        self.run_over: messages.RunOver | None = None
        self.tally = SignalTally()
        self.is_gone = False

    @property
    def fault(self) -> str:
        """What is wrong with the signal as a whole, by the latest report; else empty."""
        if self.signal is None:
            return ""
        if self.signal.lost:
            return "No EEG is arriving. Check the amplifier."
        if self.signal.stale:
            return "The EEG is late, or only repeats itself. Check the amplifier."
        return self.signal.common_fault

    def poll(self) -> None:
        """Take the reports that have come, waiting a moment for the first."""
        for report in self.engine.reports(_POLL_S):
            match report:
                case messages.Connected() | messages.NotConnected():
                    self.connection, self.signal, self.tally = report, None, SignalTally()
                case messages.SignalState():
                    self.signal = report
                    self.tally.add(report)
                case messages.ScreenState():
                    self.screen = report
                case messages.RunProgress():
                    self.progress = report
                case messages.RunOver():
                    self.run_over = report
                case messages.EngineGone():
                    self.is_gone = True

    def until(self, condition: Callable[[], object], patience_s: float) -> None:
        """Poll until the condition holds, the engine has gone or `patience_s` seconds are over."""
        ends_s = time.monotonic() + patience_s
        while not (condition() or self.is_gone) and time.monotonic() < ends_s:
            self.poll()


@dataclass
class RunClock:
    """The time that a live run has taken, spent waiting for the signal, and got through.

    It goes by this computer's clock, since a silent stream records no samples to count.
    """

    elapsed_s: float = 0.0
    waited_s: float = 0.0
    done_s: float = 0.0
    """The furthest that the step has come. A trial that is broken off sets the step back."""
    _length_s: float = 0.0
    _still_s: float = 0.0
    _last: messages.RunProgress | None = None
    _ticked_s: float = field(default_factory=time.monotonic)

    def tick(self, progress: messages.RunProgress | None) -> None:
        """Count the time since the last tick, and take the run's latest report."""
        now_s, last = time.monotonic(), self._last
        passed_s = now_s - self._ticked_s
        self.elapsed_s += passed_s
        if self.is_waiting:
            self.waited_s += passed_s
        self._ticked_s, self._last = now_s, progress
        self._still_s += passed_s
        if progress:
            left_s = progress.position.left_s
            self._length_s = max(self._length_s, left_s)
            self.done_s = max(self.done_s, self._length_s - left_s)
            if last is None or left_s != last.position.left_s:
                self._still_s = 0.0

    @property
    def is_waiting(self) -> bool:
        """Whether the run, at its last report, was waiting for the signal."""
        last = self._last
        return last is not None and last.position.cue is Cue.WAIT and not last.awaits_device

    @property
    def spent_s(self) -> float:
        """What the run counts against a bound: its time, or its EEG if that comes faster."""
        return max(self.elapsed_s, self.done_s)

    @property
    def is_stuck(self) -> bool:
        """Whether the run stands still, or loses more time than it gets through."""
        return self._still_s > _PATIENCE_S or self.elapsed_s > 2 * self.done_s + _PATIENCE_S
