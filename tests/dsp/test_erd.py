"""ERD in per cent, on planted rhythms."""

from dataclasses import replace

import numpy as np
import pytest

from workstation.dsp.epochs import CuedEeg
from workstation.dsp.erd import erd_percent

CAP = ("FC3", "C5", "C3", "C1", "CP3", "Cz", "FC4", "C2", "C4", "C6", "CP4")
RATE_HZ = 125
WINDOW_S = (0.5, 2.5)


def planted(amplitude: float = 0.5, cap: tuple[str, ...] = CAP) -> CuedEeg:
    """Make 40 trials in which a 10 Hz rhythm at C3 falls to `amplitude`, and that at C4 stays."""
    random = np.random.default_rng(0)
    labels, onsets = random.permutation([0, 1] * 20), (np.arange(40) * 8 + 4) * RATE_HZ
    eeg = random.normal(0, 3, (len(cap), 330 * RATE_HZ))
    rhythm = 8 * np.sin(2 * np.pi * 10 * np.arange(eeg.shape[1]) / RATE_HZ)
    eeg[cap.index("C4")] += rhythm
    for onset in onsets[labels == 1]:
        rhythm[onset : onset + 4 * RATE_HZ] *= amplitude
    eeg[cap.index("C3")] += rhythm
    return CuedEeg(cap, RATE_HZ, eeg, onsets, labels)


@pytest.mark.parametrize("cap", [CAP, ("C3", "Cz", "C4")])
def test_half_the_amplitude_is_a_fall_of_three_quarters(cap):
    erd = erd_percent([planted(cap=cap)], WINDOW_S)
    assert erd == pytest.approx({"C3": -73, "C4": 0}, abs=5)


def test_a_few_artefacts_and_the_gain_change_nothing():
    run = planted()
    eeg = run.eeg * 1.4
    for onset in run.onsets[run.labels == 1][:3]:
        eeg[:, onset : onset + 300] += np.random.default_rng(1).normal(0, 200, (len(CAP), 300))
    erd = erd_percent([replace(run, eeg=eeg)], WINDOW_S)
    assert erd == pytest.approx(erd_percent([run], WINDOW_S), abs=2)


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_dead_electrode_is_left_out_and_a_dead_neighbour_is_passed_over(value):
    run = planted()
    run.eeg[[CAP.index("C4"), CAP.index("C1")]] = value
    erd = erd_percent([run], WINDOW_S, electrodes=("C3", "C4", "Pz"))
    assert erd == pytest.approx({"C3": -73}, abs=5)


def test_one_class_alone_has_no_erd():
    run = planted()
    assert erd_percent([replace(run, labels=np.ones(40, int))], WINDOW_S) == {}
