"""A worker thread for jobs that would otherwise freeze the window."""

import gc
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import count
from typing import Any, TypeVar

import shiboken6
from PySide6.QtCore import QObject, Qt, QTimer, Signal

from workstation.error_log import FAULT
from workstation.errors import Refusal

T = TypeVar("T")


class Background(QObject):
    """A queue of jobs, run one at a time and in order on a worker thread.

    Results come back on the window's thread. `pending` counts those not yet delivered.
    """

    _finished = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._worker = ThreadPoolExecutor(1)
        self.pending, self._is_finished = 0, False
        self._held: list[Any] | None = None
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        # Python collects garbage on any thread that allocates; Qt's objects must die on their own.
        gc.disable()
        self._sweeps = count(1)
        self._sweeper = QTimer(self, interval=1000)
        self._sweeper.timeout.connect(self._sweep)
        self._sweeper.start()

    def _sweep(self) -> None:
        gc.collect(2 if next(self._sweeps) % 60 == 0 else 1)

    def run(
        self,
        owner: QObject,
        work: Callable[[], T],
        on_done: Callable[[T], object],
        on_refusal: Callable[[str], object],
    ) -> None:
        """Queue `work`, and later call `on_done` with its result or `on_refusal` with a message.

        Neither callback is made if `owner` has gone by then. An error that is no `Refusal` gives
        the general fault message, and is raised again on the window's thread.
        """
        if self._is_finished:  # a timer may still fire in a window that has closed
            return
        self.pending += 1
        future = self._worker.submit(work)
        future.add_done_callback(
            lambda done: self._finished.emit((owner, done, on_done, on_refusal))
        )

    def _deliver(self, outcome: tuple[QObject, "Future[Any]", Any, Any]) -> None:
        if self._held is not None:
            self._held.append(outcome)
            return
        owner, future, on_done, on_refusal = outcome
        self.pending -= 1
        error = future.exception()
        if shiboken6.isValid(owner):
            if error is None:
                on_done(future.result())
            else:
                on_refusal(str(error) if isinstance(error, Refusal) else FAULT)
        if error is not None and not isinstance(error, Refusal):
            raise error

    def hold(self) -> None:
        """Keep results back, so that none appears on a locked window."""
        self._held = self._held or []

    def release(self) -> None:
        """End a `hold`, and deliver the results that were kept back."""
        held, self._held = self._held or [], None
        for outcome in held:
            self._finished.emit(outcome)

    def finish(self) -> None:
        """Take no more jobs, and wait for those in hand: one of them may be storing a run."""
        self._is_finished = True
        self._worker.shutdown()
        self._sweeper.stop()
        gc.enable()
