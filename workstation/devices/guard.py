"""The only way to a device. It keeps the limits, ends every pulse, and notes every command."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum

from workstation.devices.interface import Device
from workstation.devices.setup import DeviceSetup
from workstation.devices.table import DEVICES
from workstation.errors import DeviceError

_WATCH_S = 0.005
_RETRY_S = 0.5


class CommandResult(StrEnum):
    """What became of a command: sent, refused by a safety limit, or failed on its way."""

    SENT = "sent"
    TOO_SOON = "too soon"
    SESSION_LIMIT = "session limit"
    FAILED = "failed"


@dataclass(frozen=True)
class Command:
    """The record of one start or stop that was asked of a device, and what became of it."""

    at: datetime
    pulse_s: float | None
    """The length of the pulse; None for a stop."""
    reason: str
    outcome: CommandResult

    @property
    def moved(self) -> bool:
        """Whether this was a pulse that was sent to the device."""
        return self.pulse_s is not None and self.outcome is CommandResult.SENT


class DeviceGuard:
    """The safety layer around one device: it limits the length, spacing and number of pulses.

    A thread of its own ends each pulse, so a stalled engine cannot lengthen one. Given a `clock`,
    as in a run faster than real time, it leaves that to calls of `poll`. `pulses` counts the
    session's pulses, and `problem` says why the device cannot be reached, or is empty.
    """

    def __init__(self, setup: DeviceSetup, clock: Callable[[], float] | None = None) -> None:
        self.setup, self._clock = setup, clock or time.monotonic
        self._is_watched = clock is None
        self._lock = threading.RLock()
        self._device: Device | None = None
        self._commands: list[Command] = []
        self._opened_s = self._clock()
        self._ends_s = self._ended_s = self._retry_s = -math.inf
        self._owes_stop = False
        self.pulse_s = 0.0
        """The length of the pulse in progress; 0 if there is none."""
        self.pulses = 0
        self.problem = ""
        self.poll()

    def count_from(self, pulses: int) -> None:
        """Take on a session's earlier pulses. The last may have ended just before this guard."""
        self.pulses = pulses
        if pulses:
            self._ended_s = max(self._ended_s, self._opened_s)

    @property
    def is_resting(self) -> bool:
        """Whether a pulse would come too soon: one is in progress, or its pause is not over."""
        with self._lock:
            return bool(self.pulse_s) or self._clock() - self._ended_s < self.setup.shortest_pause_s

    def pulse(self, pulse_s: float, reason: str, target: int = 0) -> CommandResult:
        """Start a pulse, cut to the longest allowed, unless a limit or a fault forbids it.

        `reason` goes into the record of commands, and `target` is as for `Device.start`.
        """
        with self._lock:
            pulse_s = min(pulse_s, self.setup.longest_pulse_s)
            if self.pulses >= self.setup.most_pulses:
                outcome = CommandResult.SESSION_LIMIT
            elif self.is_resting:
                outcome = CommandResult.TOO_SOON
            elif self.problem:
                outcome = CommandResult.FAILED
            else:
                # Counted even if the write fails: the device may have heard it.
                self.pulses += 1
                self.pulse_s, self._ends_s = pulse_s, self._clock() + pulse_s
                outcome = self._send(lambda device: device.start(pulse_s, target))
                if self._is_watched:
                    threading.Thread(target=self._watch, daemon=True).start()
            self._commands.append(Command(datetime.now(UTC), pulse_s, reason, outcome))
            if outcome is CommandResult.FAILED and self.pulse_s:
                self.stop("device error")
            return outcome

    def stop(self, reason: str) -> CommandResult:
        """Tell the device to stop, even between pulses; if that fails, again when it is back."""
        with self._lock:
            outcome = self._send(lambda device: device.stop())
            self._owes_stop = outcome is CommandResult.FAILED
            if self.pulse_s:
                self.pulse_s, self._ended_s = 0.0, self._clock()
            self._commands.append(Command(datetime.now(UTC), None, reason, outcome))
            return outcome

    def _send(self, call: Callable[[Device], None]) -> CommandResult:
        if self._device is None:
            return CommandResult.FAILED
        try:
            call(self._device)
        except DeviceError as error:
            self.problem, self._retry_s = str(error), self._clock() + _RETRY_S
            return CommandResult.FAILED
        return CommandResult.SENT

    def _watch(self) -> None:
        while self.pulse_s:
            time.sleep(_WATCH_S)
            self._end_if_due()

    def _end_if_due(self) -> None:
        with self._lock:
            if self.pulse_s and self._clock() >= self._ends_s:
                self.stop("end of pulse")

    def poll(self) -> None:
        """Notice a device that has gone or come back, and end a pulse that is due."""
        with self._lock:
            self._end_if_due()
            if self._device is None or self.problem:
                self._recover()
            elif self._send(lambda device: device.check()) is CommandResult.FAILED and self.pulse_s:
                self.stop("device error")

    def _recover(self) -> None:
        if self._clock() < self._retry_s:
            return
        self._retry_s = self._clock() + _RETRY_S
        if DEVICES[self.setup.kind].is_port:
            self._release()
        try:
            self._device = self._device or DEVICES[self.setup.kind].open(self.setup)
            self._device.check()
        except DeviceError as error:
            self.problem = str(error)
            return
        self.problem = ""
        if self._owes_stop:
            self.stop("device is back")

    def take_commands(self) -> list[Command]:
        """Hand over the records of the commands since the last call."""
        with self._lock:
            commands, self._commands = self._commands, []
            return commands

    def _release(self) -> None:
        if self._device:
            self._device.close()
        self._device = None

    def close(self) -> None:
        """Stop any pulse in progress, and release the device."""
        with self._lock:
            if self.pulse_s:
                self.stop("closing")
            self._release()
