from dataclasses import replace

import numpy as np
import pytest

from tests.support.cued import CLASSES, IMAGERY, MOVEMENT, motor_files
from tests.support.planted import GRASP_PEOPLE, MOTOR, grasp_files, shuffled, with_clench, with_gain
from tests.support.simulated import VIRTUAL
from workstation.decoding.thresholds import HeldOutValues, has_run_away
from workstation.offline.cued_files import read_cued
from workstation.offline.file_replay import replay_files


@pytest.mark.parametrize("trials", [3, 20])
@pytest.mark.parametrize("rate", [0.05, 0.2])
def test_later_resting_trials_trigger_at_the_rate_set_however_few_set_it(trials, rate):
    random = np.random.default_rng(0)
    days = [HeldOutValues(*random.normal([[0], [2]], 1, (2, trials))) for _ in range(1500)]
    later = random.normal(0, 1, (len(days), 20))
    found = ([day.threshold(rate) for day in days] < later.T).mean()
    assert found == pytest.approx(rate, rel=0.15)


def test_an_easier_task_has_more_hits():
    values = HeldOutValues(*np.random.default_rng(0).normal([[0], [1.5]], 1, (2, 40)))
    assert values.level(0.05).hit_rate < values.level(0.1).hit_rate < values.level(0.2).hit_rate


def test_false_triggers_run_away_seldom_at_the_rate_set_and_soon_far_above_it():
    random = np.random.default_rng(0)

    def share(rate, catches):
        return np.mean([has_run_away(list(random.random(catches) < rate), 0.1) for _ in range(400)])

    assert share(0.1, 24) < 0.05 and share(0.66, 12) > 0.95
    assert has_run_away([False] * 20 + [True] * 3, 0.1) and not has_run_away([True] * 2, 0.1)


def test_the_labels_of_therapy_runs_teach_nothing():
    def files(runs):
        return read_cued(motor_files(VIRTUAL, runs), CLASSES, ("C3", "Cz", "C4"), MOTOR)

    calibration, evaluation, therapy = files(MOVEMENT[:1]), files(IMAGERY[:1]), files(IMAGERY[1:])
    mixed = replace(therapy, runs=shuffled(therapy.runs, 0))
    one, other = (
        replay_files(calibration, evaluation, MOTOR, 0, t).therapy for t in (therapy, mixed)
    )
    assert one.triggered.tolist() == other.triggered.tolist()
    assert one.hit_rate > 0.7 and one.false_rate < 0.25


@pytest.mark.slow
def test_on_real_eeg_false_triggers_stay_low_under_a_change_of_gain_or_a_clench():
    def rates(person):
        files = grasp_files(person, 4)
        runs = [
            *with_gain(files.runs, 0.7),
            *with_gain(files.runs, 1.4),
            *with_clench(files.runs, 0),
        ]
        earlier = grasp_files(person, 1), grasp_files(person, 2)
        triggered = replay_files(
            *earlier, MOTOR, 0, replace(files, runs=runs, paths=3 * files.paths)
        ).therapy.triggered
        by_change, labels = triggered.reshape(3, -1), files.runs[0].labels
        return [by_change[:, labels == label].mean(axis=1) for label in (1, 0)]

    hits, false = np.mean([rates(person) for person in GRASP_PEOPLE], axis=0)
    assert hits.min() > 0.45 and false.max() <= 0.15
