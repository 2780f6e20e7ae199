"""The reference sketch: compiled for an Arduino Uno, and run on this computer. No board runs it."""

import random
import shutil
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.serial_line import Line
from tests.support.sketch import Sketch, compile_for_host, require
from workstation.devices.guard import CommandResult
from workstation.devices.presets import SKETCH, SKETCH_LONGEST_S, as_reference

ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return compile_for_host(tmp_path_factory.mktemp("sketch"))


@pytest.fixture
def board(library):
    """A board that is ready for a start."""
    sketch = Sketch(library)
    assert sketch(b"STOP 1\n", 0.0) == b"OK 1\r\n"
    return sketch


def on_for_ms(board, from_s, heartbeat=b"PING 3\n"):
    """Lets time pass by milliseconds, with four heartbeats a second, until the pin falls."""
    for ms in range(1, 20_000):
        board(b"" if ms % 250 else heartbeat, from_s + ms / 1000)
        if not board.is_on:
            return ms
    return None


def test_it_compiles_without_a_warning_and_links_for_an_arduino_uno(tmp_path):
    require(shutil.which("avr-g++") and ARDUINO.exists(), "gcc-avr or arduino-core-avr")
    core, program = ARDUINO / "cores" / "arduino", tmp_path / "sketch.elf"
    uno = ["-mmcu=atmega328p", "-DF_CPU=16000000L", "-Os", "-ffunction-sections"]
    uno += ["-I", core, "-I", ARDUINO / "variants" / "standard"]
    cpp = ["avr-g++", *uno, "-std=gnu++11", "-fno-exceptions", "-c"]
    names = ["main", "HardwareSerial", "HardwareSerial0", "Print", "abi"]
    for command in (
        [*cpp, "-Wall", "-Wextra", "-Werror", "-x", "c++", SKETCH, "-o", "sketch.o"],
        [*cpp, *(core / f"{name}.cpp" for name in names)],
        ["avr-gcc", *uno, "-c", *(core / f"{n}.c" for n in ("wiring", "wiring_digital", "hooks"))],
    ):
        subprocess.run(command, cwd=tmp_path, check=True)
    link = ["avr-gcc", *uno, "-Wl,--gc-sections", *tmp_path.glob("*.o"), "-o", program]
    subprocess.run(link, check=True)
    sizes = subprocess.check_output(["avr-size", program], text=True).splitlines()[1].split()
    code, data, zeroed = map(int, sizes[:3])
    assert 1000 < code + data < 32_256 and data + zeroed < 1024  # of an Uno's 2048 bytes


def test_it_is_off_at_boot_and_takes_nothing_but_a_stop(library):
    board = Sketch(library)
    assert board(b"START 1000 1\nPING 2\n", 0.0) == b"ERR\r\nERR\r\n" and board.pulses == 0


@pytest.mark.parametrize("boot_ms", [0, 2**32 - 1500, 2**31 - 1500])
def test_a_pulse_ends_by_itself_also_where_millis_wraps(library, boot_ms):
    board = Sketch(library, boot_ms)
    assert board(b"STOP 1\r\nSTART 2500 2\r\n", 1.0) == b"OK 1\r\nOK 2500 2\r\n"
    assert on_for_ms(board, 1.0) == 2500


def test_without_heartbeats_it_is_off_after_a_second_and_says_so(board):
    board(b"START 4000 2\n", 1.0)
    assert on_for_ms(board, 1.0, heartbeat=b"") == 1000
    assert board(b"PING 3\nSTOP 4\nPING 5\n", 9.0) == b"ERR\r\nOK 4\r\nOK 5\r\n"


BAD_LINES = [
    *(b"START %s 2" % ms for ms in (b"4001", b"0", b"-5", b"66536", b"4294968296", b"1e3", b"")),
    *(b"START 100", b"START 100 2 3", b"START100 2", b"start 100 2", b"START 100 2\x00"),
    *(b"\xffSTART 100 2", b"x" * 31 + b"START 100 2", b"PING", b"STOP"),
]


@pytest.mark.parametrize("line", BAD_LINES)
def test_a_bad_line_starts_no_pulse_and_ends_one_in_progress(board, line):
    assert board(line + b"\n", 1.0) == b"ERR\r\n" and board.pulses == 0
    board(b"STOP 3\nSTART 4000 4\n", 2.0)
    assert board.is_on
    assert board(line + b"\n", 2.1) == b"ERR\r\n" and not board.is_on


def test_starts_cannot_be_chained_and_a_stale_one_moves_nothing(board):
    board(b"START 1000 2\nSTOP 3\n", 1.0)
    board(b"START 1000 4", 2.0)
    assert board(b"\n", 60.0) == b"ERR\r\n" and board.pulses == 0
    board(b"STOP 5\nSTART 1000 6\n", 61.0)
    assert board(b"START 1000 7\n", 61.9) == b"ERR\r\n" and not board.is_on
    assert board(b"STOP 8\nSTART 1000 9\n", 62.0) == b"OK 8\r\nERR\r\n" and board.pulses == 1


def test_noise_never_switches_it_on_and_a_flood_does_not_keep_it_on(board):
    noise = random.Random(0)
    for turn in range(2000):
        board(noise.randbytes(60), turn / 1000)
    assert board.pulses == 0
    board(b"\nSTOP 1\nSTART 500 2\n", 3.0)
    board(b"PING 3\n" * 10_000, 3.0)
    assert on_for_ms(board, 3.0) == 500


def test_the_real_driver_gives_whole_pulses_and_notices_a_restart(library):
    with closing(Line(Sketch(library))) as line:
        guard = line.open(as_reference(line.setup()))
        line.run(0.2)
        for _ in range(3):
            assert guard.pulse(SKETCH_LONGEST_S, "trial") is CommandResult.SENT
            line.run(3.95)
            assert line.board.is_on
            line.run(0.6)
            assert not line.board.is_on
        commands = guard.take_commands()
        assert len(commands) == 6 and all(command.reply_s for command in commands)
        assert line.board.pulses == 3 and not guard.has_lapsed
        guard.pulse(4.0, "trial")
        line.run(1.0)
        line.board = Sketch(library)
        line.run(2.0)
        assert guard.has_lapsed and not guard.pulse_s and not guard.problem


def test_it_switches_off_when_the_computer_freezes(library):
    with closing(Line(Sketch(library))) as line:
        guard = line.open(as_reference(line.setup()))
        line.run(0.2)
        guard.pulse(4.0, "trial")
        line.run(0.5)
        assert line.board.is_on
        line.guard = None
        line.run(1.02)
        assert not line.board.is_on
        guard.close()
