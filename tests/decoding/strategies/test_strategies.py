from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.support.cued import IMAGERY, MOTOR_PEOPLE, MOVEMENT, as_trials, motor_runs, shifted_cap
from tests.support.data import virtual_and
from tests.support.simulated import VIRTUAL
from workstation.decoding.decoders.components import class_means
from workstation.decoding.decoders.elm import RIDGE
from workstation.decoding.decoders.table import fit_decoder
from workstation.decoding.filter_bank import trial_covariances
from workstation.decoding.online import OnlineAdapter, replay
from workstation.decoding.strategies.a_elm import AdaptiveElm
from workstation.decoding.strategies.bias import BiasAdaptation
from workstation.decoding.strategies.fb_dsa import dsa_transform
from workstation.decoding.strategies.interface import StartingData
from workstation.decoding.strategies.kl_weighted import weighted_means
from workstation.decoding.strategies.table import STRATEGY_CODE
from workstation.decoding.validation.scoring import chance_band
from workstation.dsp.covariances import kl_divergence, shrunk
from workstation.parameters.decoders import StrategyKind
from workstation.parameters.decoding import DecodingParameters

MOTOR = ("FC3", "FCz", "FC4", "C3", "Cz", "C4", "CP3", "CPz", "CP4")
each_strategy = pytest.mark.parametrize("strategy", list(StrategyKind))


@cache
def transfer(name, strategy, channels=MOTOR):
    """The parameters, the calibration on movement, and the imagery that follows it."""
    parameters = DecodingParameters(strategy=strategy)
    known = as_trials(motor_runs(name, MOVEMENT, channels), parameters)
    return parameters, known, as_trials(motor_runs(name, IMAGERY, channels), parameters, sitting=1)


def detected(known, feedback, parameters):
    return np.array([(value or 0) > 0 for value in replay(known, feedback, parameters)])


def shuffled(trials, seed):
    return replace(trials, labels=np.random.default_rng(seed).permutation(trials.labels))


@pytest.mark.slow
def test_the_default_reaches_80_percent_in_the_transfer_test_on_twelve_people():
    accuracies = []
    for name in MOTOR_PEOPLE:
        parameters, known, feedback = transfer(name, DecodingParameters().strategy, ())
        accuracies.append((detected(known, feedback, parameters) == feedback.labels)[20:].mean())
    assert np.mean(accuracies) >= 0.8


@each_strategy
@pytest.mark.parametrize(
    "people",
    [[VIRTUAL], pytest.param(["S001", "S007", "S015"], marks=pytest.mark.slow)],
    ids=["virtual", "real"],
)
def test_true_labels_beat_chance_and_shuffled_labels_do_not(people, strategy):
    true, mixed, labels = [], [], []
    for seed, name in enumerate(people):
        parameters, known, feedback = transfer(name, strategy)
        true += list(detected(known, feedback, parameters) == feedback.labels)
        known, feedback = shuffled(known, seed), shuffled(feedback, seed + 10)
        mixed += list(detected(known, feedback, parameters) == feedback.labels)
        labels += list(feedback.labels)
    low, high = chance_band(labels, confidence=0.99)
    assert low <= np.mean(mixed) <= high < np.mean(true)


@each_strategy
@virtual_and("S001", slow=True)
def test_a_trials_own_label_and_all_that_follows_it_change_no_earlier_decision(person, strategy):
    parameters, known, feedback = transfer(person, strategy)
    feedback = replace(feedback, sittings=1 + feedback.runs // 2)
    before = replay(known, feedback, parameters)
    for cut in (37, 66):
        labels, covariances = feedback.labels.copy(), feedback.covariances.copy()
        labels[cut:] ^= 1
        covariances[cut + 1 :] = 50 * covariances[:cut:-1]
        after = replay(known, replace(feedback, labels=labels, covariances=covariances), parameters)
        assert after[: cut + 1] == before[: cut + 1] and after != before


@virtual_and("S001", slow=True)
def test_later_samples_change_no_earlier_window(person):
    run, parameters = motor_runs(person, IMAGERY)[0], DecodingParameters(decoder="fbcsp")
    eeg = run.eeg.copy()
    eeg[:, run.onsets[9] + 400 :] = 1e6
    before, after = (
        trial_covariances(each, parameters)[0] for each in (run, replace(run, eeg=eeg))
    )
    assert (before[:10] == after[:10]).all() and np.isnan(after[10:]).all()


@each_strategy
@virtual_and("S007", slow=True)
def test_four_runs_of_imagery_alone_do_not_erode_the_detection_rate(person, strategy):
    parameters, known, feedback = transfer(person, strategy)
    course, imagery = feedback[:40], feedback[40:][feedback.labels[40:] == 1]
    for _ in range(4):
        course = course.with_run(imagery.channels, imagery.covariances, imagery.labels, 1, False)
    runs = detected(known, course, parameters)[40:].reshape(4, -1)
    adapter = OnlineAdapter(known.then(feedback[:40]), 1, parameters)
    before = [(adapter.decoder().value(trial) or 0) > 0 for trial in imagery.covariances]
    assert (runs == before).all() and any(before)
    assert strategy != "riemann-adaptive" or runs.mean() > 0.7


@pytest.mark.parametrize("strategy", [kind for kind in StrategyKind if kind != "band-power"])
@virtual_and("S007", slow=True)
def test_an_electrode_that_dies_costs_two_trials(person, strategy):
    parameters, known, feedback = transfer(person, strategy)
    covariances, row = feedback.covariances.copy(), feedback.channels.index("FCz")
    covariances[40:, :, row, :] = covariances[40:, :, :, row] = np.nan
    failing = replace(feedback, covariances=covariances, runs=0 * feedback.runs)
    values = replay(known, failing, parameters)
    assert [n for n, value in enumerate(values) if value is None] == [40, 41]
    rest = [name for name in known.channels if name != "FCz"]
    assert values[42:] == pytest.approx(replay(known.on(rest), failing, parameters)[42:])


@virtual_and("S007", slow=True)
def test_a_burst_of_muscle_is_withheld_and_costs_no_electrode(person):
    parameters, known, feedback = transfer(person, StrategyKind.RIEMANN_ADAPTIVE)
    seen = list(feedback.covariances[:20])
    seen[-2:] = [30 * trial for trial in seen[-2:]]
    decoder = OnlineAdapter(known, 1, parameters).decoder(seen, feedback.labels[:20].tolist())
    assert decoder.left_out == () and decoder.value(seen[-1]) is None
    assert decoder.value(feedback.covariances[20]) is not None


@each_strategy
@virtual_and("S001", slow=True)
def test_a_signal_that_has_all_but_vanished_is_not_taken_for_imagery(person, strategy):
    parameters, known, feedback = transfer(person, strategy)
    decoder = OnlineAdapter(known.then(feedback[:20]), 1, parameters).decoder()
    assert {decoder.value(trial / 200) for trial in feedback.covariances[20:]} == {None}


@virtual_and("S001", slow=True)
def test_feedback_starts_after_three_trials_of_each_class(person):
    parameters, known, feedback = transfer(person, StrategyKind.FIXED)
    adapter, labels = OnlineAdapter(known, 1, parameters), [0, 0, 0, 0, 1, 1, 1]
    warm = [adapter.decoder(list(feedback.covariances[:n]), labels[:n]).is_warm for n in range(8)]
    assert warm == [False] * 7 + [True]


@virtual_and("S001", slow=True)
def test_fb_dsa_is_the_identity_for_equal_sessions_and_undoes_a_cap_shift(person):
    parameters, runs = DecodingParameters(decoder="fbcsp"), motor_runs(person, IMAGERY)
    before, after = (
        shrunk(class_means(trials.covariances, trials.labels))
        for trials in (as_trials(each, parameters) for each in (runs, [*map(shifted_cap, runs)]))
    )
    for band in range(9):
        ours, theirs = before[:, band], after[:, band]
        np.testing.assert_allclose(dsa_transform(ours, ours), np.eye(27), atol=1e-8)
        V = dsa_transform(ours, theirs)
        assert kl_divergence(V.T @ theirs @ V, ours).sum() < 0.1 * kl_divergence(theirs, ours).sum()


@virtual_and("S007", slow=True)
def test_recentring_keeps_the_accuracy_that_a_cap_shift_takes_from_a_fixed_model(person):
    runs, accuracy = [shifted_cap(run) for run in motor_runs(person, IMAGERY)], {}
    for strategy in (StrategyKind.FIXED, StrategyKind.RIEMANN_ADAPTIVE):
        parameters, known, _ = transfer(person, strategy, ())
        feedback = as_trials(runs, parameters, sitting=1)
        accuracy[strategy] = (detected(known, feedback, parameters) == feedback.labels)[20:].mean()
    assert accuracy["riemann-adaptive"] > max(0.8, accuracy["fixed"] + 0.1)


@pytest.mark.parametrize(
    ("form", "entered"),
    [
        ("unbalanced", [*range(20)]),
        ("balanced", [0, 1, 2, 3, 4, 12, 13, 14, 15, 16, 5, 6, 7, 8, 9, 17, 18, 19, 20, 21]),
        ("accumulated", [*range(10), *range(20)]),
    ],
)
@virtual_and("S001", slow=True)
def test_the_a_elm_update_equals_batch_least_squares(person, form, entered):
    parameters, known, feedback = transfer(person, StrategyKind.A_ELM)
    today = feedback[:24][np.argsort(feedback.labels[:24], kind="stable")]
    start = StartingData(parameters.model_copy(update={"elm_form": form}), known, 1)
    decide, decoder = AdaptiveElm(start).adapted(today), fit_decoder(known, parameters)
    everything = known.then(today[np.array(entered)])
    hidden = np.vstack([decoder.hidden(everything.covariances), np.sqrt(RIDGE) * np.eye(15)])
    weights = np.linalg.lstsq(hidden, np.r_[2 * everything.labels - 1, np.zeros(15)])[0]
    expected = decoder.hidden(feedback.covariances) @ weights
    np.testing.assert_allclose(decide(feedback.covariances), expected, atol=1e-7)


@pytest.mark.parametrize(
    "settings", [{"strategy": "kl-weighted"}, {"strategy": "a-elm", "elm_labels": "own"}]
)
@virtual_and("S001", slow=True)
def test_a_self_labelling_strategy_adapts_without_reading_the_cues(person, settings):
    _, known, feedback = transfer(person, settings["strategy"])
    strategy = STRATEGY_CODE[settings["strategy"]](
        StartingData(DecodingParameters(**settings), known, 1)
    )
    none, true, mixed = (
        strategy.adapted(today)(feedback.covariances)
        for today in (feedback[:0], feedback[:30], shuffled(feedback[:30], 0))
    )
    assert (true == mixed).all() and not np.allclose(true, none)


@virtual_and("S001", slow=True)
def test_kl_weighting_survives_equal_sessions_and_a_batch_of_one_class(person):
    _, known, _ = transfer(person, StrategyKind.KL_WEIGHTED)
    means = class_means(known.covariances, known.labels)
    same = weighted_means(means, 90, means[[1] * 10], np.ones(10, dtype=int))
    np.testing.assert_allclose(same, means)
    far = weighted_means(means, 90, 3 * means[[1] * 10], np.ones(10, dtype=int))
    divergence = 0.5 * 9 * (3 - np.log(3) - 1)
    np.testing.assert_allclose(far[1], (0.9 + 0.1 * 3 / divergence) * means[1])


@virtual_and("S001", slow=True)
def test_the_bias_is_set_once_from_a_runs_first_twenty_trials(person):
    parameters, known, feedback = transfer(person, StrategyKind.BIAS)
    strategy, first = BiasAdaptation(StartingData(parameters, known, 1)), feedback[:20]
    early, due, late = (strategy.adapted(feedback[:n])(first.covariances) for n in (19, 20, 45))
    assert (early == fit_decoder(known, parameters).decision_function(first.covariances)).all()
    assert (
        class_means(due, first.labels).sum() == pytest.approx(0, abs=1e-9) and (due == late).all()
    )


@pytest.mark.parametrize(("strategy", "used"), [("retrain-all", 170), ("retrain-recent", 160)])
@virtual_and("S001", slow=True)
def test_retraining_takes_in_earlier_sessions_and_nothing_of_today(person, strategy, used):
    parameters, known, feedback = transfer(person, strategy)
    feedback = replace(feedback, sittings=1 + (np.arange(90) >= 80), runs=np.arange(90) // 40)
    decoder = fit_decoder(known.then(feedback[:80])[-used:], parameters)
    expected = decoder.decision_function(feedback.covariances[80:]) > 0
    assert (detected(known, feedback, parameters)[80:] == expected).all()
