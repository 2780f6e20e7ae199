"""A pipe to another process on which neither sending nor receiving ever waits for that process."""

import atexit
import multiprocessing
import threading
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from workstation.error_log import log_error

_MOST_UNREAD = 64
_PATIENCE_S = 0.5


class Link:
    """One end of a two-way pipe of messages, with a queue in each direction.

    Threads do the writing and reading, so a frozen window at the far end costs nothing here.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._outbox: dict[int | type, object] = {}
        self._inbox: list[Any] = []
        self._numbers = count()
        self._changed = threading.Condition()
        self._closing = self._ended = False
        self.is_broken = False
        """The far end has gone, and all that it sent has been received."""
        self._threads = [threading.Thread(target=t, daemon=True) for t in (self._write, self._read)]
        for thread in self._threads:
            thread.start()

    def send(self, message: object) -> None:
        """Queue a message, to be delivered in order and never replaced."""
        self._queue(next(self._numbers), message)

    def update(self, message: object) -> None:
        """Send, in place of any unsent message of the same type."""
        self._queue(type(message), message)

    def discard(self, kind: type) -> None:
        """Take back an update that is still unsent."""
        with self._changed:
            self._outbox.pop(kind, None)

    def _queue(self, key: int | type, message: object) -> None:
        with self._changed:
            self._outbox.pop(key, None)
            self._outbox[key] = message
            self._changed.notify_all()

    def receive(self, timeout_s: float = 0.0) -> list[Any]:
        """Everything that has arrived, waiting up to `timeout_s` for the first message."""
        with self._changed:
            self._changed.wait_for(lambda: self._inbox or self._ended, timeout_s)
            messages, self._inbox = self._inbox, []
            self.is_broken = self._ended
            if messages:
                self._changed.notify_all()
        return messages

    def _write(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._outbox or self._closing)
                if not self._outbox:
                    return
                message = self._outbox.pop(next(iter(self._outbox)))
            try:
                self._connection.send(message)
            except OSError:
                return  # the reader notices too, once it has read what is left

    def _read(self) -> None:
        with suppress(EOFError, OSError):
            while not self._closing:
                # Polled, because the far end sees no close while a read is waiting on the pipe.
                if self._connection.poll(0.05):
                    self._deliver(self._connection.recv())
        with self._changed:
            self._ended = True
            self._changed.notify_all()

    def _deliver(self, message: object) -> None:
        with self._changed:
            self._inbox.append(message)
            self._changed.notify_all()
            self._changed.wait_for(lambda: len(self._inbox) < _MOST_UNREAD or self._closing)

    def close(self) -> None:
        """Give unsent messages a moment to leave, then close the pipe."""
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        for thread in self._threads:
            thread.join(_PATIENCE_S)
        self._connection.close()


def _logged(main: Callable[..., None], *arguments: object) -> None:
    try:
        main(*arguments)
    except Exception as error:
        log_error(error)
        raise


class ChildProcess:
    """A spawned process that runs `main(connection, *arguments)` and ends when its link closes."""

    def __init__(self, main: Callable[..., None], *arguments: object) -> None:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        self.process: BaseProcess = context.Process(target=_logged, args=(main, theirs, *arguments))
        self.process.start()
        theirs.close()
        self.link = Link(ours)
        # At exit Python waits for its children, and this one would be waiting for us.
        atexit.register(self.link.close)

    def close(self, patience_s: float) -> None:
        """Close the link, and kill the process if it has not ended in `patience_s` seconds."""
        atexit.unregister(self.link.close)
        self.link.close()
        self.process.join(patience_s)
        if self.process.is_alive():
            self.process.kill()
            self.process.join()
