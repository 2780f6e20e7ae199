from dataclasses import replace

import numpy as np
import pytest
import scipy
from sklearn.metrics import balanced_accuracy_score

from tests.support.cued import IMAGERY, as_trials, motor_runs
from tests.support.data import virtual_and
from tests.support.planted import (
    GRASP_PEOPLE,
    MOTOR,
    grasp_files,
    shuffled,
    with_clench,
    with_gain,
    with_rhythm,
)
from tests.support.simulated import VIRTUAL
from workstation.decoding.calibration import calibrate, motor_evidence
from workstation.decoding.evidence import Finding, weigh_evidence
from workstation.decoding.muscle import has_muscle, muscle_gate
from workstation.decoding.online import OnlineAdapter
from workstation.decoding.source_scan import LEVEL, critical_t, t_values
from workstation.decoding.validation.scoring import performance
from workstation.parameters.decoding import DecodingParameters

QUICK = MOTOR.model_copy(update={"repeats": 1})


def runs_of(person):
    return grasp_files(person, 1, 2).runs if person in GRASP_PEOPLE else motor_runs(person, IMAGERY)


def evidence(runs, parameters=MOTOR, two_hands=False):
    return motor_evidence(runs, [0] * len(runs), parameters, two_hands)[0]


@virtual_and("sub-02", "S007", slow=True)
def test_a_planted_source_is_named_for_what_it_is(person):
    runs = shuffled(runs_of(person), 1)
    central = evidence(with_rhythm(runs, "C3"))
    assert (central.verdict, central.electrode) == ("motor", "C3")
    assert evidence(with_rhythm(runs, "POz", 0.45, 20)).finding is Finding.EYES
    for label in (0, 1):
        assert evidence(with_clench(runs, label, size_uv=30)).finding is Finding.MUSCLE
    assert evidence(runs).verdict == "unclear"


@pytest.mark.slow
@pytest.mark.parametrize("decoder", ["motor", "riemann", "fbcsp"])
def test_an_accurate_decoder_of_the_eyes_or_the_jaw_may_not_drive_a_device(decoder):
    runs, p = shuffled(runs_of("sub-06"), 2), DecodingParameters(decoder=decoder, repeats=1)
    for planted in (with_rhythm(runs, "Oz", 0.5), with_clench(runs, 0)):
        result = calibrate(planted, [0, 0], p)
        assert result.performance.above_chance
        assert result.evidence.verdict == "not-motor" and not result.may_drive_device


@pytest.mark.slow
def test_most_real_people_who_imagine_grasping_may_drive_a_device():
    results = [calibrate(runs_of(person), [0, 0], QUICK) for person in GRASP_PEOPLE]
    assert sum(each.may_drive_device for each in results) >= 4
    assert np.median([each.erd_percent["C3"] for each in results]) < 0


def test_a_rise_under_the_strip_is_no_evidence_unless_the_other_class_is_a_hand():
    runs = with_rhythm(shuffled(runs_of(VIRTUAL), 1), "C3", left=2.5, size_uv=6)
    assert not evidence(runs).is_motor and evidence(runs, two_hands=True).is_motor


def test_the_evidence_must_lie_in_the_hemisphere_that_is_decoded():
    runs = with_rhythm(shuffled(runs_of(VIRTUAL), 1), "C4")
    sides = [MOTOR.model_copy(update={"hemisphere": side}) for side in ("left", "right")]
    assert [evidence(runs, side).is_motor for side in sides] == [False, True]


def test_three_electrodes_show_a_hand_area_and_do_not_pass_the_back_of_the_head():
    runs = shuffled(motor_runs(VIRTUAL, IMAGERY), 1)

    def on(channels, site, width_rad):
        planted = with_rhythm(runs, site, width_rad, 30)
        return evidence([run.picked(channels) for run in planted]).finding

    assert on(("C3", "Cz", "C4"), "C3", 0.35) is Finding.ERD
    assert on(("C3", "Cz", "C4"), "Pz", 0.6) is Finding.SPARSE_CAP
    assert on(("P3", "Pz", "P4"), "Pz", 0.6) is Finding.NO_STRIP


@virtual_and("S001", slow=True)
def test_luck_does_not_pass_in_short_calibrations(person):
    trials, random = as_trials(runs_of(person)[:1], MOTOR)[:24], np.random.default_rng(0)
    mixed = (replace(trials, labels=random.permutation(trials.labels)) for _ in range(12))
    assert not any(weigh_evidence(each, MOTOR).is_motor for each in mixed)


def test_t_and_its_limit_are_scipys_for_one_column_and_unequal_classes():
    random = np.random.default_rng(0)
    values, labels = random.normal(size=(200, 1)), (np.arange(200) < 60).astype(int)
    theirs = scipy.stats.ttest_ind(values[labels == 0], values[labels == 1]).statistic
    assert t_values(values, labels) == pytest.approx(theirs)
    assert critical_t(values, labels, False) == pytest.approx(
        scipy.stats.t.isf(LEVEL, 198), abs=0.3
    )


@virtual_and("sub-06", slow=True)
@pytest.mark.parametrize("label", [0, 1])
def test_trials_with_a_clench_are_withheld_in_either_class_and_few_others(person, label):
    trials = as_trials(with_clench(runs_of(person), label, every=2, size_uv=30), MOTOR)
    clenched = np.zeros(len(trials), dtype=bool)
    for run in np.unique(trials.runs):
        clenched[np.flatnonzero((trials.labels == label) & (trials.runs == run))[::2]] = True
    found = has_muscle(trials, MOTOR.muscle_limit)
    assert found[clenched].all() and found[~clenched].mean() < 0.15


def test_neither_a_higher_gain_nor_mains_hum_nor_a_pop_is_muscle():
    (run, *_) = runs = runs_of(VIRTUAL)
    gate, pops = muscle_gate(as_trials(runs, MOTOR), MOTOR.muscle_limit), np.zeros_like(run.eeg)
    pops[::2, run.onsets + 300] = 500
    hum = np.sin(2 * np.pi * 50 * np.arange(run.eeg.shape[1]) / run.rate_hz)
    hummed = replace(run, eeg=run.eeg + 20 * np.outer(np.arange(27), hum))
    for changed in (with_gain([run], 3), [hummed], [replace(run, eeg=run.eeg + pops)]):
        trials = as_trials(changed, MOTOR)
        assert gate.is_tense(trials.covariances, trials.muscle).mean() < 0.15


def test_a_clench_in_every_trial_of_the_hand_gives_a_verdict_and_no_detection():
    runs = with_clench(runs_of(VIRTUAL), 1, size_uv=30)
    result = calibrate(runs, [0] * 3, QUICK)
    assert result.evidence.finding is Finding.MUSCLE
    assert result.withheld >= 45 and not result.performance.above_chance


def test_unequal_classes_are_judged_by_balanced_accuracy():
    labels, random = np.repeat([0, 1], [80, 20]), np.random.default_rng(0)
    fair = np.where(np.arange(100) % 5, labels, 1 - labels)  # 80% right in each class
    scored = performance(labels, fair)
    assert scored.balanced.accuracy == pytest.approx(balanced_accuracy_score(labels, fair))
    assert scored.above_chance and not scored.beats_commoner_class
    assert not performance(labels, np.zeros(100)).above_chance
    for share in (0.1, 0.5, 0.8):
        guesses = [performance(labels, random.random(100) < share) for _ in range(400)]
        assert np.mean([each.above_chance for each in guesses]) < 0.04


def test_closed_eyes_outweigh_a_true_rhythm_under_the_strip():
    runs = with_rhythm(shuffled(runs_of(VIRTUAL), 1), "C3", left=0.6)
    assert evidence(runs).is_motor
    assert evidence(with_rhythm(runs, "Oz", 0.5, 50, left=0.2, seed=1)).finding is Finding.EYES


def test_the_evidence_is_lost_with_the_electrode_that_showed_it():
    runs = with_rhythm(shuffled(runs_of(VIRTUAL), 1), "C3", 0.08, 6)
    adapter = OnlineAdapter(as_trials(runs, MOTOR), 0, MOTOR)
    lost = [adapter.has_lost_evidence(adapter.decoder(known_bad=[name])) for name in ("C3", "F8")]
    assert lost == [True, False]
