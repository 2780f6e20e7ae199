from dataclasses import replace

import numpy as np
import pytest

from tests.support.cued import CLASSES, IMAGERY, as_trials, motor_runs
from tests.support.data import real_file, virtual_and
from tests.support.planted import MOTOR, shuffled, with_gain, with_rhythm
from tests.support.simulated import VIRTUAL
from workstation.decoding.calibration import calibration_trials
from workstation.decoding.decoders.table import fit_decoder
from workstation.decoding.validation.cross_validation import quick_accuracy
from workstation.errors import MissingElectrode, Refusal
from workstation.offline.cued_files import read_cued
from workstation.parameters.decoding import DecodingParameters


def accuracy(runs, parameters=MOTOR):
    return quick_accuracy(calibration_trials(runs, [0] * len(runs), parameters)[0], parameters)


@virtual_and("S015")
@pytest.mark.parametrize("channels", [(), ("C3", "Cz", "C4")], ids=["27", "3"])
def test_the_gain_changes_no_decision_value(person, channels):
    *known, new = motor_runs(person, IMAGERY, channels)
    decide = fit_decoder(as_trials(known, MOTOR), MOTOR).decision_function
    usual, *others = (as_trials(with_gain([new], gain), MOTOR) for gain in (1, 0.7, 1.4))
    assert ((decide(usual.covariances) > 0) == usual.labels).mean() > 0.65
    for each in others:
        assert decide(each.covariances) == pytest.approx(decide(usual.covariances), abs=1e-6)


def test_the_reference_electrode_changes_no_decision_value():
    *known, new = motor_runs(VIRTUAL, IMAGERY)
    decide = fit_decoder(as_trials(known, MOTOR), MOTOR).decision_function
    moved = replace(new, eeg=new.eeg - new.eeg[-4:].mean(axis=0))
    usual, other = (decide(as_trials([run], MOTOR).covariances) for run in (new, moved))
    assert other == pytest.approx(usual, abs=1e-6)


@pytest.mark.slow
def test_it_reads_64_channels():
    runs = read_cued([real_file("motor/original/S001R04.edf")], CLASSES, (), MOTOR).runs
    assert len(runs[0].channels) == 64
    assert accuracy(with_rhythm(shuffled(runs, 1), "C3", size_uv=20)) > 0.9


@virtual_and("S001", slow=True)
def test_it_reads_a_rhythm_under_the_strip_and_less_of_one_at_the_back(person):
    runs = shuffled(motor_runs(person, IMAGERY), 1)
    central, visual = (with_rhythm(runs, site, 0.4, 15) for site in ("C3", "Oz"))
    riemann = DecodingParameters(window_s=MOTOR.window_s)
    assert accuracy(central) > 0.85
    assert accuracy(visual) < accuracy(visual, riemann) - 0.05


def test_confined_to_one_hemisphere_it_does_not_read_the_other():
    runs = with_rhythm(shuffled(motor_runs(VIRTUAL, IMAGERY), 1), "C4", 0.2, 15)
    left, right = (MOTOR.model_copy(update={"hemisphere": side}) for side in ("left", "right"))
    assert accuracy(runs, right) > 0.85 and accuracy(runs, left) < 0.62


def test_a_cap_without_the_strip_and_a_file_without_a_lesion_are_refused():
    with pytest.raises(MissingElectrode, match="needs an electrode over the motor strip"):
        accuracy(motor_runs(VIRTUAL, IMAGERY, ("P3", "Pz", "P4")))
    with pytest.raises(Refusal, match="a file does not say"):
        accuracy(motor_runs(VIRTUAL, IMAGERY), MOTOR.model_copy(update={"hemisphere": "lesioned"}))


def test_its_leading_pattern_is_the_planted_one():
    runs = with_rhythm(shuffled(motor_runs(VIRTUAL, IMAGERY), 1), "C3", 0.3, 20)
    best = max(fit_decoder(as_trials(runs, MOTOR), MOTOR).contributions(), key=lambda c: c.weight)
    assert best.falls and runs[0].channels[np.abs(best.pattern).argmax()] == "C3"
