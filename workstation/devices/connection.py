"""The line to a device: opening it again, its replies and heartbeat, and a stop that is owed."""

import random
import threading
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime

from workstation.devices.command import IS_BACK, Command, CommandResult
from workstation.devices.interface import Device
from workstation.devices.replies import AwaitedReply, ReplyReader
from workstation.devices.setup import DeviceSetup
from workstation.devices.table import DEVICES
from workstation.errors import DeviceError

WAKE_S = 3.0
"""Many boards restart when their port is opened, and are deaf for about two seconds."""
_RETRY_S = 0.5
_HEARTBEAT_S = 0.25
_NUMBERS = 1_000_000


class Connection:
    """One device's driver, with what is known of whether it hears us.

    After it is opened, and after a missed reply, it is brought into step before it takes a start:
    see `_synchronise`. `problem` says why it cannot be reached, or is empty. Hold `lock` for every
    call but `reopen`, `note` and `take_commands`.
    """

    def __init__(self, setup: DeviceSetup, clock: Callable[[], float]) -> None:
        self.lock = threading.RLock()
        self._setup, self._clock, self._entry = setup, clock, DEVICES[setup.kind]
        self._device: Device | None = None
        self._is_broken, self._is_closed = True, False
        self._retry_s = self._awake_s = self._heartbeat_s = clock()
        self._synchronising: Iterator[None] | None = None
        self._log: deque[tuple[Command, AwaitedReply | None]] = deque()
        # Not from 0, or a reply that was meant for an earlier engine could fit.
        self._number = random.randrange(_NUMBERS)
        self.replies = ReplyReader(setup)
        self.owes_stop = self.has_lapsed = False
        self.problem = ""

    @property
    def is_open(self) -> bool:
        """Whether commands can be sent, be they heard or not."""
        return not self._is_broken

    @property
    def is_in_step(self) -> bool:
        """Whether it is open, owes no stop, and has answered if it can be asked."""
        return self.is_open and self._synchronising is None

    @property
    def is_waking(self) -> bool:
        """Whether it is too early to trust it with a start, though nothing is wrong so far."""
        may_be_deaf = self._entry.is_port and not self._probes and self._clock() < self._awake_s
        return not self.problem and (may_be_deaf or not self.is_in_step)

    @property
    def _probes(self) -> list[tuple[str, str]]:
        """The commands that move nothing and have a reply, each with that reply."""
        setup = self._setup
        pairs = [(setup.stop, setup.stop_reply), (setup.heartbeat, setup.heartbeat_reply)]
        return [(command, reply) for command, reply in pairs if command and reply]

    def start(self, pulse_s: float, target: int, reason: str) -> CommandResult:
        """Send and note a start."""
        outcome, reply = self._send(self._setup.start, self._setup.start_reply, pulse_s, target)
        self.note(pulse_s, reason, outcome, reply)
        return outcome

    def stop(self, reason: str) -> CommandResult:
        """Send and note a stop. One that meets a broken line is owed, even if it was written."""
        outcome, reply = CommandResult.FAILED, None
        if self.is_open or not self.owes_stop:  # a blocked port is waited for only once
            outcome, reply = self._send(self._setup.stop, self._setup.stop_reply)
        self.owes_stop |= self._is_broken
        self.note(None, reason, outcome, reply)
        return outcome

    def owe_stop(self) -> None:
        """Have the stop repeated until the device can be taken to have heard it."""
        self.owes_stop, self._synchronising = True, self._synchronise(is_stop_sent=True)

    def _send(
        self, command: str, reply: str, pulse_s: float = 0.0, target: int = 0
    ) -> tuple[CommandResult, AwaitedReply | None]:
        if reply:
            self._receive()  # what came before this command cannot be its reply
        if self._device is None or (pulse_s and self._is_broken):
            return CommandResult.FAILED, None
        self._number = (self._number + 1) % _NUMBERS
        try:
            self._device.send(command, pulse_s, target, self._number)
        except DeviceError as error:
            self._break(error)
            return CommandResult.FAILED, None
        if not reply or self._is_broken:
            return CommandResult.SENT, None
        awaited = self.replies.expect(reply, pulse_s, target, self._number, self._clock())
        return CommandResult.SENT, awaited

    def _receive(self) -> None:
        if self._device and self.is_open:
            try:
                self.replies.read(self._device.receive(), self._clock())
            except DeviceError as error:
                self._break(error)

    def _break(self, error: DeviceError) -> None:
        self.has_lapsed |= self.is_in_step
        self.owes_stop |= self.is_in_step and self.replies.is_waiting
        self.problem, self._is_broken = str(error), True
        self._retry_s = self._clock() + _RETRY_S
        self.replies.give_up()

    def reopen(self) -> None:
        """Try a broken line again, if that is due.

        A port can take long to open or close, so that is done without the lock. One that is merely
        silent is left open: each opening might restart the board.
        """
        with self.lock:
            if self.is_open or self._is_closed or self._clock() < self._retry_s:
                return
            device = self._device
            if self._entry.is_port:
                self._device = None
        if device and self._entry.is_port:
            device.close()
            device = None
        try:
            device = device or self._entry.open(self._setup)
        except DeviceError as error:
            with self.lock:
                self._break(error)
            return
        with self.lock:
            self._device = device
            if self._is_closed:
                self.close()
            else:
                self._take_up(device)

    def _take_up(self, device: Device) -> None:
        try:
            device.receive()
        except DeviceError as error:
            self._break(error)
            return
        self._awake_s = self._clock() + WAKE_S
        self._synchronising, self._is_broken = self._synchronise(is_stop_sent=False), False
        is_back = f"{self._setup.name} is connected again, and is being told to stop."
        self.problem = is_back if self.owes_stop else ""

    def tend(self) -> bool:
        """Read, and send whatever is due. Return True if the device has just ceased to answer."""
        now_s = self._clock()  # before reading, so that a delay of our own is never held against it
        self._receive()
        if self._is_broken:
            return False
        if self.replies.is_overdue(now_s):
            return self._miss_reply()
        if self._synchronising:
            if next(self._synchronising, "done") == "done" and self.is_open:
                self._synchronising, self.owes_stop, self.problem = None, False, ""
        elif self._setup.heartbeat and now_s >= self._heartbeat_s and not self.replies.is_waiting:
            self._heartbeat_s = now_s + _HEARTBEAT_S
            self._send(self._setup.heartbeat, self._setup.heartbeat_reply)
        return False

    def _miss_reply(self) -> bool:
        setup, was_in_step = self._setup, self.is_in_step
        heard = self.replies.sent_instead
        self.replies.give_up()
        if was_in_step:
            self.owes_stop = self.has_lapsed = True
            self._awake_s = self._clock() + WAKE_S  # it may be restarting
        if was_in_step or self._clock() >= self._awake_s + setup.reply_within_s:
            self.problem = self._missed_words(heard)
        self._synchronising = self._synchronise(is_stop_sent=was_in_step)
        return was_in_step

    def _missed_words(self, heard: str) -> str:
        """Say that a reply was missed, and what to check. `heard` is what came in its place."""
        setup = self._setup
        if heard:
            settings = (
                "commands, replies and speed" if self._entry.is_port else "commands and replies"
            )
            return (
                f"{setup.name} did not answer as it should: it sent “{heard}”. Check its "
                f"{settings}."
            )
        advice = self._entry.if_silent.format(stream=setup.replies_from)
        return f"{setup.name} did not answer within {setup.reply_within_s:g} s. {advice}"

    def _synchronise(self, is_stop_sent: bool) -> Iterator[None]:
        """Bring the device into step, and pay any owed stop. Each `yield` waits for the next turn.

        A missed reply starts it afresh. A reply without `{n}` could be a late one to an earlier
        command, so the device must then fall silent and answer once more.
        """
        if not self._probes:
            if self.owes_stop:
                yield from self._repeat_stop(is_stop_sent)
            return
        yield from self._probe()
        if not any("{n}" in reply for _, reply in self._probes):
            yield from self._await_silence()
            yield from self._probe()
        if self.owes_stop:
            self.stop(IS_BACK)
            yield from self._await_replies()

    def _repeat_stop(self, is_stop_sent: bool) -> Iterator[None]:
        """Repeat the stop to a device that cannot say that it heard, until it must be awake."""
        may_be_deaf = self._entry.is_port or self._setup.answers
        if not is_stop_sent:
            self.stop(IS_BACK)
        sent_s = self._clock()
        while may_be_deaf and sent_s < self._awake_s:
            while self._clock() < sent_s + _RETRY_S:
                yield
            sent_s = self._clock()
            self.stop("stop repeated")

    def _probe(self) -> Iterator[None]:
        yield from self._await_replies()
        if self.owes_stop and not self._setup.stop_reply:
            self._send(self._setup.stop, "")
        for command, reply in self._probes:
            self._send(command, reply)
            yield from self._await_replies()

    def _await_replies(self) -> Iterator[None]:
        while self.replies.is_waiting:
            yield

    def _await_silence(self) -> Iterator[None]:
        """Wait for longer than lies between two probes, so that any late replies are through."""
        since_s, silence_s = self._clock(), 2 * self._setup.reply_within_s
        while self._clock() < max(since_s, self.replies.stray_s) + silence_s:
            if self.replies.stray_s > since_s + silence_s and not self.problem:
                self.problem = (
                    f"{self._setup.name} sends its reply without being asked, so the reply proves "
                    "nothing. A coordinator should check its replies under Settings."
                )
            yield

    def note(
        self,
        pulse_s: float | None,
        reason: str,
        outcome: CommandResult,
        reply: AwaitedReply | None = None,
    ) -> None:
        """Keep the record of a command, whose outcome `reply` has yet to confirm."""
        self._log.append((Command(datetime.now(UTC), pulse_s, reason, outcome), reply))

    @property
    def untaken(self) -> int:
        """The number of records that have not been taken."""
        return len(self._log)

    def take_commands(self, is_last: bool) -> list[Command]:
        """Hand over the records in order, up to the first whose reply is still awaited.

        If `is_last`, those too: a start as unanswered, and a stop as merely sent.
        """
        commands = []
        while self._log:
            command, reply = self._log[0]
            if reply and not (reply.is_settled or is_last):
                break
            self._log.popleft()
            if reply and reply.is_settled and reply.took_s is not None:
                command = replace(command, reply_s=round(reply.took_s, 4))
            elif reply and (reply.is_settled or command.pulse_s):
                command = replace(command, outcome=CommandResult.UNANSWERED)
            commands.append(command)
        return commands

    def close(self) -> None:
        """Release the device for good."""
        device, self._device = self._device, None
        self._is_closed = self._is_broken = True
        if device:
            device.close()
