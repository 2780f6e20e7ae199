"""Time stamps as amplifiers give them, on a clock that the test sets."""

import numpy as np
import pytest

from tests.support.data import rest_of
from tests.support.simulated import VIRTUAL
from workstation.acquisition.formats.time_stamps import gaps_in
from workstation.acquisition.live.reception import Reception
from workstation.acquisition.live.repeats import RepeatWatch
from workstation.reports.text.stream_wording import stream_faults, stream_remarks

RATE_HZ, CHUNK = 500, 20


def stamps_for(seconds, rate_hz=RATE_HZ, jitter_s=0.0):
    late_s = np.random.default_rng(0).uniform(0, jitter_s, seconds * RATE_HZ // CHUNK)
    return 100 + np.arange(seconds * RATE_HZ) / rate_hz + np.repeat(late_s, CHUNK)


def listen(stamps, arrivals=None):
    """The reception, the gaps by sample, and how late each chunk was."""
    reception, gaps, late_s = Reception(RATE_HZ), {}, []
    arrivals = np.maximum.accumulate(stamps if arrivals is None else arrivals)
    numbers = np.arange(len(stamps), dtype=float)[None]
    for at in range(0, len(stamps), CHUNK):
        part = slice(at, at + CHUNK)
        for chunk in reception.take(numbers[:, part], stamps[part], arrivals[part][-1] + 0.001):
            gaps |= {chunk.data[0, 0]: chunk.gap_s} if chunk.after_gap else {}
            late_s.append(chunk.late_s)
    return reception, gaps, np.array(late_s)


def test_a_drifting_rate_is_measured_and_is_neither_a_gap_nor_a_delay():
    reception, gaps, late_s = listen(stamps_for(120, rate_hz=499.83))
    assert (gaps, stream_faults(reception.timing)) == ({}, []) and late_s.max() < 0.01
    assert stream_remarks(reception.timing, RATE_HZ) == ["It really runs at 499.83 Hz."]


def test_jitter_is_noticed_and_makes_no_gap():
    stamps = stamps_for(30, jitter_s=0.06)
    reception, gaps, _ = listen(stamps)
    assert gaps == {} and gaps_in(stamps, RATE_HZ) == []
    assert "jitter" in stream_remarks(reception.timing, RATE_HZ)[0]


@pytest.mark.parametrize(("jitter_s", "lost"), [(0.0, 3), (0.03, 200)])
def test_lost_samples_are_a_gap_where_they_were_lost(jitter_s, lost):
    stamps = np.delete(stamps_for(20, jitter_s=jitter_s), range(5000, 5000 + lost))
    wanted = {5000: pytest.approx(lost / RATE_HZ, abs=jitter_s + 1e-6)}
    assert listen(stamps)[1] == wanted
    assert {gap.sample: gap.length_s for gap in gaps_in(stamps, RATE_HZ)} == wanted


def test_an_amplifier_that_delivers_half_of_its_samples_halts_the_steps():
    stamps = stamps_for(30).reshape(-1, CHUNK)
    stamps = stamps[np.random.default_rng(0).random(len(stamps)) < 0.55].ravel()
    timing = listen(stamps)[0].timing
    assert timing.is_starved and timing.delivered == pytest.approx(0.55, abs=0.08)
    assert "of the samples arrive" in stream_faults(timing)[0]


def test_a_backlog_is_late_until_it_has_been_caught_up():
    stamps = stamps_for(20)
    _, gaps, late_s = listen(stamps + 1.7e9, np.where((stamps > 105) & (stamps < 110), 110, stamps))
    assert gaps == {} and late_s.max() == pytest.approx(5, abs=0.1) and late_s[-1] < 0.01


def test_stamps_that_skip_nothing_over_a_silence_give_a_gap_and_then_go_on():
    stamps = stamps_for(20)
    _, gaps, late_s = listen(stamps, stamps + 2 * (stamps >= 105))
    assert list(gaps.values()) == [pytest.approx(2, abs=0.05)] and late_s[-1] < 0.01


def test_counted_stamps_of_a_slow_amplifier_never_go_stale_and_its_rate_is_told():
    stamps = stamps_for(120)
    reception, gaps, late_s = listen(stamps, stamps / 0.99)
    assert gaps == {} and late_s.max() < 0.05
    assert stream_remarks(reception.timing, RATE_HZ) == ["It really runs at 495.00 Hz."]


@pytest.mark.parametrize("buffer", [1, 16, 60])
def test_a_buffer_that_is_sent_over_and_over_is_not_new(buffer):
    watch, eeg = RepeatWatch(160), rest_of(VIRTUAL).eyes_open[0][:3, :3200]
    assert all(watch.is_new(chunk) for chunk in np.hsplit(eeg, 640))
    again = [watch.is_new(chunk) for chunk in np.hsplit(np.tile(eeg[:, -buffer:], 50), 10)]
    assert not any(again[1:])
