"""Commands outside a run: the test pulse, and the stop after the engine has died."""

import threading
from contextlib import closing

import pytest

from tests.support.serial_line import Answerer, Line
from workstation.clinic.sessions.devices import stop_orphaned, try_device
from workstation.devices.presets import as_reference
from workstation.errors import DeviceError
from workstation.store.records import DeviceCommand


def like_the_sketch(line):
    return b"OK " + line.partition(b" ")[2] + b"\n"


def entered(clinic):
    return [(row.command.reason, row.command.outcome) for row in clinic.store.find(DeviceCommand)]


def test_the_stop_after_an_engines_death_reaches_a_board_that_the_opening_restarts(clinic):
    with closing(Line(Answerer(deaf_until_s=2.2)).in_real_time()) as line:
        stop_orphaned(clinic, line.setup())
        assert set(line.board.lines) == {"STOP"}
        assert entered(clinic)[:2] == [("the engine died", "sent"), ("stop repeated", "sent")]


@pytest.mark.slow
def test_a_silent_device_is_not_said_to_have_stopped_and_gets_no_test_pulse(clinic):
    with closing(Line(Answerer(lambda line: b"WHAT?\r\n")).in_real_time()) as line:
        setup = as_reference(line.setup())
        with pytest.raises(DeviceError, match="did not answer"):
            stop_orphaned(clinic, setup)
        with pytest.raises(
            DeviceError, match=r"it sent “WHAT\?”\. Check its commands, replies and"
        ):
            try_device(clinic, setup, threading.Event())
        assert line.board.starts == [] and entered(clinic) == [("the engine died", "unanswered")]


def test_a_test_pulse_tells_of_a_start_that_was_not_answered(clinic):
    with closing(Line(Answerer(like_the_sketch)).in_real_time()) as line:
        setup = as_reference(line.setup())
        line.board.answer = lambda heard: b"" if b"START" in heard else like_the_sketch(heard)
        with pytest.raises(DeviceError, match=r"switch it off by hand\. Robot did not answer"):
            try_device(clinic, setup, threading.Event())
        assert entered(clinic)[:2] == [("test", "unanswered"), ("no answer", "sent")]
