import numpy as np
import pytest
from scipy import signal

from workstation.acquisition.source import Cue
from workstation.acquisition.virtual.patient import CAP, VirtualChoice, VirtualPatient


def eeg_under(cue, seconds=120, **traits):
    patient = VirtualPatient(VirtualChoice(**traits))
    patient.see(cue)
    return patient.generate(250 * seconds)


def power(eeg, name, low, high, minus=None):
    trace = eeg[CAP.index(name)] - (eeg[CAP.index(minus)] if minus else 0)
    hz, density = signal.welch(trace, 250, nperseg=500)
    return density[(hz >= low) & (hz <= high)].mean()


def test_the_seed_fixes_the_eeg_for_any_chunking():
    patient = VirtualPatient(VirtualChoice(seed=4))
    chunks = [patient.generate(size) for size in [1, 7, 250, 3000, 42] * 3]
    whole = VirtualPatient(VirtualChoice(seed=4)).generate(9900)
    np.testing.assert_allclose(np.hstack(chunks), whole, atol=1e-8)
    for other in (VirtualChoice(seed=5), VirtualChoice(seed=4, day=1)):
        assert not np.allclose(VirtualPatient(other).generate(9900), whole, atol=5)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_the_background_falls_with_frequency_and_carries_mains(mains_hz):
    eeg = eeg_under(Cue.EYES_CLOSED, mains_hz=mains_hz)
    exponent = np.log(power(eeg, "Fz", 3, 5) / power(eeg, "Fz", 30, 40)) / np.log(35 / 4)
    assert 0.8 < exponent < 1.8
    assert power(eeg, "Fz", mains_hz, mains_hz) > 3 * power(eeg, "Fz", 54, 56)


def test_closed_eyes_raise_occipital_alpha_and_stop_the_blinks():
    opened, closed = eeg_under(Cue.EYES_OPEN), eeg_under(Cue.EYES_CLOSED)
    assert power(closed, "O1", 8, 12) > 5 * power(opened, "O1", 8, 12)
    assert power(closed, "O1", 8, 12) > 5 * power(closed, "Fz", 8, 12)
    assert power(opened, "Fz", 1, 3) > 2 * power(closed, "Fz", 1, 3)


@pytest.mark.parametrize("band", [(8, 13), (18, 24)])
def test_a_hand_quietens_mu_and_beta_over_the_other_hemisphere(band):
    left, right = (eeg_under(cue, aptitude=1.0) for cue in (Cue.LEFT_HAND, Cue.RIGHT_HAND))
    assert power(left, "C4", *band) < 0.95 * power(right, "C4", *band)
    assert power(right, "C3", *band) < 0.95 * power(left, "C3", *band)


def test_aptitude_sets_the_size_of_the_response():
    def remaining(aptitude):
        rest, hand = (eeg_under(cue, aptitude=aptitude) for cue in (Cue.END, Cue.RIGHT_HAND))
        return power(hand, "C3", 8, 13) / power(rest, "C3", 8, 13)

    assert remaining(1.0) < 0.8 < 0.95 < remaining(0.0)


def test_a_movement_cue_brings_a_slow_negative_potential_at_the_vertex():
    moved, still = (eeg_under(cue, 4)[CAP.index("Cz")] for cue in (Cue.LEFT_HAND, Cue.END))
    assert (moved - still)[200:300].mean() < -5
    assert abs((moved - still)[600:].mean()) < 1


@pytest.mark.parametrize(("habit", "cue"), [("task", Cue.LEFT_HAND), ("rest", Cue.IDLE)])
def test_a_clenching_patient_does_so_in_one_class_of_trial(habit, cue):
    for shown in (Cue.LEFT_HAND, Cue.IDLE, Cue.RELAX):
        tense, calm = eeg_under(shown, 8, clenches=habit), eeg_under(shown, 8)
        assert (power(tense, "T7", 30, 45) > 5 * power(calm, "T7", 30, 45)) == (shown is cue)


def test_a_patient_may_close_the_eyes_in_idle_trials_and_for_a_third_of_the_game():
    def gain(cue, start_s, stop_s):
        part = slice(250 * start_s, 250 * stop_s)
        closing, plain = (eeg_under(cue, 30, closes_eyes=each)[:, part] for each in (True, False))
        return power(closing, "O1", 8, 12) / power(plain, "O1", 8, 12)

    assert gain(Cue.IDLE, 0, 30) > 5
    assert gain(Cue.PLAY, 20, 30) > 5
    assert gain(Cue.PLAY, 0, 20) == gain(Cue.LEFT_HAND, 0, 30) == pytest.approx(1)


def test_the_gain_drifts_slowly():
    drifting, steady = (eeg_under(Cue.END, 120, gain_drift=drift)[0] for drift in (0.4, 0.0))
    gain = drifting / steady
    assert gain[0] == 1 and 1.05 < gain[-1] < 1.1 and (np.diff(gain) > 0).all()


@pytest.mark.parametrize("cue", [Cue.PLAY, Cue.IDLE])
def test_habits_are_the_same_for_any_chunking(cue):
    habits = {"clenches": "rest", "closes_eyes": True, "gain_drift": -0.3}
    patient = VirtualPatient(VirtualChoice(**habits))
    patient.see(cue)
    chunks = [patient.generate(size) for size in [1, 7, 250, 3000, 242] * 3]
    np.testing.assert_allclose(np.hstack(chunks), eeg_under(cue, 42, **habits), atol=1e-8)
