"""BrainFlow, in a process of its own.

Its calls block for seconds, and its reader spins or crashes once a dongle is pulled out. Apart
from the engine, none of that can hold up a device's stop.
"""

import errno
import multiprocessing
import os
import select
import signal
import sys
import threading
import time
from contextlib import suppress
from importlib import resources
from importlib.util import find_spec
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from workstation.acquisition.boards.ports import is_open_elsewhere
from workstation.acquisition.boards.table import COUNTER, Board
from workstation.dsp.arrays import Floats
from workstation.error_log import log_error
from workstation.errors import Refusal

if sys.platform != "win32":
    import fcntl
    import termios
    import tty

Samples = tuple[Floats, Floats]
"""A board's channels, (channels, samples), and when each sample came, by `time.perf_counter`."""

_POLL_S = 0.005
_BUFFER_S = 60
_RELEASE_S = 2.0
_AT_ONCE_S = 0.9
"""Less than the second for which BrainFlow waits on a silent port."""
_WHERE = "under “OpenBCI or Unicorn…”"
_IN_USE = "{port} is in use. Close the program that has it, such as the OpenBCI GUI, and try again."


def missing_brainflow(names_extra: bool = False) -> str:
    """Say how to get BrainFlow, and if it `names_extra` how with pip; blank if it is installed."""
    if find_spec("brainflow"):
        return ""
    needs = "OpenBCI and Unicorn need an add-on"
    needs += ", the extra “boards”." if names_extra else "."
    if getattr(sys, "frozen", False):
        return f"{needs} This edition cannot hold it: stream from the maker's software instead."
    script = (
        "installer\\add-boards.cmd" if sys.platform == "win32" else "sh installer/add-boards.sh"
    )
    if names_extra:
        return f'{needs} Run {script} or pip install ".[boards]" in the program\'s folder.'
    return (
        f"{needs} Ask whoever installed this program to run “{script}” in its folder, then start "
        "it again."
    )


class Driver:
    """The handle on a process that streams one board. It starts at once."""

    def __init__(self, board: Board, port: str) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(
            target=_main, name="board", args=(theirs, board, port), daemon=True
        )
        self._process.start()
        theirs.close()

    def receive(self, timeout_s: float) -> Samples | None:
        """Give the next samples, or None if none come in time.

        Raises a `Refusal` if the board cannot be opened, and `EOFError` if the process has ended.
        """
        try:
            message = self._pipe.recv() if self._pipe.poll(timeout_s) else None
        except OSError as error:
            raise EOFError from error
        if isinstance(message, str):
            raise Refusal(message)
        return message

    def close(self) -> None:
        """Let the process stop the board and free its port, and kill it if that takes too long."""
        self._pipe.close()
        self._process.join(_RELEASE_S)
        self._process.kill()
        self._process.join()


def _main(pipe: Connection, board: Board, port: str) -> None:
    """Stream a board into the pipe, until the pipe closes or the port goes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the app decides when to stop
    # The makers' libraries print, whatever BrainFlow's log is set to.
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2):
        os.dup2(nowhere, stream)
    try:
        brainflow = load_brainflow()
        held = _hold(port) if board.dongle else None
        if board.dongle_restarts and held is not None:
            os.close(held)  # a port that is kept open would come back under another name
            held = None
        shim = _start(brainflow, board, port, held)
        try:
            held = _hold(port) if board.dongle_restarts else held
            _relay(shim, board, pipe, held)
        finally:
            _release(shim)
    except Refusal as refusal:
        with suppress(OSError):
            pipe.send(str(refusal))
    except Exception as error:
        log_error(error)


def _hold(port: str) -> int | None:
    """Open and lock a port, as BrainFlow does not, and give its file descriptor.

    Windows lets only one program open a port, so there this is left to BrainFlow.
    """
    if sys.platform == "win32":
        return None
    if is_open_elsewhere(port):
        raise Refusal(_IN_USE.format(port=port))
    try:
        held = os.open(port, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        fcntl.flock(held, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except FileNotFoundError:
        raise Refusal(
            f"There is no port {port}. Plug the dongle in, and choose its port {_WHERE}."
        ) from None
    except PermissionError:
        raise Refusal(
            f"You may not use {port}. On Linux, an administrator adds you to the group “dialout”; "
            "then log in again."
        ) from None
    except OSError as error:
        if error.errno in (errno.EBUSY, errno.EWOULDBLOCK):
            raise Refusal(_IN_USE.format(port=port)) from None
        raise Refusal(f"{port} cannot be opened as a serial port: {error.strerror}.") from None
    if not os.isatty(held):
        raise Refusal(f"{port} is not a serial port. Choose the dongle's port {_WHERE}.")
    tty.setraw(held, termios.TCSANOW)  # or a board that is streaming would hear its own samples
    return held


def load_brainflow() -> Any:
    """Import BrainFlow's `board_shim`, with its library loaded and its log off."""
    try:
        from brainflow import board_shim

        # It asks for its own module's files, which Python 3.11 gives only for a package. It
        # then falls back on pkg_resources, which setuptools has dropped.
        board_shim.files = lambda _: resources.files("brainflow")
        board_shim.BoardShim.disable_board_logger()
    except (ImportError, OSError) as error:
        raise Refusal(f"BrainFlow is installed, but cannot be loaded here: {error}") from error
    return board_shim


def _start(brainflow: Any, board: Board, port: str, held: int | None) -> Any:
    """Open a board and start its stream; give its `BoardShim`."""
    parameters = brainflow.BrainFlowInputParams()
    parameters.other_info = board.options
    if board.dongle:
        parameters.serial_port = port
    else:
        parameters.serial_number = port
    shim = brainflow.BoardShim(board.brainflow_id, parameters)
    try:
        began_s = time.monotonic()
        try:
            _prepare(shim, held)
        except brainflow.BrainFlowError:
            # A board that was left streaming buries its greeting in samples, and then stops.
            if time.monotonic() - began_s > _AT_ONCE_S:
                raise
            time.sleep(_AT_ONCE_S)
            _prepare(shim, held)
        if board.setup and "no daisy to attach" in shim.config_board(board.setup).casefold():
            raise Refusal(
                "This Cyton finds no Daisy. Switch it off and press the Daisy onto it, or choose "
                "the Cyton alone."
            )
        # Without a streamer, BrainFlow sends the samples nowhere else.
        shim.start_stream(round(_BUFFER_S * board.rate_hz), None)
    except brainflow.BrainFlowError as error:
        if (
            board.dongle
            and error.exit_code == brainflow.BrainFlowExitCodes.UNABLE_TO_OPEN_PORT_ERROR
        ):
            raise Refusal(f"Either there is no such port, or {_IN_USE.format(port=port)}") from None
        raise Refusal(no_answer(board, port)) from None
    except UnicodeDecodeError:
        raise Refusal(no_answer(board, port)) from None
    return shim


def _prepare(shim: Any, held: int | None) -> None:
    if sys.platform != "win32" and held is not None:
        with suppress(termios.error):  # if the port has gone, BrainFlow says so
            termios.tcflush(held, termios.TCIFLUSH)
    shim.prepare_session()


def _release(shim: Any) -> None:
    """Stop the board. If that hangs, end this process, as no engine may be left to kill it."""
    deadline = threading.Timer(_RELEASE_S, os._exit, [1])
    deadline.daemon = True
    deadline.start()
    shim.release_session()


def no_answer(board: Board, port: str) -> str:
    """Say that a board does not answer, and what to check."""
    where = f" on {port}" if board.dongle else ""
    return f"{board.title} does not answer{where}. {board.advice}".strip()


def _relay(shim: Any, board: Board, pipe: Connection, held: int | None) -> None:
    """Send on what BrainFlow has read, without the samples that it has made up."""
    stamp_row = shim.get_timestamp_channel(board.brainflow_id)
    last: float | None = None
    with suppress(OSError):  # the pipe has closed
        while not pipe.poll(_POLL_S) and not _has_hung_up(held):
            if not shim.get_board_data_count():
                continue
            table = shim.get_board_data()
            numbers = table[board.other_rows[COUNTER]]
            # A number comes twice when half of a Daisy's sample is lost, or a Unicorn is out of
            # reach: BrainFlow then repeats old values. The very first sample may be half empty.
            is_new = np.diff(numbers, prepend=numbers[0] if last is None else last) != 0
            last = numbers[-1]
            table = table if board.shares_numbers else table[:, is_new]
            if table.size:
                # BrainFlow stamps by the time of day, which may be set while we record.
                pipe.send((table[board.rows], table[stamp_row] - time.time() + time.perf_counter()))


def _has_hung_up(held: int | None) -> bool:
    """Whether the port has gone. Where that cannot be told, the board's silence shows it."""
    if sys.platform != "linux" or held is None:
        return False
    watch = select.poll()
    watch.register(held, select.POLLHUP)
    return bool(watch.poll(0))
