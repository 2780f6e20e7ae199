import numpy as np
import pytest

from tests.support.data import PEOPLE, rest_of, virtual_and
from tests.support.simulated import VIRTUAL
from workstation.dsp.quality import Fault, Grade, assess

SECONDS = np.arange(800) / 160
NOISE = np.random.default_rng(0).standard_normal(800)


def faults(eeg, layout):
    return {q.name: q.fault for q in assess(eeg, layout.eeg, layout.rate_hz) if q.fault}


@virtual_and(*PEOPLE)
def test_sound_eeg_has_no_bad_electrode_in_any_five_seconds(person):
    rest = rest_of(person)
    for data in (*rest.eyes_open, *rest.eyes_closed):
        for start in range(0, data.shape[1] - 800, 400):
            quality = assess(data[:, start : start + 800], rest.layout.eeg, 160.0)
            assert [q.reason for q in quality if q.grade is Grade.BAD] == []


@pytest.mark.parametrize("gain", [1e-6, 1.0, 1e3])
@pytest.mark.parametrize(
    ("fault", "spoil"),
    [
        (Fault.FLAT, lambda row: 0 * row + 5),
        (Fault.FLAT, lambda row: np.where(SECONDS > 3, row[0], row)),
        (Fault.MISSING, lambda row: row * np.nan),
        (Fault.CLIPPING, lambda row: np.minimum(row, np.percentile(row, 88))),
        (Fault.VERY_NOISY, lambda row: row + 300 * NOISE),
        (Fault.NOISY, lambda row: row + 100 * NOISE),
        (Fault.MAINS, lambda row: row + 150 * np.sin(2 * np.pi * 50 * SECONDS)),
    ],
)
@virtual_and("S001")
def test_each_fault_is_named_at_any_gain(person, fault, spoil, gain):
    rest = rest_of(person)
    size = 2.5 if person == VIRTUAL else 1.0  # that of S001, for which the faults are made
    eeg = size * rest.eyes_open[0][:, :800]
    eeg[3] = spoil(eeg[3])
    assert faults(gain * eeg, rest.layout) == {"C3": fault}


@virtual_and("S001")
def test_both_of_a_bridged_pair_are_named(person):
    rest = rest_of(person)
    eeg = rest.eyes_open[0][:, :800].copy()
    eeg[4] = eeg[3] + 0.2 * NOISE + 1000
    assert faults(eeg, rest.layout) == {"C3": Fault.BRIDGED, "Cz": Fault.BRIDGED}


def test_a_stream_of_zeros_is_flat_everywhere():
    assert {q.fault for q in assess(np.zeros((3, 800)), "abc", 160.0)} == {Fault.FLAT}
