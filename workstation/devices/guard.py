"""The only way to a device. It keeps the limits, ends every pulse, and notes every command."""

import math
import threading
import time
from collections.abc import Callable

from workstation.devices.command import NO_ANSWER, Command, CommandResult
from workstation.devices.connection import WAKE_S, Connection
from workstation.devices.setup import DeviceSetup
from workstation.devices.table import DEVICES

__all__ = ["Command", "CommandResult", "DeviceGuard"]

_BUSY_S, _IDLE_S = 0.005, 0.02
_OWED_S = WAKE_S + 0.6
_LISTENER_S = 4.0
"""How long a stream's listener may take to find it."""


class DeviceGuard:
    """The safety layer around one device: it limits the length, spacing and number of pulses.

    A thread of its own ends each pulse and tends the connection, so a stalled engine cannot
    lengthen a pulse, and no reply is ever waited for. Given a `clock`, as in a run faster than real
    time, it leaves that to calls of `poll`. `pulses` counts the session's pulses.
    """

    def __init__(self, setup: DeviceSetup, clock: Callable[[], float] | None = None) -> None:
        self.setup, self._clock = setup, clock or time.monotonic
        self._connection = Connection(setup, self._clock)
        self._lock = self._connection.lock
        self._opened_s = self._clock()
        self._ends_s = self._ended_s = -math.inf
        self._is_closed = False
        self._nudged = threading.Event()
        self.pulse_s = 0.0
        """The length of the pulse in progress; 0 if there is none."""
        self.pulses = 0
        self._tend()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        if clock is None:
            self._watcher.start()

    @property
    def problem(self) -> str:
        """Why the device cannot be reached, for the therapist; empty if nothing is wrong."""
        return self._connection.problem

    @property
    def has_lapsed(self) -> bool:
        """Whether it has failed since `forget_lapse`, even if it is back."""
        return self._connection.has_lapsed

    def forget_lapse(self) -> None:
        """Take note that the therapist has seen to the last failure, if that is over."""
        self._connection.has_lapsed &= bool(self.problem)

    @property
    def is_waking(self) -> bool:
        """Whether it was opened so recently that it may be deaf, or has yet to answer."""
        return self._connection.is_waking

    @property
    def reply_s(self) -> float | None:
        """The longest that a reply has taken; None if none has come."""
        return self._connection.replies.slowest_s

    def count_from(self, pulses: int) -> None:
        """Take on a session's earlier pulses. The last may have ended just before this guard."""
        self.pulses = pulses
        if pulses:
            self._ended_s = max(self._ended_s, self._opened_s)

    @property
    def is_resting(self) -> bool:
        """Whether a pulse would come too soon: one is in progress, or its pause is not over."""
        return bool(self.pulse_s) or self._clock() - self._ended_s < self.setup.shortest_pause_s

    def pulse(self, pulse_s: float, reason: str, target: int = 0) -> CommandResult:
        """Start a pulse, cut to the longest allowed, unless a limit or a fault forbids it.

        `reason` goes into the record of commands, and `target` is that of the clock exercise, 1 to
        8, or else 0. Only that record says whether a start that was sent was also answered.
        """
        with self._lock:
            pulse_s = min(pulse_s, self.setup.longest_pulse_s)
            if refusal := self._refusal():
                self._connection.note(pulse_s, reason, refusal)
                return refusal
            # Counted even if the write fails or no reply comes: the device may have heard it.
            self.pulses += 1
            self.pulse_s, self._ends_s = pulse_s, self._clock() + pulse_s
            outcome = self._connection.start(pulse_s, target, reason)
            if outcome is CommandResult.FAILED:
                self.stop("device error")
        self._nudged.set()
        return outcome

    def _refusal(self) -> CommandResult | None:
        if self.pulses >= self.setup.most_pulses:
            return CommandResult.SESSION_LIMIT
        if self.is_resting:
            return CommandResult.TOO_SOON
        if self.problem or self._is_closed:
            return CommandResult.FAILED
        return None if self._connection.is_in_step else CommandResult.TOO_SOON

    def stop(self, reason: str) -> CommandResult:
        """Tell the device to stop, even between pulses; if that fails, again when it is back."""
        with self._lock:
            outcome = self._connection.stop(reason)
            if self.pulse_s:
                self._ended_s = self._clock()  # first, since `is_resting` takes no lock
                self.pulse_s = 0.0
            return outcome

    def insist_on_stop(self, reason: str) -> None:
        """Stop a device that may have been left on, and repeat that until it can have heard."""
        with self._lock:
            self.stop(reason)
            self._connection.owe_stop()

    def _watch(self) -> None:
        while not self._is_closed:
            is_busy = self.pulse_s or self._connection.replies.is_waiting
            self._nudged.wait(_BUSY_S if is_busy else _IDLE_S)
            self._nudged.clear()
            self._tend()

    def _tend(self) -> None:
        self._connection.reopen()
        with self._lock:
            if self.pulse_s and self._clock() >= self._ends_s:
                self.stop("end of pulse")
            if self._connection.tend():
                self.stop(NO_ANSWER)
            elif self.pulse_s and self.problem:
                self.stop("device error")

    def poll(self) -> None:
        """Do the work of the guard's own thread, if it has none or that has died."""
        if not self._watcher.is_alive():
            self._tend()

    def wait_until_ready(self, cancelled: threading.Event | None = None) -> bool:
        """Wait for some seconds at most until the device is awake, and all is answered.

        Returns whether it is. If not, and unless it was `cancelled`, `problem` says why.
        """
        connection, cancelled = self._connection, cancelled or threading.Event()
        is_port = DEVICES[self.setup.kind].is_port
        began_s = time.monotonic()
        while not cancelled.wait(_BUSY_S):
            self.poll()
            with self._lock:
                if not (self.problem or self.is_waking or connection.replies.is_waiting):
                    return True
                waited_s = time.monotonic() - began_s
                if self.problem and (is_port or waited_s > _LISTENER_S):
                    return False
                if waited_s > _LISTENER_S + WAKE_S + 8 * self.setup.reply_within_s:
                    return False
        return False

    def wait_until_stopped(self) -> None:
        """Wait while a stop is owed or unanswered, but no longer than a board takes to restart."""
        ends_s = time.monotonic() + _OWED_S
        while self._is_stop_open and time.monotonic() < ends_s:
            time.sleep(_BUSY_S)
            self.poll()

    @property
    def _is_stop_open(self) -> bool:
        connection = self._connection
        with self._lock:
            awaits_reply = connection.is_in_step and connection.replies.is_waiting
            return connection.is_open and (connection.owes_stop or awaits_reply)

    @property
    def untaken(self) -> int:
        """The number of commands whose records have not been taken."""
        return self._connection.untaken

    def take_commands(self, is_last: bool = False) -> list[Command]:
        """Hand over the records of the commands since the last call.

        One that awaits its reply stays back with all later ones, unless this call `is_last`.
        """
        return self._connection.take_commands(is_last)

    def close(self, lingers: bool = True) -> None:
        """Stop any pulse in progress, and release the device.

        If it `lingers`, a stop that is owed or unanswered is pursued in the background for a few
        seconds more, and the process does not end before that.
        """
        with self._lock:
            if self._is_closed:
                return
            if self.pulse_s:
                self.stop("closing")
            self._is_closed = True
            if lingers and self._watcher.is_alive() and self._is_stop_open:
                threading.Thread(target=self._linger, daemon=False).start()
            else:
                self._connection.close()

    def _linger(self) -> None:
        self.wait_until_stopped()
        with self._lock:
            self._connection.close()
