"""A pipe to another process on which sending never waits."""

import multiprocessing
import threading
from collections.abc import Callable, Hashable
from itertools import count
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any


class Link:
    """A thread does the writing, so a frozen window at the far end costs this end nothing."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._outbox: dict[Hashable, object] = {}
        self._numbers = count()
        self._changed = threading.Condition()
        self._closing = False
        self.is_broken = False
        self._writer = threading.Thread(target=self._write_until_closed, daemon=True)
        self._writer.start()

    def send(self, message: object) -> None:
        self._queue(next(self._numbers), message)

    def update(self, message: object) -> None:
        """Send, in place of any unsent message of the same type."""
        self._queue(type(message), message)

    def _queue(self, key: Hashable, message: object) -> None:
        with self._changed:
            self._outbox.pop(key, None)
            self._outbox[key] = message
            self._changed.notify()

    def _write_until_closed(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._outbox or self._closing)
                if not self._outbox:
                    return
                message = self._outbox.pop(next(iter(self._outbox)))
            try:
                self._connection.send(message)
            except OSError:
                return  # the reading side notices too, once it has read what is left

    def receive(self, timeout_s: float = 0.0) -> list[Any]:
        """Everything that has arrived, waiting up to `timeout_s` for the first message."""
        messages: list[Any] = []
        try:
            while self._connection.poll(0.0 if messages else timeout_s):
                messages.append(self._connection.recv())
        except (EOFError, OSError):
            self.is_broken = True
        return messages

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._writer.join(0.5)
        self._connection.close()


class Child:
    """A spawned process that runs `main(connection, *arguments)` and ends when its link closes."""

    def __init__(self, main: Callable[..., None], *arguments: object) -> None:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        self.process: BaseProcess = context.Process(target=main, args=(theirs, *arguments))
        self.process.start()
        theirs.close()
        self.link = Link(ours)

    def close(self, patience_s: float) -> None:
        self.link.close()
        self.process.join(patience_s)
        if self.process.is_alive():
            self.process.kill()
            self.process.join()
