"""Prints the tables of docs/evidence.md: python -m tests.benchmarks.triggers"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context

import numpy as np
from threadpoolctl import threadpool_limits

from tests.support.cued import IMAGERY, MOTOR_PEOPLE, MOVEMENT, as_trials, motor_runs
from tests.support.planted import (
    GRASP_PEOPLE,
    MOTOR,
    grasp_files,
    shuffled,
    with_clench,
    with_gain,
    with_rhythm,
)
from workstation.decoding.calibration import calibration_trials, motor_evidence
from workstation.decoding.evidence import weigh_evidence
from workstation.decoding.validation.cross_validation import cross_validate
from workstation.engine.steps.cued import trial_order
from workstation.offline.file_replay import replay_files
from workstation.parameters.decoding import DecodingParameters

RIEMANN = DecodingParameters()
VISUAL = [("Oz", 0.5, 10), ("POz", 0.7, 25), ("PO3", 0.45, 15), ("PO4", 0.45, 15)]
"""Each planted visual rhythm's site, width in radians, and size in µV."""
ORDERS = [(1, 2, 3, 4), (4, 3, 2, 1), (2, 3, 4, 1), (3, 4, 1, 2), (2, 1, 4, 3), (3, 2, 1, 4)]
CONDITIONS = {
    "As recorded": lambda runs: runs,
    "0.7 times the gain (simulated)": partial(with_gain, gain=0.7),
    "1.4 times the gain (simulated)": partial(with_gain, gain=1.4),
    "A jaw clench in the resting trials (simulated)": partial(with_clench, label=0),
    "The same at a quarter of the size (simulated)": partial(with_clench, label=0, size_uv=5),
}


def may_drive(runs, parameters):
    """`Calibration.may_drive_device`, without a cross-validation that could not change it."""
    sittings = [0] * len(runs)
    if not motor_evidence(runs, sittings, parameters)[0].is_motor:
        return False
    trials, _ = calibration_trials(runs, sittings, parameters)
    return cross_validate(trials, parameters)[0].above_chance


def cases(person):
    """The calibrations of one person, by the row of the table that they count in."""
    seed, is_grasp = int(person[-2:]), person in GRASP_PEOPLE
    own = grasp_files(person, 1, 2).runs if is_grasp else motor_runs(person, IMAGERY)

    def mixed(number):
        return shuffled(own, 1000 * seed + number)

    rows = {
        "Shuffled cues, a visual rhythm planted": [
            with_rhythm(mixed(n), *plant, seed=seed) for n, plant in enumerate(VISUAL)
        ],
        "Shuffled cues, a jaw clench planted in either class": [
            with_clench(mixed(10 + label), label, seed=seed) for label in (0, 1)
        ],
        "Shuffled cues, a rhythm planted at C3": [
            with_rhythm(mixed(20 + n), "C3", width, seed=seed) for n, width in enumerate((0.3, 0.5))
        ],
    }
    if not is_grasp:
        return rows | {"Fists, imagined": [own], "Fists, moved": [motor_runs(person, MOVEMENT)]}
    return rows | {
        "Grasping, 160 trials": [grasp_files(person, 1, 2, 3, 4).runs],
        "Grasping, 80 trials": [own, grasp_files(person, 3, 4).runs],
        "Grasping, 40 trials": [grasp_files(person, run).runs for run in (1, 2, 3, 4)],
    }


def verdicts(person):
    def three_ways(runs):
        sparse = [run.picked(("C3", "Cz", "C4")) for run in runs]
        return may_drive(runs, MOTOR), may_drive(runs, RIEMANN), may_drive(sparse, MOTOR)

    return {row: [three_ways(runs) for runs in own] for row, own in cases(person).items()}


def lucky(person):
    """Whether the first 24 trials are motor, and may drive, under twenty random orders of cues."""
    trials, first = as_trials(motor_runs(person, IMAGERY), MOTOR)[:24], 100 * int(person[1:])
    orders = (np.array(trial_order((12, 12), seed)) for seed in range(first, first + 20))
    mixed = [replace(trials, labels=order) for order in orders]
    is_motor = [weigh_evidence(each, MOTOR).is_motor for each in mixed]
    return [
        (motor, motor and cross_validate(each, MOTOR)[0].above_chance)
        for motor, each in zip(is_motor, mixed, strict=True)
    ]


def rates(person, parameters=MOTOR, order=ORDERS[0], change=CONDITIONS["As recorded"]):
    """Hits, false triggers and withheld trials of the last two runs, after the first two."""
    calibration, evaluation = (grasp_files(person, run) for run in order[:2])
    files = grasp_files(person, *order[2:])
    files = replace(files, runs=change(files.runs))
    therapy = replay_files(calibration, evaluation, parameters, 0, files).therapy
    return therapy.hit_rate, therapy.false_rate, therapy.withheld.mean()


def therapy_rows(person):
    rows = {name: rates(person, change=change) for name, change in CONDITIONS.items()}
    for rate in MOTOR.false_rate_bounds:
        rows[f"Set for {rate:.0%}"] = rates(person, MOTOR.model_copy(update={"false_rate": rate}))
    rows["The runs in six orders"] = np.mean([rates(person, order=o) for o in ORDERS], axis=0)
    for name in ("As recorded", "1.4 times the gain (simulated)"):
        rows[f"`riemann` at the midpoint: {name}"] = rates(person, RIEMANN, change=CONDITIONS[name])
    return rows


def main():
    context = get_context("spawn")
    with ProcessPoolExecutor(None, context, threadpool_limits, (1,)) as pool:
        each = list(pool.map(therapy_rows, GRASP_PEOPLE))
        print("| Therapy runs | Hits | False triggers | Withheld |\n" + "|---" * 4 + "|")
        for row in each[0]:
            means = np.mean([own[row] for own in each], axis=0)
            print(f"| {row} | {' | '.join(f'{value:.1%}' for value in means)} |")
        print("\nBy person:", *(np.round(own["As recorded"][:2], 2) for own in each), flush=True)
        each = list(pool.map(verdicts, GRASP_PEOPLE + MOTOR_PEOPLE))
        print("\n| May drive a device | Of | `motor` | `riemann` | `motor` on C3, Cz, C4 |")
        print("|---" * 5 + "|")
        for row in dict.fromkeys(row for own in each for row in own):
            found = np.array([case for own in each for case in own.get(row, [])])
            print(f"| {row} | {len(found)} | {' | '.join(map(str, found.sum(axis=0)))} |")
        motor, drives = np.concatenate(list(pool.map(lucky, MOTOR_PEOPLE))).T
        print(
            f"\nOf {len(motor)} with 24 random cues: {motor.sum()} motor, {drives.sum()} may drive"
        )


if __name__ == "__main__":
    main()
