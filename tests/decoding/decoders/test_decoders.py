from dataclasses import replace
from functools import cache

import mne
import numpy as np
import pytest
import scipy
from mne.decoding import CSP
from pyriemann.tangentspace import TangentSpace
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import cross_val_score

from tests.support.cued import IMAGERY, MOTOR_PEOPLE, as_trials, motor_runs
from tests.support.data import virtual_and
from workstation.acquisition.virtual.patient import CAP
from workstation.decoding.calibration import calibrate
from workstation.decoding.decoders import riemann
from workstation.decoding.decoders.components import class_means
from workstation.decoding.decoders.csp import csp_filters
from workstation.decoding.decoders.fbcsp_folds import fold_values
from workstation.decoding.decoders.parzen import ParzenBayes, mutual_information
from workstation.decoding.decoders.riemann import Riemann, as_vectors, recentre
from workstation.decoding.decoders.table import DECODER_CODE, fit_decoder
from workstation.decoding.validation.cross_validation import cross_validate, folds_of
from workstation.decoding.validation.scoring import chance_band, performance
from workstation.dsp.covariances import shrunk
from workstation.dsp.electrodes import directions
from workstation.dsp.epochs import CuedEeg
from workstation.dsp.filters import band_pass, zero_phase
from workstation.parameters.decoders import ClassifierKind
from workstation.parameters.decoding import DecodingParameters

CONFIGURATIONS = [
    {"decoder": "riemann"},
    {"decoder": "motor"},
    {"decoder": "csp-elm"},
    {"decoder": "band-power", "power_drop": 0.5},
    *({"decoder": "fbcsp", "classifier": name} for name in ClassifierKind),
]
each_decoder = pytest.mark.parametrize(
    "parameters",
    [DecodingParameters(repeats=1, **settings) for settings in CONFIGURATIONS],
    ids=[" ".join(map(str, settings.values())) for settings in CONFIGURATIONS],
)


def bump(site):
    return np.exp(
        -((np.arccos(np.clip(directions(CAP) @ directions([site])[0], -1, 1)) / 0.5) ** 2)
    )


@cache
def planted(site="C3", band_hz=(8.5, 11.5), trials=60):
    """White noise, and one rhythm that falls to a fifth in the task."""
    random = np.random.default_rng(0)
    labels = random.permutation(np.arange(trials) % 2)
    samples = 160 * 4 * trials
    rhythm = zero_phase(band_pass(band_hz, 160.0), random.normal(size=samples))
    rhythm *= 3 / rhythm.std() * np.repeat(np.where(labels, 0.2, 1.0), 160 * 4)
    eeg = np.outer(bump(site), rhythm) + random.normal(size=(27, samples))
    return CuedEeg(CAP, 160.0, eeg, 160 * 4 * np.arange(trials) + 80, labels)


@each_decoder
def test_scikit_learn_can_clone_and_cross_validate_it_with_any_class_names(parameters):
    trials = as_trials([planted()], parameters)
    decoder = clone(DECODER_CODE[parameters.decoder].build(parameters, CAP))
    names = np.array(["idle", "moving"])[trials.labels]
    assert cross_val_score(decoder, trials.covariances, names, cv=5).mean() > 0.85


@each_decoder
def test_the_planted_source_comes_back_under_an_average_reference_offsets_and_any_gain(parameters):
    run = planted()
    offsets_uv = np.random.default_rng(1).uniform(-60_000, 60_000, (27, 1))
    eeg = 1e-6 * (run.eeg - run.eeg.mean(axis=0) + offsets_uv)
    result = calibrate([replace(run, eeg=eeg)], [0], parameters)
    assert result.performance.accuracy > 0.85
    source = bump("C3") - bump("C3").mean()
    found = [f for f in result.features if scipy.spatial.distance.cosine(f.pattern, source) < 0.1]
    assert any(feature.falls and feature.band_hz[0] <= 9 < feature.band_hz[1] for feature in found)


@each_decoder
def test_shuffled_labels_cross_validate_at_chance(parameters):
    trials, accuracies = as_trials([planted()], parameters), []
    for seed in range(3):
        labels = np.random.default_rng(seed).permutation(trials.labels)
        accuracies.append(cross_validate(replace(trials, labels=labels), parameters)[0].accuracy)
    low, high = scipy.stats.binom.interval(0.99, 3 * len(trials), 0.5)
    assert low <= sum(accuracies) * len(trials) <= high


@pytest.mark.parametrize(("site", "is_warned"), [("C4", False), ("Pz", True), ("T7", True)])
def test_weight_off_the_motor_strip_is_warned_of(site, is_warned):
    result = calibrate([planted(site)], [0], DecodingParameters(repeats=1))
    assert result.performance.above_chance and result.is_off_motor_strip == is_warned


def test_a_protocol_can_keep_the_decoder_to_the_motor_strip():
    parameters = DecodingParameters(repeats=1, electrodes="sensorimotor")
    result = calibrate([planted("O1")], [0], parameters)
    assert set(result.channels) == {f"{row}{n}" for row in ("FC", "C", "CP") for n in "3z4"}
    assert result.performance.accuracy < 0.7


def test_the_default_decoder_is_deaf_to_a_strong_difference_at_4_hz():
    result = calibrate([planted(band_hz=(3.5, 4.5))], [0], DecodingParameters(repeats=1))
    assert not result.performance.above_chance


def test_a_flat_electrode_is_named_and_left_out():
    run = planted()
    eeg = run.eeg.copy()
    eeg[CAP.index("F4")] = 0
    result = calibrate([replace(run, eeg=eeg)], [0], DecodingParameters(repeats=1))
    assert result.left_out == {"F4": "flat"}
    assert result.performance.accuracy > 0.9


def test_kappa_over_time_rises_only_after_the_cue():
    result = calibrate([planted()], [0], DecodingParameters(repeats=1), course_s=3.0)
    course = dict(result.kappa_course)
    assert course[2.5] > 0.9 > 0.5 > abs(course[0.0])


@virtual_and("S001")
def test_the_csp_filters_are_those_of_mne(person):
    runs = motor_runs(person, IMAGERY)
    band = band_pass((8.0, 30.0), 160.0)
    epochs = np.array(
        [e for r in runs for e in replace(r, eeg=zero_phase(band, r.eeg)).epochs(0.5, 2.5)]
    )
    labels = np.concatenate([run.labels for run in runs])
    with mne.use_log_level("error"):
        theirs = CSP(4, component_order="alternate").fit(epochs, labels).filters_[:4]
    (ours,) = csp_filters(class_means((epochs @ epochs.mT)[:, None], labels), pairs=2)
    unit = [rows / np.linalg.norm(rows, axis=1, keepdims=True) for rows in (ours, theirs)]
    assert np.abs(unit[0] @ unit[1].T).max(axis=1).min() > 0.999


@pytest.mark.slow
def test_fbcsp_cross_validates_near_the_reference_on_twelve_people():
    parameters = DecodingParameters(decoder="fbcsp", repeats=1)
    accuracies = [
        cross_validate(as_trials(motor_runs(person, IMAGERY), parameters), parameters)[0].accuracy
        for person in MOTOR_PEOPLE
    ]
    assert np.mean(accuracies) == pytest.approx(0.704, abs=0.04)


@virtual_and("S001")
def test_the_tangent_space_is_that_of_pyriemann_and_the_ridge_that_of_scikit_learn(
    person, monkeypatch
):
    monkeypatch.setattr(riemann, "_TOWARDS_CENTRE", 0.0)
    trials = as_trials(motor_runs(person, IMAGERY), DecodingParameters())
    X, y = trials.covariances[:, :1], trials.labels
    theirs = TangentSpace(metric={"mean": "euclid", "map": "riemann"}).fit_transform(
        shrunk(X[:, 0])
    )
    np.testing.assert_allclose(as_vectors(recentre(X, y)[1]), theirs - theirs.mean(0), atol=1e-8)
    decoder = Riemann().fit(X[5:], y[5:])
    reference = Ridge().fit(decoder.vectors_, 2 * y[5:] - 1, sample_weight=decoder.weights_)
    np.testing.assert_allclose(decoder.coef_, reference.coef_, atol=1e-8)


def test_parzen_densities_are_those_of_scipy_and_information_is_in_bits():
    random, labels = np.random.default_rng(0), np.arange(2000) % 2
    features = random.normal(size=(2000, 3)) + np.outer(labels, [0, 2, 50])
    # Two unit Gaussians that lie two apart carry 0.486 bits.
    assert mutual_information(features, labels) == pytest.approx([0, 0.486, 1], abs=0.06)
    one = features[:, 1]
    rest, task = (scipy.stats.gaussian_kde(one[labels == n], "silverman")(one) for n in (0, 1))
    odds = ParzenBayes().fit(one[:, None], labels).decision_function(one[:, None])
    np.testing.assert_allclose(odds, np.log(task / rest), rtol=0.02, atol=0.02)


def test_chance_is_the_published_band_and_rises_with_unequal_classes():
    assert chance_band([0, 1] * 80) == (0.425, 0.575)
    assert not performance([0] * 60 + [1] * 20, [False] * 80).above_chance


def test_folds_hold_each_trial_out_once_and_keep_pairs_together():
    labels = np.arange(50) % 2
    folds = np.array(list(folds_of(labels, 10, seed=3)))
    assert (folds.sum(axis=0) == 1).all() and {int(labels[f].sum()) for f in folds} <= {2, 3}
    paired = np.array(list(folds_of(labels, 10, seed=3, paired=True)))
    assert (paired[:, ::2] == paired[:, 1::2]).all()


@pytest.mark.parametrize("classifier", ["lda", "parzen", "svm"])
@virtual_and("S003", slow=True)
def test_folds_fitted_together_decide_as_each_fitted_alone(person, classifier):
    parameters = DecodingParameters(strategy="fixed", decoder="fbcsp", classifier=classifier)
    runs = [replace(run, eeg=run.eeg - run.eeg.mean(axis=0)) for run in motor_runs(person, IMAGERY)]
    trials = as_trials(runs, parameters)
    training = ~np.array(list(folds_of(trials.labels, 10, seed=0)))
    together = fold_values(trials.covariances, trials.labels, training, None, parameters)
    for used, (values,) in zip(training, together, strict=True):
        alone = fit_decoder(trials[used], parameters).decision_function(trials.covariances)
        np.testing.assert_allclose(values, alone, rtol=1e-3, atol=1e-3)
