from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import scipy
from sklearn.linear_model import ElasticNet

from tests.support.data import virtual_and
from tests.support.intention import DORSIFLEXIONS, moving_virtual, self_paced
from tests.support.simulated import CHANNELS, VIRTUAL
from workstation.acquisition.events import with_onsets
from workstation.acquisition.recording import Recording
from workstation.acquisition.source import Cue
from workstation.acquisition.virtual.patient import CAP
from workstation.decoding.intention.attempts import attempts_of
from workstation.decoding.intention.detector import detections_of, fit_detector
from workstation.decoding.intention.features import FeatureExtractor, burg, detector_channels
from workstation.decoding.intention.onsets import SENSORS, sensor_level, sensor_of
from workstation.decoding.intention.schemes import evaluate_scheme, training_set
from workstation.decoding.intention.sda import Moments, sparse_discriminant
from workstation.decoding.validation.ranking import friedman_nemenyi
from workstation.dsp.layout import Layout, identify_channels
from workstation.errors import Refusal
from workstation.parameters.intention import IntentionParameters, Scheme

P = IntentionParameters()


@cache
def attempts_by(person):
    return attempts_of(with_onsets(*self_paced(person)), P)


def test_the_emg_onsets_lie_within_150_ms_of_45_of_the_50_annotations():
    recording, annotated = self_paced(DORSIFLEXIONS)
    sensor = sensor_of(recording.layout, "auto")
    found = np.array(sensor.onsets(sensor_level(sensor, recording.layout, recording.data), 250.0))
    assert (np.abs(found[:, None] - annotated).min(axis=0) <= 0.15 * 250).sum() >= 45
    assert len(found) < 60


@pytest.mark.parametrize(("name", "within_s"), [("gyroscope", 0.06), ("emg", 0.25)])
def test_planted_movements_are_found_and_a_still_limb_gives_none(name, within_s):
    source, sensor = moving_virtual(), SENSORS[name]
    still = source.patient.generate(160 * 60)
    source.announce(Cue.LEFT_FREELY)
    moving = source.patient.generate(160 * 95)
    none, found = (
        sensor.onsets(sensor_level(sensor, source.info.layout, d), 160.0) for d in (still, moving)
    )
    planted = np.array([at for at in source.patient.onsets if at < 160 * 154]) - 160 * 60
    assert none == [] and np.abs(found[: len(planted)] - planted).max() <= within_s * 160


def test_the_published_features_number_1848_on_21_electrodes_and_sensors_are_none_of_them():
    cap = ["C5", "C1", "C2", "C6", "CP1", "CP2", *CAP, "EMG TA", "Gyro X"]
    layout = Layout(256.0, identify_channels(cap))
    channels = detector_channels(layout.eeg)
    extractor = FeatureExtractor(channels, 256.0, IntentionParameters(preset="published"))
    signals = extractor.apply(np.random.default_rng(0).normal(size=(21, 600)))
    assert extractor.windows(signals, np.array([600]))[0].shape == (1, 1848)
    with pytest.raises(Refusal, match="EMG TA records movement"):
        layout.narrowed(["C3", "EMG TA"])


def test_burg_recovers_a_known_process():
    truth = [1, -1.2, 0.8]
    signal = scipy.signal.lfilter([1], truth, 3 * np.random.default_rng(0).normal(size=(2, 20000)))
    coefficients, variance = burg(signal, 4)
    np.testing.assert_allclose(coefficients, [[*truth, 0, 0]] * 2, atol=0.03)
    np.testing.assert_allclose(variance, 9, rtol=0.05)


def test_the_sparse_discriminant_is_an_elastic_net_of_at_most_so_many_features():
    random = np.random.default_rng(0)
    targets = np.repeat([-1.0, 1.0], 100)
    features = scipy.stats.zscore(
        random.normal(size=(200, 60)) + np.outer(targets, np.arange(60) < 3)
    )
    weights, intercept = sparse_discriminant(
        Moments.of(features, targets, np.ones(200)), 10, l2=0.2
    )
    assert set(np.argsort(-np.abs(weights))[:3]) == {0, 1, 2} and np.count_nonzero(weights) == 10
    l1 = np.abs(features.T @ (targets - features @ weights) / 200 - 0.2 * weights).max()
    reference = ElasticNet(l1 + 0.2, l1_ratio=l1 / (l1 + 0.2), tol=1e-10).fit(features, targets)
    np.testing.assert_allclose(
        [*weights, intercept], [*reference.coef_, reference.intercept_], atol=1e-6
    )


def test_planted_attempts_are_detected_but_not_after_training_on_shuffled_labels():
    # One shuffle says little here: a random direction in the features may well catch so large a
    # planted potential.
    attempts = attempts_by(VIRTUAL)
    true, *shuffled = (
        evaluate_scheme(Scheme.CURRENT, [], attempts, P, folds=2, shuffle=seed)
        for seed in (None, *range(5))
    )
    assert true.true_rate >= 0.85 and true.false_rate <= 0.25
    assert np.mean([found.true_rate - found.false_rate for found in shuffled]) < 0.1


def test_onsets_at_which_nothing_happened_are_detected_no_better_than_chance():
    still = moving_virtual()
    recording = Recording(still.info.layout.narrowed(CHANNELS[:9]), still.patient.generate(65_600))
    attempts = attempts_of(with_onsets(recording, 1600 * np.arange(1, 41)), P)
    assert not evaluate_scheme(Scheme.CURRENT, [], attempts, P, folds=2).above_chance(P)


def test_shuffled_labels_do_no_better_than_chance():
    found = evaluate_scheme(Scheme.CURRENT, [], attempts_by(DORSIFLEXIONS), P, shuffle=0)
    assert not found.above_chance(P) and found.true_rate < found.false_rate + 0.1


@virtual_and(DORSIFLEXIONS)
def test_no_later_sample_changes_a_window_and_gain_changes_no_detection(person):
    run, attempts = with_onsets(*self_paced(person)), attempts_by(person)
    eeg = run.eeg.copy()
    eeg[:, run.onsets[9] + 125 :] = 0
    assert (attempts_of(replace(run, eeg=eeg), P)[:10].features == attempts[:10].features).all()
    in_volts = attempts_of(replace(run, eeg=1e-6 * run.eeg), P)
    first, second = (
        detections_of(fit_detector(a[:30], P), a[30:], P) for a in (attempts, in_volts)
    )
    assert first == second and first.above_chance(P)


def test_each_scheme_trains_on_what_the_paper_says():
    attempts = attempts_by(VIRTUAL)
    first, second, today = attempts[:5], attempts[5:12], attempts[12:23]
    sizes = {scheme: len(training_set(scheme, [first, second], today)) for scheme in Scheme}
    assert sizes == {"previous": 7, "all-previous": 12, "current": 11, "accumulated": 23}


def test_nemenyi_turns_at_the_tabled_critical_difference():
    # For four methods q is 2.569, so ranks one apart differ from 22 sessions on.
    def ranking(sessions):
        return friedman_nemenyi({name: [-place] * sessions for place, name in enumerate("abcd")})

    assert ranking(21).beaten == ["c", "d"] and ranking(23).beaten == ["b", "c", "d"]
    assert ranking(5).friedman_p == pytest.approx(scipy.stats.chi2.sf(15, 3)) and ranking(4) is None
    assert friedman_nemenyi({name: [1.0] * 6 for name in "abc"}).friedman_p == 1
