"""ERD in per cent, on planted rhythms."""

from dataclasses import replace

import numpy as np
import pytest

from tests.benchmarks.measures import erd_by_mne
from tests.support.cued import MOVEMENT, motor_runs
from tests.support.data import virtual_and
from workstation.dsp.epochs import CuedEeg
from workstation.dsp.erd import MU_HZ, Erd, erd_percent, laterality, pooled_erd, power_contrasts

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


def test_a_drift_of_gain_between_runs_with_unlike_shares_of_rest_is_no_erd():
    evaluation, therapy = planted(1.0), planted(1.0)
    therapy = replace(therapy, eeg=2 * therapy.eeg, labels=(np.arange(40) % 6 > 0).astype(int))
    assert erd_percent([evaluation, therapy], WINDOW_S) == pytest.approx({"C3": 0, "C4": 0}, abs=6)


def test_the_interval_holds_a_planted_erd_about_95_times_in_100():
    random, held = np.random.default_rng(0), []
    for _ in range(200):
        rest, task = random.normal(size=(2, 20, 1, 250)) * random.lognormal(0, 0.2, (2, 20, 1, 1))
        contrasts = power_contrasts(rest, task * 0.6**0.5, ["C3"], RATE_HZ, [MU_HZ])
        erd = pooled_erd(contrasts, "C3", MU_HZ)
        held.append(erd.low < -40 < erd.high)
    assert 0.91 < np.mean(held) < 0.99


def test_laterality_is_not_given_where_neither_side_clearly_changes():
    def erd(percent, margin=5):
        return Erd(percent, percent - margin, percent + margin, 20, 20)

    assert laterality(erd(-60), erd(-20)) == pytest.approx(-0.5)
    assert laterality(erd(0), erd(-30)) == 1
    assert laterality(erd(-8), erd(3)) is laterality(erd(-25, 40), erd(12, 40)) is None
    assert laterality(erd(-60), None) is None


@virtual_and("S001", "S007", slow=True)
def test_it_agrees_with_mnes_multitaper_spectra(person):
    runs = motor_runs(person, MOVEMENT)
    expected = {name: erd_by_mne(runs, name) for name in ("C3", "C4")}
    assert erd_percent(runs, WINDOW_S) == pytest.approx(expected, abs=6)
