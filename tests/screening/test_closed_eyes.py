from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.support.closed_eyes import (
    closed_share,
    earned,
    now_and_then,
    played,
    split,
    with_more_alpha,
    with_rhythm,
)
from tests.support.data import PEOPLE, rest_of, virtual_and
from tests.support.references import baseline_of
from tests.support.simulated import VIRTUAL
from workstation.acquisition.source import Cue
from workstation.acquisition.virtual.patient import CAP, VirtualChoice, VirtualPatient
from workstation.dsp.layout import Layout, identify_channels
from workstation.errors import MissingElectrode
from workstation.screening.artefact_gate import Hold
from workstation.screening.rest import Rest
from workstation.screening.score import Scorer

both_scores = pytest.mark.parametrize("score", ["classic", "responsive"])


@cache
def fitted(person, **feedback):
    """A baseline from the first half of each resting file, the layout, and the second halves."""
    rest, opened, closed = split(rest_of(person))[0]
    return baseline_of(rest, **feedback), rest.layout, opened, closed


def distance(baseline, layout, data):
    return sum(tick.score for tick in played(baseline, layout, data) if not tick.hold)


@both_scores
@virtual_and(*PEOPLE)
def test_on_the_mu_target_closed_eyes_earn_less_and_a_central_rhythm_more(person, score):
    baseline, layout, opened, closed = fitted(person, target="mu", score=score)
    usual = earned(baseline, layout, opened)
    assert earned(baseline, layout, closed) < usual / 2
    assert earned(baseline, layout, now_and_then(opened, closed, layout, 1)) < usual
    for sites, width_rad in ((["C3"], 0.05), (["C4"], 0.4), (["C3", "C4"], 0.8)):
        assert earned(baseline, layout, with_rhythm(opened, layout, sites, width_rad)) > usual + 5
    assert earned(baseline, layout, with_rhythm(opened, layout, ["O1", "O2"], 0.8)) < usual + 5


@virtual_and(*PEOPLE)
def test_without_closed_eyes_at_rest_they_are_not_recognised_and_still_earn_less(person):
    rest, opened, closed = split(rest_of(person))[0]
    baseline = baseline_of(replace(rest, eyes_closed=[]), target="mu", hold_closed_eyes=True)
    assert "cannot be recognised" in baseline.sentence
    assert closed_share(baseline, rest.layout, closed) == 0
    assert earned(baseline, rest.layout, closed) < earned(baseline, rest.layout, opened) / 2


@pytest.mark.parametrize("target", ["strongest", "mu"])
@virtual_and(*PEOPLE)
def test_closed_eyes_are_recognised_and_more_alpha_with_open_ones_is_not(person, target):
    baseline, layout, opened, closed = fitted(person, target=target)
    assert closed_share(baseline, layout, closed) > 0.5
    assert closed_share(baseline, layout, with_more_alpha(opened, layout, 1.5)) < 0.02
    assert closed_share(baseline, layout, with_rhythm(opened, layout, ["C3", "C4"], 0.4, 4)) < 0.02


@virtual_and(*PEOPLE)
def test_a_rest_in_which_closed_eyes_change_nothing_recognises_none(person):
    rest, opened, _ = split(rest_of(person))[0]
    baseline = baseline_of(replace(rest, eyes_closed=[opened]), hold_closed_eyes=True)
    assert not baseline.recognises_closed_eyes and "keeps them open" in baseline.sentence


@virtual_and("S001")
def test_recognition_changes_no_score_unless_the_protocol_holds(person):
    baseline, layout, _, closed = fitted(person, target="strongest")
    blind = replace(baseline, filters=replace(baseline.filters, visual=None), visual_levels=None)
    seen = [replace(tick, eyes_closed=False) for tick in played(baseline, layout, closed)]
    assert seen == played(blind, layout, closed)


@both_scores
@virtual_and("S001")
def test_with_the_hold_closing_the_eyes_loses_distance_even_on_visual_alpha(person, score):
    baseline, layout, opened, closed = fitted(person, hold_closed_eyes=True, score=score)
    assert Hold.CLOSED_EYES in {tick.hold for tick in played(baseline, layout, closed)}
    for data in (closed, now_and_then(opened, closed, layout, 3)):
        assert distance(baseline, layout, data) < distance(baseline, layout, opened)


@both_scores
def test_closed_eyes_are_seen_alike_for_any_chunking_and_gain(score):
    settings = {"target": "mu", "score": score, "hold_closed_eyes": True}
    rest, opened, closed = split(rest_of(VIRTUAL))[0]
    data = now_and_then(opened, closed, rest.layout, 5)
    whole = Scorer(fitted(VIRTUAL, **settings)[0], rest.layout).feed(data)
    weak = Rest(rest.layout, [1e-6 * rest.eyes_open[0]], [1e-6 * rest.eyes_closed[0]])
    scorer = Scorer(baseline_of(weak, **settings), rest.layout)
    parts = [tick for part in np.array_split(1e-6 * data, 211, 1) for tick in scorer.feed(part)]
    assert [t.hold for t in parts] == [t.hold for t in whole]
    assert [t.score for t in parts] == pytest.approx([t.score for t in whole], abs=1e-4)


@pytest.mark.slow
def test_the_best_virtual_learner_is_not_held_for_the_alpha_that_training_brought():
    patient = VirtualPatient(VirtualChoice(seed=3, aptitude=1.0, day=12, rate_hz=128.0))
    layout, eeg = Layout(128.0, identify_channels(CAP)), []
    for cue, seconds in ((Cue.EYES_OPEN, 60), (Cue.EYES_CLOSED, 60), (Cue.PLAY, 600)):
        patient.see(cue)
        eeg.append(patient.generate(128 * seconds)[:, 256:])
    baseline = baseline_of(Rest(layout, eeg[:1], eeg[1:2]), target="mu", hold_closed_eyes=True)
    assert closed_share(baseline, layout, eeg[2]) < 0.01
    assert earned(baseline, layout, eeg[2]) > earned(baseline, layout, eeg[0])


def test_a_cap_that_cannot_tell_mu_from_visual_alpha_says_so():
    rest = rest_of(VIRTUAL)
    for names in (["C3"], ["C3", "C4"]):
        baseline = baseline_of(replace(rest, layout=rest.layout.narrowed(names)), target="mu")
        assert baseline.rewards_closed_eyes and "cannot tell" in baseline.sentence
    with pytest.raises(MissingElectrode, match="C3 or C4"):
        baseline_of(replace(rest, layout=rest.layout.narrowed(["Fz", "Pz", "O1"])), target="mu")
