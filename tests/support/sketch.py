"""The reference sketch, compiled for this computer."""

import ctypes
import os
import shutil
import subprocess
import uuid
from pathlib import Path

import pytest

from workstation.devices.presets import SKETCH


def require(is_there, what):
    """Skips the test without a compiler, which `installer/test.sh` installs; fails under `CI`."""
    if not is_there:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def compile_for_host(folder):
    require(shutil.which("g++"), "g++")
    core, library = Path(__file__).parent / "arduino", folder / "sketch.so"
    flags = ["-shared", "-fPIC", "-Wall", "-Wextra", "-Werror", f"-I{core}", "-x", "c++"]
    subprocess.run(["g++", *flags, SKETCH, "-o", library], check=True)
    return library


class Sketch:
    """A board that has just started, whose `millis()` reads `boot_ms` at time 0."""

    def __init__(self, library, boot_ms=0):
        own_copy = shutil.copy(library, library.with_stem(uuid.uuid4().hex))  # and own variables
        self._board, self._boot_ms = ctypes.CDLL(str(own_copy)), boot_ms
        self._board.turn.restype = ctypes.c_char_p
        self._board.boot()

    def __call__(self, data, now_s):
        now_ms = ctypes.c_uint32(self._boot_ms + round(1000 * now_s))
        return self._board.turn(now_ms, data, len(data))

    @property
    def is_on(self):
        return bool(self._board.level())

    @property
    def pulses(self):
        return self._board.rises()
