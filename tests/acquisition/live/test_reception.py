"""Amplifiers that deliver in bursts, on a clock that the test sets."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pytest

from tests.support.data import real_file
from workstation.acquisition.live.counters import CyclicCounter, FoundCounter
from workstation.acquisition.live.reception import Reception
from workstation.reports.text.stream_wording import stream_faults

RATE_HZ, TURN_S, SECONDS = 250, 0.05, 28
STAMPINGS = ["amplifier", "arrival", "dated back", "counted"]


@dataclass
class Heard:
    gaps: dict
    """The seconds lost, by the number of the first sample after them."""
    numbers: list
    stale_s: float
    """The time, after the first three seconds, for which the engine would have waited."""
    timings: list


def hear(burst_s, stamping, lost=(), counter=None, cycle=256, jitter_s=0.04, **options):
    """Poll a stream as the engine does. Each burst takes 30 ms to arrive."""
    random, size = np.random.default_rng(options.get("seed", 0)), round(burst_s * RATE_HZ)
    numbers = np.delete(np.arange(SECONDS * RATE_HZ), list(lost))
    taken_s, arrivals_s, stamps = 100 + numbers / options.get("rate_hz", RATE_HZ), [], []
    for burst in np.split(np.arange(len(numbers)), range(size, len(numbers), size)):
        at_s = max([taken_s[burst[-1]] + random.uniform(0, jitter_s), *arrivals_s[-1:]])
        if (stall := options.get("stall")) and stall[0] < at_s - 100 < stall[1]:
            at_s = 100 + stall[1] + random.uniform(0, 0.001)
        arrivals_s += list(at_s + np.linspace(0, 0.03 * min(burst_s, 1), len(burst)))
        stamps += {
            "amplifier": list(taken_s[burst]),
            "arrival": list(np.round(arrivals_s[-len(burst) :], 3)),
            "dated back": list(at_s - (burst[-1] - burst) / RATE_HZ),
            "counted": list(100 + burst / RATE_HZ),
        }[stamping]
    data, stamps = np.vstack([numbers, numbers % cycle]).astype(float), np.array(stamps)
    reception, heard = Reception(RATE_HZ, counter), Heard({}, [], 0.0, [])
    read, last_s, is_late, arrivals_s = 0, 100.0, False, np.maximum.accumulate(arrivals_s)
    for now_s in np.arange(100, arrivals_s[-1] + 2, TURN_S):
        come = int(np.searchsorted(arrivals_s, now_s))
        for chunk in reception.take(data[:, read:come], stamps[read:come], now_s):
            heard.gaps |= {chunk.data[0, 0]: chunk.gap_s} if chunk.after_gap else {}
            heard.numbers += list(chunk.data[0])
            last_s, is_late = now_s, chunk.late_s > chunk.timing.late_after_s
        read, timing = come, reception.timing
        if 103 < now_s < arrivals_s[-1]:
            heard.timings.append(timing)
            is_stale = is_late or timing.is_starved or now_s - last_s > timing.late_after_s
            heard.stale_s += TURN_S * is_stale
    assert heard.numbers == list(numbers)
    return heard


@pytest.mark.parametrize("stamping", STAMPINGS)
@pytest.mark.parametrize("burst_s", [0.02, 0.3, 0.496, 1.0])
def test_bursts_make_no_gap_and_no_wait_and_their_length_is_learnt(burst_s, stamping):
    heard = hear(burst_s, stamping, jitter_s=min(burst_s, 0.15), rate_hz=249.6)
    assert (heard.gaps, heard.stale_s) == ({}, 0)
    assert not any(map(stream_faults, heard.timings))
    assert heard.timings[-1].burst_s == pytest.approx(burst_s, abs=0.08)


@pytest.mark.parametrize("stamping", STAMPINGS)
@pytest.mark.parametrize("burst_s", [0.02, 0.5])
@pytest.mark.parametrize("counts", [False, True])
def test_a_backlog_is_waited_for_and_is_no_gap(burst_s, stamping, counts):
    counter = CyclicCounter(1, 256) if counts else None
    heard = hear(burst_s, stamping, counter=counter, jitter_s=0.01, stall=(10, 13))
    assert heard.gaps == {} and 2 < heard.stale_s < 3.5
    assert max(timing.burst_s for timing in heard.timings) < burst_s + 0.1


@pytest.mark.parametrize("stamping", STAMPINGS[:3])
@pytest.mark.parametrize(("burst_s", "count"), [(0.02, 100), (0.5, 125), (0.5, 750), (1.0, 250)])
def test_a_lost_burst_is_a_gap_in_its_place(burst_s, count, stamping):
    heard = hear(burst_s, stamping, lost=range(5000, 5000 + count), jitter_s=0.02)
    assert heard.gaps == {5000 + count: pytest.approx(count / RATE_HZ, abs=0.03)}


def test_counted_stamps_show_a_loss_between_bursts_once_they_have_stayed_late():
    heard = hear(0.5, "counted", lost=range(5000, 5500))
    assert list(heard.gaps.values()) == [pytest.approx(2, abs=0.1)] and heard.stale_s < 6


@pytest.mark.parametrize("stamping", STAMPINGS[:3])
@pytest.mark.parametrize("count", [1, 7, 200, 256, 300, 700])
@pytest.mark.parametrize("is_known", [False, True])
def test_a_counter_gives_a_losss_place_and_length_also_across_its_wrap(count, stamping, is_known):
    counter = CyclicCounter(1, 256) if is_known else FoundCounter([1], 2**24)
    first = 5000 if count == 256 else 5116  # a whole cycle shows only between two bursts
    tolerance_s = 0.05 if count == 256 else 1e-9
    heard = hear(0.5, stamping, lost=range(first, first + count), counter=counter)
    assert heard.gaps == {first + count: pytest.approx(count / RATE_HZ, abs=tolerance_s)}


@pytest.mark.parametrize("cycle", [128, 129, 256, 10**9])
def test_a_counter_is_found_whatever_its_cycle_and_counted_stamps_then_stay_prompt(cycle):
    counter = FoundCounter([1], 2**24)
    heard = hear(0.02, "counted", range(5000, 5100), counter, cycle, jitter_s=0.01)
    assert heard.gaps == {5100: pytest.approx(0.4)} and heard.stale_s < 0.3


@pytest.mark.parametrize(("stamping", "burst_s"), [("amplifier", 0.5), ("dated back", 0.02)])
def test_a_counter_hides_no_loss_that_the_stamps_show(stamping, burst_s):
    heard = hear(burst_s, stamping, range(5000, 5128), CyclicCounter(1, 128), 128, jitter_s=0.01)
    assert heard.gaps == {5128: pytest.approx(0.512, abs=0.02)}


@pytest.mark.parametrize("burst_s", [0.08, 0.1, 0.125])
def test_chunks_of_a_tenth_of_a_second_are_no_bursts(burst_s):
    assert not any(timing.is_bursty for timing in hear(burst_s, "amplifier", jitter_s=0.01).timings)


def test_a_counter_too_large_for_the_streams_numbers_is_given_up():
    counter = FoundCounter([0], 2**24)
    counts = (2**24 - 300 + np.arange(600)).astype(np.float32).astype(float)
    found = [counter.missing(part[None]) for part in np.split(counts, 6)]
    assert [None if each is None else each.sum() for each in found] == [None, 0, 0, *[None] * 3]


@pytest.mark.parametrize("stamping", STAMPINGS)
def test_bursts_that_lose_a_fifth_of_their_samples_halt_the_steps(stamping):
    lost = np.flatnonzero(np.arange(SECONDS * RATE_HZ) % 50 >= 40)
    timing = hear(0.5, stamping, lost, CyclicCounter(1, 256)).timings[-1]
    assert timing.is_starved and timing.delivered == pytest.approx(0.8, abs=0.02)


def test_dropouts_are_not_taken_for_a_rhythm():
    lost = np.flatnonzero(np.arange(SECONDS * RATE_HZ) % 250 >= 50)
    heard = hear(0.02, "amplifier", lost, jitter_s=0.01)
    assert not any(timing.is_bursty for timing in heard.timings) and len(heard.gaps) == SECONDS - 1


def test_a_steady_stream_that_a_busy_computer_seldom_reads_is_not_bursty():
    reception, stamps = Reception(RATE_HZ), np.arange(2500) / RATE_HZ
    for part in np.split(stamps, 50):
        reception.take(part[None], part, part[-1])
    assert not reception.timing.is_bursty


def test_bursts_of_two_seconds_are_measured_but_not_allowed_for():
    heard = hear(2.0, "amplifier")
    assert heard.timings[-1].burst_s == pytest.approx(2, abs=0.1) and heard.stale_s > 7


def test_one_late_chunk_from_a_punctual_computer_is_no_gap():
    assert hear(0.02, "dated back", jitter_s=0.0002, stall=(10, 10.05)).gaps == {}
    assert hear(0.5, "dated back", jitter_s=0.00005, stall=(10, 10.6)).gaps == {}


@pytest.mark.parametrize("counter", [None, FoundCounter([0], 2**24)])
def test_the_stamps_that_a_computer_gave_a_real_cyton_make_no_gap(counter):
    path = real_file("formats/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt")
    counts, stamps_ms = np.loadtxt(path, delimiter=",", skiprows=5, usecols=(0, 22)).T
    reception, stamps = Reception(RATE_HZ, counter), stamps_ms / 1000
    chunks = []
    for before_s, now_s in pairwise(np.arange(stamps[0] - TURN_S, stamps[-1] + 1, TURN_S)):
        come = (stamps > before_s) & (stamps <= now_s)
        chunks += reception.take(counts[None, come], stamps[come], now_s)
    assert sum(chunk.data.size for chunk in chunks) == len(counts)
    assert not any(chunk.after_gap or stream_faults(chunk.timing) for chunk in chunks)
