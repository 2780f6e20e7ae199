"""Replies, heartbeats and owed stops, on a pseudo-terminal and in simulated time."""

import re
import time
import tracemalloc
from contextlib import ExitStack, closing
from dataclasses import replace

import pytest

from tests.support.serial_line import HEARTBEAT, PLAIN_REPLIES, Answerer, Line
from workstation.devices.guard import CommandResult, DeviceGuard
from workstation.devices.presets import as_reference
from workstation.devices.replies import ReplyReader
from workstation.devices.setup import DeviceKind, DeviceSetup
from workstation.devices.table import check_setup
from workstation.errors import InvalidField
from workstation.plain import from_plain


def silent(line):
    return b""


@pytest.fixture
def connect():
    """Returns a line, its board and its guard, after four seconds."""
    with ExitStack() as stack:

        def connected(board=None, **changes):
            line = stack.enter_context(closing(Line(board or Answerer())))
            guard = line.open(line.setup(**changes))
            line.run(4.0)
            return line, line.board, guard

        yield connected


def outcomes(guard):
    return [(c.reason, c.outcome) for c in guard.take_commands()]


def test_a_device_of_the_first_release_gets_the_same_bytes_whatever_it_says():
    with closing(Line(Answerer(lambda line: b"ERR\n"))) as line:
        stored = {"name": "Robot", "kind": "serial", "address": line.port, "start": r"\x02G{ms}\r"}
        guard = line.open(from_plain(DeviceSetup, stored))
        guard.stop("start of run")
        assert guard.pulse(1.0, "trial") is CommandResult.SENT
        line.run(10.0)
        assert line.sent == b"STOP\n\x02G1000\rSTOP\n" and not guard.has_lapsed


def test_a_port_that_was_just_opened_is_not_trusted_for_as_long_as_a_board_may_be_deaf():
    with closing(Line(Answerer())) as line:
        guard = line.open(line.setup())
        line.run(2.5)
        assert guard.is_waking and not guard.problem
        line.run(0.6)
        assert not guard.is_waking and line.sent == b""


@pytest.mark.parametrize("replies", [{}, PLAIN_REPLIES, HEARTBEAT, {"start_reply": "OK"}])
def test_an_owed_stop_reaches_a_board_that_restarts_and_no_start_comes_before(replies, tmp_path):
    with closing(Line(Answerer())) as line, closing(Line(Answerer())) as again:
        (port := tmp_path / "port").symlink_to(line.port)
        now = [0.0]
        guard = DeviceGuard(line.setup(address=str(port), **replies), clock=lambda: now[0])

        def run(far_end, seconds):
            for _ in range(round(seconds * 100)):
                far_end.run(0.01)
                now[0] += 0.01
                guard.poll()

        run(line, 4.0)
        assert guard.pulse(4.0, "trial") is CommandResult.SENT
        run(line, 0.1)
        line.close()
        port.unlink()
        port.symlink_to(again.port)
        again.board.deaf_until_s = 0.5 + 2.5  # the port is opened after half a second
        for _ in range(6):
            run(again, 0.5)
            guard.stop("pause")
            assert guard.pulse(1.0, "trial") is not CommandResult.SENT
        run(again, 4.0)
        assert "STOP" in again.board.lines and b"START" not in again.sent
        assert guard.has_lapsed and not guard.problem
        stops = again.sent.count(b"STOP")
        run(again, 5.0)
        assert again.sent.count(b"STOP") == stops
        assert guard.pulse(1.0, "trial") is CommandResult.SENT
        guard.close()


def test_an_answering_board_gets_no_start_until_it_has_woken_and_that_is_no_fault():
    with closing(Line(Answerer(deaf_until_s=2.0))) as line:
        guard = line.open(line.setup(**PLAIN_REPLIES))
        while guard.is_waking:
            assert guard.pulse(1.0, "early") is CommandResult.TOO_SOON
            line.run(0.1)
        assert 2.0 < line.now_s < 4.0 and not (guard.problem or guard.has_lapsed or guard.pulses)


def test_answered_commands_are_noted_with_the_time_of_their_replies(connect):
    line, board, guard = connect(**PLAIN_REPLIES, **HEARTBEAT)
    board.lag_s = 0.2
    line.run(0.1)
    guard.pulse(1.0, "trial")
    assert guard.take_commands() == []
    line.run(2.0)
    start, stop = guard.take_commands()
    assert start.moved and stop.outcome is CommandResult.SENT and not guard.has_lapsed
    assert [start.reply_s, stop.reply_s] == pytest.approx([0.2, 0.2], abs=0.03)


@pytest.mark.parametrize("said", [b"", b"NOT OK\n", b"OKAY\n", b"NOK\r\n", b"OK", b"\xff\x00"])
def test_a_start_without_its_reply_is_stopped_noted_so_and_counted(connect, said):
    line, board, guard = connect(**PLAIN_REPLIES, most_pulses=1)
    board.answer = lambda heard: said if b"START" in heard else b"\nOK\n"
    guard.pulse(4.0, "trial")
    line.run(0.54)
    assert b"START 4000\nSTOP\n" in line.sent
    assert "did not answer" in guard.problem and not guard.pulse_s
    assert ("cable and power" in guard.problem) == (not said)
    assert (f"it sent “{repr(said.strip())[2:-1]}”" in guard.problem) == bool(said)
    line.run(5.0)
    assert outcomes(guard)[:2] == [("trial", "unanswered"), ("no answer", "sent")]
    assert guard.has_lapsed and not guard.problem
    assert guard.pulse(1.0, "trial") is CommandResult.SESSION_LIMIT


def test_a_reply_may_come_in_pieces_and_as_bare_bytes(connect):
    line, board, guard = connect(
        Answerer(lambda _: b"\x15\x06"), stop_reply=r"\x06", start_reply="GO"
    )
    board.answer = silent
    line.say(b"\r\n")
    guard.pulse(4.0, "trial")
    for piece in (b"t=21\r\nG", b"O", b"\r"):
        line.say(piece)
        line.run(0.05)
    assert outcomes(guard) == [("trial", "sent")]


@pytest.mark.parametrize(("before", "after"), [(b"OK\nOK\n", b""), (b"O", b"K\n"), (b"OK", b"\n")])
def test_a_reply_that_began_before_a_start_does_not_vouch_for_it(connect, before, after):
    line, board, guard = connect(**PLAIN_REPLIES)
    board.answer = silent
    line.say(before)
    guard.pulse(4.0, "trial")
    line.say(after)
    line.run(0.6)
    assert outcomes(guard)[0] == ("trial", "unanswered")


def test_the_reply_to_a_heartbeat_or_a_stop_does_not_vouch_for_a_start_beside_it(connect):
    for pulse_s, replies in ((4.0, HEARTBEAT), (0.1, {})):
        board = Answerer(lambda heard: b"" if b"START" in heard else b"OK\n")
        line, _, guard = connect(board, **PLAIN_REPLIES, **replies)
        board.lag_s, heard = 0.1, len(board.lines)
        while replies and len(board.lines) == heard:
            line.run(0.01)
        guard.pulse(pulse_s, "trial")
        line.run(0.7)
        assert outcomes(guard)[0] == ("trial", "unanswered")


@pytest.mark.parametrize("lag_s", [0.6, 0.9, 1.3, 2.2, 5.1])
def test_a_board_whose_every_reply_is_late_is_never_taken_to_be_back(connect, lag_s):
    line, board, guard = connect(**PLAIN_REPLIES, **HEARTBEAT)
    board.lag_s = lag_s
    line.run(1.0)
    for _ in range(200):
        assert guard.problem
        line.run(0.1)
    board.lag_s = 0.0
    line.run(10.0)
    assert not guard.problem


def test_a_board_that_says_its_reply_all_the_time_is_not_believed(connect):
    _, _, guard = connect(lambda data, now_s: b"OK\n", **PLAIN_REPLIES)
    assert "without being asked" in guard.problem
    assert guard.pulse(1.0, "trial") is CommandResult.FAILED


@pytest.mark.parametrize("replies", [HEARTBEAT, HEARTBEAT | PLAIN_REPLIES])
def test_a_board_that_falls_silent_in_a_pulse_is_told_to_stop_until_it_hears(connect, replies):
    line, board, guard = connect(**replies)
    guard.pulse(4.0, "trial")
    line.run(1.0)
    board.deaf_until_s, before = line.now_s + 60.0, len(line.sent)
    line.run(0.8)
    assert b"STOP" in line.sent[before:] and "did not answer" in guard.problem
    assert guard.pulse(1.0, "trial") is not CommandResult.SENT
    line.run(59.0)
    heard = len(board.lines)
    line.run(3.0)
    assert "STOP" in board.lines[heard:] and not guard.problem and len(board.starts) == 1
    reasons = [reason for reason, _ in outcomes(guard)]
    assert reasons == ["trial", "no answer", "trial", "device is back"]


def test_a_heartbeat_without_a_reply_is_sent_and_nothing_is_awaited(connect):
    _, board, guard = connect(Answerer(silent), heartbeat=r"PING\n")
    assert set(board.lines) == {"PING"} and 15 <= len(board.lines) <= 17 and not guard.problem


def test_endless_chatter_is_not_kept_and_hides_no_reply():
    reader = ReplyReader(DeviceSetup(name="", kind=DeviceKind.SERIAL, **PLAIN_REPLIES))
    reply = reader.expect("OK", 1.0, 0, 0, now_s=0.0)
    tracemalloc.start()
    for _ in range(100):
        reader.read(b"x" * 4096, 0.1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100_000 and reply.took_s is None
    reader.read(b"\nOK\n" + b"y" * 4096, 0.2)
    assert reply.took_s == 0.2


def test_a_port_that_takes_nothing_holds_up_no_later_call():
    with closing(Line(Answerer())) as line, closing(DeviceGuard(line.setup())) as guard:
        while not guard.problem:  # nobody reads, so the system's buffer fills
            guard.stop("filling")
        began_s = time.monotonic()
        for _ in range(20):
            guard.poll()
            guard.take_commands()
            assert guard.pulse(1.0, "trial") is CommandResult.FAILED
            assert guard.stop("pause") is CommandResult.FAILED
        assert time.monotonic() - began_s < 1.0
        guard.close(lingers=False)


def test_an_owed_stop_outlives_the_closing_of_its_guard():
    with closing(Line(Answerer(deaf_until_s=0.7)).in_real_time()) as line:
        guard = DeviceGuard(as_reference(line.setup()))
        line.board.answer = lambda heard: b"OK " + heard.split()[-1] + b"\n"
        guard.insist_on_stop("the engine died")
        guard.close()
        assert line.board.lines == []
        guard.wait_until_stopped()
        assert line.board.lines[0].startswith("STOP")


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"heartbeat": r"START 500\r"}, "heartbeat", "would start a pulse"),
        ({"heartbeat": "STOP"}, "heartbeat", "cut every pulse short"),
        ({"heartbeat_reply": "OK"}, "heartbeat", "Enter the heartbeat"),
        ({"start_reply": "OK {n}"}, "start_reply", "start command needs it too"),
        ({"start_reply": " "}, "start_reply", "one line"),
        ({"stop_reply": r"A\nB"}, "stop_reply", "one line"),
        ({"stop_reply": "{ok}"}, "stop_reply", "cannot be read at “{ok}”"),
        ({"stop_reply": "OK", "reply_within_s": 30}, "reply_within_s", "from 0.5 to 2 s"),
        ({"start": "GO {expires}"}, "start", "only a start on an LSL stream"),
        ({"kind": DeviceKind.LSL, "stop": "STOP {expires}"}, "stop", "only a start"),
        (
            {"kind": DeviceKind.LSL, "stop_reply": "STOP", "reply_stream": "COM3"},
            "reply_stream",
            "another name",
        ),
    ],
)
def test_replies_and_heartbeats_that_would_mislead_are_refused(changes, field, words):
    setup = DeviceSetup(name="Robot", kind=DeviceKind.SERIAL, address="COM3")
    check_setup(as_reference(setup))
    with pytest.raises(InvalidField, match=re.escape(words)) as refusal:
        check_setup(replace(setup, **changes))
    assert refusal.value.field == field
