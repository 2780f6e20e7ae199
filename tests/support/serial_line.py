"""The real guard and driver on a pseudo-terminal, with a board at its far end."""

import os
import select
import threading
import time
import tty
from dataclasses import replace

from workstation.devices.guard import DeviceGuard
from workstation.devices.setup import DeviceKind, DeviceSetup, DeviceType

TURN_S = 0.01
PLAIN_REPLIES = {"start_reply": "OK", "stop_reply": "OK"}
HEARTBEAT = {"heartbeat": r"PING\n", "heartbeat_reply": "OK"}


class Answerer:
    """A board that answers each line with `answer(line)` after `lag_s`, unless it is deaf."""

    def __init__(self, answer=lambda line: b"OK\r\n", deaf_until_s=0.0):
        self.answer, self.deaf_until_s, self.lag_s = answer, deaf_until_s, 0.0
        self.lines, self._pending, self._due = [], b"", []

    def __call__(self, data, now_s):
        if now_s >= self.deaf_until_s:
            *lines, self._pending = (self._pending + data).split(b"\n")
            self.lines += [line.decode() for line in lines]
            self._due += [(now_s + self.lag_s, self.answer(line)) for line in lines]
        said = b""
        while self._due and self._due[0][0] <= now_s:
            said += self._due.pop(0)[1]
        return said

    @property
    def starts(self):
        return [line for line in self.lines if line.startswith("START")]


class Line:
    """A pseudo-terminal. `board(data, now_s)` takes what was sent and returns what it says."""

    def __init__(self, board):
        self.board, self.sent, self.now_s = board, b"", 0.0
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port = os.ttyname(self._slave)
        self.guard = self._thread = None
        self._is_plugged = True

    def setup(self, **changes):
        usual = DeviceSetup(name="Robot", kind=DeviceKind.SERIAL, address=self.port)
        return replace(usual, **{"shortest_pause_s": 0.5, "type": DeviceType.ROBOT, **changes})

    def say(self, data):
        os.write(self._master, data)
        select.select([self._slave], [], [], 0)  # has the system pass it on at once

    def _turn(self, wait_s=0.0):
        is_there = select.select([self._master], [], [], wait_s)[0]
        data = os.read(self._master, 4096) if is_there else b""
        self.sent += data
        if said := self.board(data, self.now_s):
            self.say(said)

    def open(self, setup):
        """Open a guard whose clock only `run` advances."""
        self.guard = DeviceGuard(setup, clock=lambda: self.now_s)
        return self.guard

    def run(self, seconds):
        for _ in range(round(seconds / TURN_S)):
            self._turn()
            self.now_s += TURN_S
            if self.guard:
                self.guard.poll()

    def in_real_time(self):
        """Let the board run by itself."""

        def serve():
            began_s = time.monotonic()
            while self._is_plugged:
                self.now_s = time.monotonic() - began_s
                self._turn(0.005)

        self._thread = threading.Thread(target=serve, daemon=True)
        self._thread.start()
        return self

    def close(self):
        if self._is_plugged:
            self._is_plugged = False
            if self._thread:
                self._thread.join()
            if self.guard:
                self.guard.close()
            os.close(self._master)
            os.close(self._slave)
