"""The brain symmetry index, on planted asymmetries and against MNE."""

import mne
import numpy as np
import pytest

from tests.support.data import rest_of, virtual_and
from workstation.dsp.symmetry import brain_symmetry, mirror_pairs

CAP = ("F3", "F4", "FC5", "FC6", "C3", "C4", "P3", "P4", "Cz", "T7")
RATE_HZ = 128


def planted(left_gain, seconds=120):
    """Noise whose sum over each side is zero, so that the average reference leaves it alone."""
    eeg = np.random.default_rng(0).normal(0, 10, (len(CAP), seconds * RATE_HZ))
    for side, gain in ((slice(0, 8, 2), left_gain), (slice(1, 8, 2), 1)):
        eeg[side] = gain * (eeg[side] - eeg[side].mean(axis=0))
    return eeg


def index_of(eeg):
    return brain_symmetry([eeg], CAP, RATE_HZ).index


def test_pairs_mirror_each_other():
    names = ["Fp1", "Fp2", "TP9", "TP10", "FCC3h", "FCC4h", "C3", "Cz", "A1", "A2", "X1", "X2"]
    assert mirror_pairs(names) == [("Fp1", "Fp2"), ("TP9", "TP10"), ("FCC3h", "FCC4h")]


def test_half_the_amplitude_on_one_side_gives_three_fifths():
    assert index_of(planted(0.5)) == pytest.approx((1 - 0.25) / (1 + 0.25), abs=0.03)
    assert index_of(planted(1.0)) < 0.06


def test_gain_offsets_the_reference_a_burst_and_a_dead_electrode_change_little():
    eeg = planted(0.7)
    expected = index_of(eeg)
    assert index_of(3 * (eeg - eeg[-1] + 0.1 * eeg[-1, ::-1]) + 500) == pytest.approx(expected)
    eeg[4, 1000:1500] *= 30
    assert index_of(eeg) == pytest.approx(expected, abs=0.01)
    eeg[0] = 0
    found = brain_symmetry([eeg], CAP, RATE_HZ)
    assert found.pairs == 3 and found.index == pytest.approx(expected, abs=0.03)


def test_there_is_none_from_too_little_rest_or_too_few_pairs():
    eeg = planted(1.0)
    assert brain_symmetry([eeg[:, : 10 * RATE_HZ]], CAP, RATE_HZ) is None
    assert brain_symmetry([eeg[4:6]], ("C3", "C4"), RATE_HZ) is None
    eeg[[0, 3]] = np.nan
    assert brain_symmetry([eeg], CAP, RATE_HZ) is None


@virtual_and("S001", "S003", "S015", slow=True)
def test_it_agrees_with_the_formula_on_mnes_spectra(person):
    rest = rest_of(person)
    names, rate_hz = rest.layout.eeg, rest.layout.rate_hz
    eeg = rest.eyes_open[0][rest.layout.rows(names), : round(55 * rate_hz)]
    raw = mne.io.RawArray(eeg, mne.create_info(names, rate_hz, "eeg"), verbose=False)
    width = round(rate_hz)
    spectrum = raw.set_eeg_reference(verbose=False).compute_psd(
        fmin=1, fmax=25, n_fft=width, n_overlap=width // 2, verbose=False
    )
    power = dict(zip(names, spectrum.get_data(), strict=True))
    expected = [abs(power[a] - power[b]) / (power[a] + power[b]) for a, b in mirror_pairs(names)]
    assert brain_symmetry([eeg], names, rate_hz).index == pytest.approx(np.mean(expected), abs=0.02)
