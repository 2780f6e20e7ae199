"""Gaps and rates from the time stamps that computers give to bursts of samples."""

import numpy as np
import pytest

from workstation.acquisition.formats.time_stamps import gaps_in, measured_rate_hz, shortfall_notes

RATE_HZ = 250


def stamped(kept, burst, is_counted_back, seed=0, jitter_s=0.05):
    """The samples `kept`, of an amplifier 0.1% slow, stamped when their burst arrives."""
    late_s = np.random.default_rng(seed).uniform(0, jitter_s, kept.max() + 1)[kept // burst]
    arrived_s = 1.7e9 + (kept // burst + 1) * burst / RATE_HZ * 1.001 + late_s
    return arrived_s + (kept % burst / RATE_HZ if is_counted_back else 0)


each_rhythm = pytest.mark.parametrize("burst", [12, 62, 124, 250])
each_way = pytest.mark.parametrize("is_counted_back", [False, True])


@each_rhythm
@each_way
@pytest.mark.parametrize("seconds", [3, 8, 60])
def test_bursts_make_no_gap_wherever_the_file_begins_and_ends(burst, is_counted_back, seconds):
    for seed, first in enumerate(range(0, 250, 25)):
        kept = np.arange(first, seconds * RATE_HZ + 3 * first)
        stamps = stamped(kept, burst, is_counted_back, seed)
        assert (gaps_in(stamps, RATE_HZ), shortfall_notes(stamps, RATE_HZ, [])) == ([], [])


@each_rhythm
@each_way
def test_lost_bursts_are_gaps_of_their_length_and_leave_the_rate_true(burst, is_counted_back):
    first, second, lost = 3000 // burst * burst, 9000 // burst * burst, -(-60 // burst) * burst
    kept = np.delete(np.arange(15_000), np.r_[first : first + lost, second : second + 3 * lost])
    stamps = stamped(kept, burst, is_counted_back)
    gaps = gaps_in(stamps, RATE_HZ)
    assert [(gap.sample, gap.length_s) for gap in gaps] == [
        (first, pytest.approx(lost / RATE_HZ, abs=0.05)),
        (second - lost, pytest.approx(3 * lost / RATE_HZ, abs=0.05)),
    ]
    assert measured_rate_hz(stamps) == pytest.approx(RATE_HZ / 1.001, rel=0.002)


@each_way
def test_a_computer_that_stalls_and_catches_up_has_lost_nothing(is_counted_back):
    stamps = stamped(np.arange(10_000), 25, is_counted_back)
    held_s = stamps[4500] - stamps[3000:4500:25].repeat(25)
    stamps[3000:4500] += held_s
    assert gaps_in(stamps, RATE_HZ) == []


@each_rhythm
def test_a_wrong_rate_shows_through_the_bursts(burst):
    stamps = stamped(np.arange(7500), burst, is_counted_back=False)
    assert gaps_in(stamps, 256) == []
    assert "98% of the 256 Hz" in shortfall_notes(stamps, 256, [])[0]
