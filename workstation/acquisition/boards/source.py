"""A board as a source."""

import queue
import threading
import time
from collections import deque
from contextlib import suppress

import numpy as np

from workstation.acquisition.boards import ports
from workstation.acquisition.boards.counters import counter_of
from workstation.acquisition.boards.driver import Driver, Samples, no_answer
from workstation.acquisition.boards.table import Board
from workstation.acquisition.live.reception import Reception
from workstation.acquisition.source import Chunk, Cue, SourceInfo
from workstation.dsp.arrays import Floats
from workstation.errors import Refusal

_OPEN_S = 45.0
"""BrainFlow looks for a Ganglion for 15 s, and waits as long again for its first sample."""
_SILENT_S = 3.0
"""A board that has been switched off and on again stays silent until it is opened anew."""
_RETRY_S = 1.0
_GLANCE_S = 0.1


class BoardSource:
    """A `Source` that reads a board, and takes it up again whenever it has been lost.

    Once it is open, a thread does all that can block, so `read` keeps to its timeout.
    """

    def __init__(self, board: Board, port: str) -> None:
        self._board = board
        self._ports_at_first = ports.serial_ports() if board.dongle else []
        self._port = ports.port_named(port, self._ports_at_first)
        self.info = SourceInfo(board.title, board.origin, board.layout)
        self._reception = Reception(board.rate_hz, counter_of(board))
        self._arrivals: queue.SimpleQueue[Samples | None] = queue.SimpleQueue()
        """What has come. None stands before the first samples of a new connection."""
        self._chunks: deque[Chunk] = deque()
        self._closing = threading.Event()
        driver, first = self._connect(self._port.name)
        self._arrivals.put(first)
        self._thread = threading.Thread(target=self._keep_connected, args=(driver,), daemon=True)
        self._thread.start()

    def _connect(self, port: str) -> tuple[Driver, Samples]:
        """Start a driver and wait for its first samples, or raise a `Refusal`."""
        driver = Driver(self._board, port)
        try:
            if (first := self._next(driver, _OPEN_S)) is None:
                raise Refusal(no_answer(self._board, port))
        except Refusal:
            driver.close()
            raise
        return driver, first

    def _next(self, driver: Driver, patience_s: float) -> Samples | None:
        """Wait for samples. None if the board stays silent, its driver ends or we are closing."""
        with suppress(EOFError):
            for _ in range(round(patience_s / _GLANCE_S)):
                if self._closing.is_set():
                    break
                if samples := driver.receive(_GLANCE_S):
                    return samples
        return None

    def _keep_connected(self, first_driver: Driver) -> None:
        driver: Driver | None = first_driver
        while driver:
            while samples := self._next(driver, _SILENT_S):
                self._arrivals.put(samples)
            driver.close()
            driver = self._reconnect()

    def _reconnect(self) -> Driver | None:
        """Try the same dongle until the board answers; None if we close first."""
        while not self._closing.wait(_RETRY_S):
            with suppress(Refusal, OSError):
                port: ports.Port | None = self._port
                if self._board.dongle:
                    port = ports.same_adapter(
                        self._port, self._ports_at_first, ports.serial_ports()
                    )
                if port:
                    driver, first = self._connect(port.name)
                    self._arrivals.put(None)
                    self._arrivals.put(first)
                    return driver
        return None

    def read(self, timeout_s: float, wanted: int = 1) -> Chunk | None:
        if not self._chunks:
            self._pull(timeout_s, wanted)
        return self._chunks.popleft() if self._chunks else None

    def _pull(self, timeout_s: float, wanted: int) -> None:
        """Wait for `wanted` samples, and take with them all the others that have come."""
        deadline_s = time.perf_counter() + timeout_s
        data: list[Floats] = [np.zeros((len(self._board.rows), 0))]
        stamps: list[Floats] = [np.zeros(0)]
        is_reconnected = False
        with suppress(queue.Empty):
            while not is_reconnected:
                wait_s = max(deadline_s - time.perf_counter(), 0.0) if wanted > 0 else 0.0
                if samples := self._arrivals.get(timeout=wait_s):
                    data.append(samples[0])
                    stamps.append(samples[1])
                    wanted -= len(samples[1])
                is_reconnected = samples is None
        now_s = time.perf_counter()
        self._chunks.extend(self._reception.take(np.hstack(data), np.hstack(stamps), now_s))
        if is_reconnected:
            self._reception.restart()

    def announce(self, cue: Cue) -> None:
        """Do nothing: a board has no use for cues, which the run records itself."""

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
