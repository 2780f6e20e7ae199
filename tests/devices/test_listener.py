"""The LSL listener of docs/devices.md, as it is printed there, in a process of its own."""

import re
import signal
import subprocess
import sys
import threading
import time
import uuid
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import pytest

from workstation.devices.guard import CommandResult, DeviceGuard
from workstation.devices.presets import as_reference, usual_setup
from workstation.devices.setup import DeviceKind
from workstation.lsl_library import lsl

PAGE = (Path(__file__).parents[2] / "docs" / "devices.md").read_text(encoding="utf-8")
CODE = re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1]
ON_LOOPBACK = "from workstation.lsl_library import lsl\nlsl()\n"
ANOTHER_CLOCK = """
import pylsl
clock, correction = pylsl.local_clock, pylsl.StreamInlet.time_correction
pylsl.local_clock = lambda: clock() + {0}
pylsl.StreamInlet.time_correction = lambda *a, **k: correction(*a, **k) + {0}
"""
"""What liblsl would report on a computer whose clock is ahead by so many seconds."""


@contextmanager
def listener(name, ahead_s=0):
    """Gives the process and the growing list of what it has switched."""
    code = ON_LOOPBACK + ANOTHER_CLOCK.format(ahead_s) + CODE
    command, said = [sys.executable, "-c", code, name], []
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        reader = threading.Thread(target=lambda: said.extend(map(str.strip, child.stdout)))
        reader.start()
        try:
            yield child, said
        finally:
            child.kill()
            reader.join()


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def new_device():
    name = str(uuid.uuid4())
    return replace(usual_setup(DeviceKind.LSL), name="Glove", address=name, shortest_pause_s=0.5)


def is_ready(guard):
    return not (guard.problem or guard.is_waking or guard.is_resting)


@pytest.mark.parametrize("ahead_s", [-5000, pytest.param(5000, marks=pytest.mark.slow)])
def test_a_listener_that_wakes_ignores_old_starts_whatever_its_clock_reads(ahead_s):
    setup = new_device()
    with closing(DeviceGuard(setup)) as guard, listener(setup.address, ahead_s) as (child, said):
        until(lambda: is_ready(guard))
        child.send_signal(signal.SIGSTOP)
        assert guard.pulse(0.1, "to a frozen listener") is CommandResult.SENT
        until(lambda: is_ready(guard))
        child.send_signal(signal.SIGCONT)
        until(lambda: said)
        guard.pulse(0.2, "to a live one")
        until(lambda: len(said) >= 3)
        assert said[:3] == ["off", "on for 200 ms", "off"]


@pytest.mark.slow
def test_a_frozen_listener_that_must_answer_gets_no_further_start_and_a_new_one_is_found():
    setup = as_reference(new_device())
    with closing(DeviceGuard(setup)) as guard:
        with listener(setup.address) as (child, said):
            until(lambda: is_ready(guard))
            guard.pulse(0.2, "answered")
            until(lambda: is_ready(guard))
            child.send_signal(signal.SIGSTOP)
            guard.pulse(4.0, "frozen")
            until(lambda: guard.problem and not guard.is_resting)
            assert f"{setup.address}-replies" in guard.problem and guard.has_lapsed
            guard.pulse(4.0, "still frozen")
            child.send_signal(signal.SIGCONT)
            until(lambda: is_ready(guard))
            assert [line for line in said if line != "off"] == ["on for 200 ms"]
            outcomes = [command.outcome for command in guard.take_commands() if command.pulse_s]
            assert outcomes == ["sent", "unanswered", "failed"] and guard.pulses == 2
        until(lambda: guard.problem)
        with listener(setup.address) as (_, said):
            until(lambda: is_ready(guard))
            assert set(said) == {"off"}
            twin = lsl().StreamInfo(setup.replies_from, "Markers", 1, 0, "string", "twin")
            outlet = lsl().StreamOutlet(twin)
            until(lambda: "no other stream may have that name" in guard.problem)
            del outlet
