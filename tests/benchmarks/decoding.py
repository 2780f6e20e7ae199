"""Prints the tables of docs/decoding.md: python -m tests.benchmarks.decoding"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import scipy
from pyriemann.geometry.covariance import covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from tests.support.cued import IMAGERY, MOTOR_PEOPLE, MOVEMENT, as_trials, motor_runs, shifted_cap
from workstation.decoding.calibration import calibrate, calibration_trials
from workstation.decoding.online import replay
from workstation.decoding.validation.cross_validation import (
    cross_validate,
    is_enough,
    quick_accuracy,
)
from workstation.engine.steps.cued import trial_order
from workstation.parameters.decoders import ClassifierKind, StrategyKind
from workstation.parameters.decoding import DecodingParameters

WARM_UP = 20
THREE = ("C3", "Cz", "C4")
STRATEGIES_SHOWN = [kind for kind in StrategyKind if not kind.startswith("retrain")]
DECODERS_SHOWN = {
    "`riemann`": {},
    "`motor`": {"decoder": "motor"},
    **{f"`fbcsp`, {name}": {"decoder": "fbcsp", "classifier": name} for name in ClassifierKind},
    "`csp-elm`": {"decoder": "csp-elm"},
    "`band-power` at C3": {"decoder": "band-power"},
}


def with_labels_shuffled(runs, seed):
    random = np.random.default_rng(seed)
    return [replace(run, labels=random.permutation(run.labels)) for run in runs]


def ours(calibration, feedback, strategy, order=None):
    parameters = DecodingParameters(strategy=strategy)
    known, _ = calibration_trials(calibration, [0] * len(calibration), parameters)
    trials = as_trials(feedback, parameters, sitting=1)
    if order is not None:
        trials = replace(trials[order], runs=trials.runs)
    found = np.array([(value or 0) > 0 for value in replay(known, trials, parameters)])
    return (found == trials.labels)[WARM_UP:].mean()


def with_pyriemann(calibration, feedback, order=None):
    """8–30 Hz, the same windows, tangent space and logistic regression, refitted every ten."""
    sections = scipy.signal.butter(4, (8, 30), "bandpass", fs=160, output="sos")

    def trials(runs):
        epochs = [
            scipy.signal.sosfilt(sections, run.eeg)[:, onset + 80 : onset + 400]
            for run in runs
            for onset in run.onsets
        ]
        return covariances(np.array(epochs), "oas"), np.concatenate([run.labels for run in runs])

    (old, known), (new, labels) = trials(calibration), trials(feedback)
    if order is not None:
        new, labels = new[order], labels[order]
    found = []
    for at in range(WARM_UP, len(labels), 10):
        model = make_pipeline(TangentSpace(), LogisticRegression(max_iter=1000))
        model.fit(np.concatenate([old, new[:at]]), np.r_[known, labels[:at]])
        found += list(model.predict(new[at : at + 10]))
    return np.mean(found == labels[WARM_UP:])


def transfer(person):
    seed = int(person[1:])
    moved, imagined = motor_runs(person, MOVEMENT), motor_runs(person, IMAGERY)
    conditions = [
        (moved, imagined, None),
        (moved, imagined, np.random.default_rng(seed).permutation(90)),
        (moved, [shifted_cap(run, seed=seed) for run in imagined], None),
        (motor_runs(person, MOVEMENT, THREE), motor_runs(person, IMAGERY, THREE), None),
        (with_labels_shuffled(moved, seed), with_labels_shuffled(imagined, seed + 100), None),
    ]
    rows = [[ours(a, b, kind, order) for a, b, order in conditions] for kind in STRATEGIES_SHOWN]
    return [*rows, [with_pyriemann(*condition) for condition in conditions]]


def cross_validation(person):
    runs = motor_runs(person, IMAGERY)
    results = [calibrate(runs, [0] * 3, DecodingParameters(**s)) for s in DECODERS_SHOWN.values()]
    return [
        [r.performance.accuracy, r.by_run, r.performance.above_chance, r.is_off_motor_strip]
        for r in results
    ]


def false_alarms(person):
    """How often shuffled labels are ever called enough, looking every second trial from 40 on."""
    parameters, alarms = DecodingParameters(), []
    for seed in range(2):
        runs = with_labels_shuffled(motor_runs(person, IMAGERY), seed + 100 * int(person[1:]))
        trials = as_trials(runs, parameters)
        looks = (trials[:count] for count in range(40, 91, 2))
        alarms.append(
            any(is_enough(t.labels, quick_accuracy(t, parameters), parameters) for t in looks)
        )
    return alarms


def lucky(person):
    """Whether the first 24 trials beat chance, under each of twenty random orders of cues."""
    parameters, first = DecodingParameters(), 100 * int(person[1:])
    trials = as_trials(motor_runs(person, IMAGERY), parameters)[:24]
    orders = (np.array(trial_order((12, 12), seed)) for seed in range(first, first + 20))
    return [
        cross_validate(replace(trials, labels=order), parameters)[0].above_chance
        for order in orders
    ]


def main():
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        each = np.array(list(pool.map(transfer, MOTOR_PEOPLE)))
        print(
            "| Strategy | Transfer | Trials in random order | Cap shifted (simulated) | C3, Cz, C4 "
            "| Labels shuffled |"
        )
        print("|---" * 6 + "|")
        names = [*(f"`{kind}`" for kind in STRATEGIES_SHOWN), "pyRiemann, refitted every ten"]
        for name, row in zip(names, each.mean(axis=0), strict=True):
            print(f"| {name} | {' | '.join(f'{value:.1%}' for value in row)} |")
        default, gain = each[:, 0, 0], each[:, 0, 0] - each[:, -1, 0]
        print(
            f"\nDefault: {default.min():.0%} to {default.max():.0%}, standard error "
            f"{scipy.stats.sem(default):.1%}; over pyRiemann {gain.mean():.1%} ± "
            f"{scipy.stats.sem(gain):.1%}\n"
        )
        each = np.array(list(pool.map(cross_validation, MOTOR_PEOPLE)), dtype=float)
        print("| Decoder | 10×10-fold | Leaving one run out | People above chance | … warned of |")
        print("|---" * 5 + "|")
        for name, mean, total in zip(DECODERS_SHOWN, each.mean(0), each.sum(0), strict=True):
            print(f"| {name} | {mean[0]:.1%} | {mean[1]:.1%} | {total[2]:.0f} | {total[3]:.0f} |")
        alarms = np.concatenate(list(pool.map(false_alarms, MOTOR_PEOPLE)))
        print(f"\nShuffled calibrations ever called enough: {alarms.sum()} of {len(alarms)}")
        passed = np.concatenate(list(pool.map(lucky, MOTOR_PEOPLE)))
        print(f"Random cues above chance with 24 trials: {passed.sum()} of {len(passed)}")


if __name__ == "__main__":
    main()
