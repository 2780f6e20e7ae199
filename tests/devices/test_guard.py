import math
import re
import time
import uuid
from contextlib import closing
from dataclasses import replace

import pytest

from tests.support.serial_robot import Robot
from workstation.devices.guard import CommandResult, DeviceGuard
from workstation.devices.setup import DeviceKind, DeviceSetup, command_bytes
from workstation.devices.table import check_setup
from workstation.errors import InvalidField
from workstation.lsl_library import lsl


@pytest.fixture
def robot():
    with closing(Robot()) as far_end:
        yield far_end


class Listener:
    """The software of a device that takes LSL markers."""

    def __init__(self, name):
        (stream,) = lsl().resolve_byprop("name", name, timeout=20)
        self._inlet = lsl().StreamInlet(stream)
        self._inlet.open_stream(20)

    def hear(self, count):
        return [self._inlet.pull_sample(10)[0][0].strip() for _ in range(count)]


def until(condition, guard=None):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)
        if guard:
            guard.poll()


@pytest.mark.parametrize("kind", list(DeviceKind))
def test_every_device_gets_a_pulse_that_ends_without_being_asked(kind, robot):
    address = robot.port if kind is DeviceKind.SERIAL else str(uuid.uuid4())
    with closing(DeviceGuard(robot.setup(kind=kind, address=address))) as guard:
        if kind is DeviceKind.LSL:
            assert "No program is listening" in guard.problem
            assert guard.pulse(0.1, "unheard") is CommandResult.FAILED and guard.take_commands()
            listener = Listener(address)
            until(lambda: not guard.problem, guard)
        assert guard.pulse(0.1, "trial") is CommandResult.SENT
        until(lambda: not guard.pulse_s)
        commands = [(c.pulse_s, c.reason, c.outcome) for c in guard.take_commands()]
        assert commands == [(0.1, "trial", "sent"), (None, "end of pulse", "sent")]
        if kind is DeviceKind.LSL:
            assert listener.hear(2) == ["START 100", "STOP"]
        if kind is DeviceKind.SERIAL:
            until(lambda: robot.lines == ["START 100", "STOP"])


def test_the_limits_on_length_pause_and_number_hold_and_refusals_are_noted(robot):
    now, setup = [0.0], robot.setup(longest_pulse_s=2.0, shortest_pause_s=3.0, most_pulses=4)
    guard, outcomes = DeviceGuard(setup, clock=lambda: now[0]), []
    guard.count_from(2)
    for now[0] in (2.9, 3.0, 4.0, 5.0, 7.9, 8.0, 10.0, 99.0):
        guard.poll()
        outcomes.append(guard.pulse(60.0, "trial"))
    soon, limit = CommandResult.TOO_SOON, CommandResult.SESSION_LIMIT
    assert outcomes == [soon, "sent", soon, soon, soon, "sent", limit, limit]
    assert len(guard.take_commands()) == 10
    until(lambda: robot.lines == ["START 2000", "STOP"] * 2)


def test_a_device_that_is_unplugged_in_a_pulse_is_told_to_stop_when_it_is_back(robot, tmp_path):
    (port := tmp_path / "port").symlink_to(robot.port)
    with closing(DeviceGuard(robot.setup(address=str(port)))) as guard:
        guard.pulse(4.0, "trial")
        robot.await_moving()
        robot.close()
        until(lambda: guard.problem, guard)
        assert "Check its cable" in guard.problem and not guard.pulse_s
        with closing(Robot()) as again:
            port.unlink()
            port.symlink_to(again.port)
            until(lambda: again.lines == ["STOP"], guard)
        assert [c.reason for c in guard.take_commands()] == [
            "trial",
            "device error",
            "device is back",
        ]


def test_a_port_has_one_user_at_a_time(robot):
    with closing(DeviceGuard(robot.setup())), closing(DeviceGuard(robot.setup())) as second:
        assert "cannot be opened" in second.problem
        assert second.pulse(1.0, "trial") is CommandResult.FAILED


def test_commands_become_the_bytes_that_were_typed():
    made = command_bytes(r"\x02GO {ms};{target}\\\xFF\r\n", 1.25, 7)
    assert made == b"\x02GO 1250;7\\\xff\r\n"


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("start", "GO {sec}", "{sec}"),
        ("start", r"\x1", r"\x1"),
        ("start", "größer", "ößer"),
        ("stop", "", "Enter the stop command"),
        ("stop", r"START {ms}\n", "would start a pulse"),
        ("address", "", "serial port"),
        ("longest_pulse_s", 60.0, "from 0.05 to 10"),
        ("shortest_pause_s", math.nan, "from 0.5 to 60"),
        ("most_pulses", 0, "from 1 to 1000"),
    ],
)
def test_a_wrong_setting_is_refused_by_its_field(field, value, words):
    setup = DeviceSetup(name="Robot", kind=DeviceKind.SERIAL, address="COM3")
    with pytest.raises(InvalidField, match=re.escape(words)) as refusal:
        check_setup(replace(setup, **{field: value}))
    assert refusal.value.field == field
