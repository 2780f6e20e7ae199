from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from tests.support.data import PEOPLE, rest_of, virtual_and
from tests.support.references import baseline_of, played_mean, tracking
from tests.support.simulated import VIRTUAL
from workstation.acquisition.source import Cue
from workstation.acquisition.virtual.patient import CAP, VirtualChoice, VirtualPatient
from workstation.dsp.electrodes import Region
from workstation.dsp.layout import Layout, identify_channels
from workstation.errors import MissingElectrode
from workstation.screening.artefact_gate import Hold
from workstation.screening.frames import FrameMeter
from workstation.screening.rest import Rest
from workstation.screening.score import Scorer

both_scores = pytest.mark.parametrize("score", ["classic", "responsive"])


@cache
def fitted_baseline(person, score):
    return baseline_of(rest_of(person), score=score)


def ticks_of(baseline, layout, chunks):
    scorer = Scorer(baseline, layout)
    return [tick for chunk in chunks for tick in scorer.feed(chunk)]


def assert_same(ticks, others):
    assert [(t.sample, t.hold) for t in ticks] == [(t.sample, t.hold) for t in others]
    assert [t.score for t in ticks] == pytest.approx([t.score for t in others], abs=1e-5)


@pytest.mark.parametrize(
    ("person", "opened", "closed"), [("S001", 73, 100), ("S003", 62, 98), ("S015", 57, 90)]
)
def test_the_classic_score_gives_the_reference_figures(person, opened, closed):
    rest, baseline = rest_of(person), fitted_baseline(person, "classic")
    assert played_mean(baseline, rest.layout, rest.eyes_open[0]) == pytest.approx(opened, abs=3)
    assert played_mean(baseline, rest.layout, rest.eyes_closed[0]) == pytest.approx(closed, abs=3)


@virtual_and("S001")
def test_the_classic_score_is_the_published_formula(person):
    rest = rest_of(person)
    baseline = baseline_of(rest, blink_limit=100, muscle_limit=100, movement_limit=100)
    data = rest.eyes_open[0][:, :9600]
    sections = signal.butter(4, (8, 12), "bandpass", fs=160, output="sos")
    power = np.mean(signal.sosfilt(sections, np.array(baseline.filters.spatial) @ data) ** 2, 0)
    top = np.percentile([power[end - 320 : end].mean() for end in range(320, 9601, 32)], 85)
    assert baseline.full_power == pytest.approx(top, rel=0.05)
    top = baseline.full_power
    scaled = [min(100, 100 * power[end - 640 : end].mean() / top) for end in range(640, 9601, 32)]
    expected = np.convolve(scaled, np.ones(10) / 10, "valid")
    scores = [tick.score for tick in ticks_of(baseline, rest.layout, [data])]
    assert scores[-len(expected) :] == pytest.approx(expected, abs=0.5)


@virtual_and(*PEOPLE)
def test_the_responsive_score_follows_the_alpha_envelope(person):
    rest, baseline = rest_of(person), fitted_baseline(person, "responsive")
    envelope, displayed = tracking(baseline, rest.layout, rest.eyes_open[0])
    assert envelope[0] >= 0.85 and envelope[1] <= 0.2
    assert displayed[0] >= 0.85 and displayed[1] <= 0.4


@both_scores
@settings(max_examples=12, deadline=None, derandomize=True)
@given(sizes=st.lists(st.integers(1, 500), min_size=1, max_size=6))
@virtual_and("S003", slow=True)
def test_scores_are_the_same_for_any_chunk_size(person, score, sizes):
    rest, baseline = rest_of(person), fitted_baseline(person, score)
    data = rest.eyes_open[0][:, :3200]
    cuts = np.cumsum(np.resize(sizes, 3200))
    chunks = np.split(data, cuts[cuts < 3200], axis=1)
    assert_same(ticks_of(baseline, rest.layout, chunks), ticks_of(baseline, rest.layout, [data]))


@both_scores
@pytest.mark.parametrize(("gain", "offset"), [(1e-6, 0), (0.02, 0), (1000, 0), (1, 60000)])
@virtual_and("S003", slow=True)
def test_scores_are_the_same_for_any_gain(person, score, gain, offset):
    rest = rest_of(person)
    opened, closed = (gain * part[0] + offset for part in (rest.eyes_open, rest.eyes_closed))
    baseline = baseline_of(Rest(rest.layout, [opened], [closed]), score=score)
    usual = ticks_of(fitted_baseline(person, score), rest.layout, rest.eyes_open)
    assert_same(ticks_of(baseline, rest.layout, [opened]), usual)


@both_scores
@virtual_and("S001")
def test_later_eeg_changes_no_earlier_score(person, score):
    rest, baseline = rest_of(person), fitted_baseline(person, score)
    other_future = np.hstack([rest.eyes_open[0][:, :4800], rest.eyes_closed[0][:, 4800:]])
    first, second = (
        [t for t in ticks_of(baseline, rest.layout, [data]) if t.sample <= 4800]
        for data in (rest.eyes_open[0], other_future)
    )
    assert_same(first, second)


def _muscle(eeg):
    return eeg + 120 * np.random.default_rng(0).standard_normal(eeg.shape)


def _one_dead(eeg):
    return np.where(np.arange(27)[:, None] == 22, 7.0, eeg)


def _pop(eeg):
    return eeg + 3000 * (np.arange(27)[:, None] == 25) * (np.arange(eeg.shape[1]) % 80 < 40)


@both_scores
@pytest.mark.parametrize(
    ("spoil", "causes"),
    [
        (_muscle, {Hold.MUSCLE}),
        (_pop, {Hold.MUSCLE, Hold.MOVEMENT}),
        (_one_dead, {Hold.SIGNAL}),
        (np.zeros_like, {Hold.SIGNAL}),
        (lambda eeg: eeg * np.nan, {Hold.SIGNAL}),
    ],
)
@virtual_and("S015")
def test_artefacts_hold_the_avatar_and_earn_nothing(person, score, spoil, causes):
    rest, baseline = rest_of(person), fitted_baseline(person, score)
    data = rest.eyes_open[0][:, :4800].copy()
    usual = ticks_of(baseline, rest.layout, [data])
    data[:, 1600:2400] = spoil(data[:, 1600:2400])
    ticks = ticks_of(baseline, rest.layout, [data])
    assert {t.hold for t in ticks if 1632 < t.sample <= 2400} <= causes
    assert all(np.isfinite(t.score) for t in ticks)
    assert sum(t.score for t in ticks if not t.hold) < sum(t.score for t in usual if not t.hold)
    assert any(not t.hold for t in ticks if 2400 < t.sample < 2800)


@both_scores
def test_each_planted_blink_holds_the_avatar(score):
    rest, peaks = rest_of(VIRTUAL), np.arange(1000, 9000, 800)
    nearness = {"F7": 1, "F3": 1, "Fz": 1, "F4": 1, "F8": 1, "FC3": 0.5, "FCz": 0.5, "FC4": 0.5}
    wave = np.convolve(np.isin(np.arange(9760), peaks), 200 * np.hanning(49), "same")
    blinks = np.outer([nearness.get(name, 0.2) for name in rest.layout.names], wave)
    without, planted = (
        [
            tick.sample
            for tick in ticks_of(fitted_baseline(VIRTUAL, score), rest.layout, [eeg])
            if tick.hold is Hold.BLINK
        ]
        for eeg in (rest.eyes_open[0], rest.eyes_open[0] + blinks)
    )
    assert (np.abs(np.subtract.outer(planted, peaks)).min(axis=0) <= 32).all()
    assert len(without) < len(planted) / 2


def test_each_large_real_blink_holds_the_avatar():
    rest = rest_of("S003")
    sections = signal.butter(2, (1, 8), "bandpass", fs=160, output="sos")
    front = signal.sosfiltfilt(sections, rest.eyes_open[0][rest.layout.rows(["F8"])[0]])
    blinks, _ = signal.find_peaks(front, height=200, distance=48)
    ticks = ticks_of(fitted_baseline("S003", "responsive"), rest.layout, rest.eyes_open)
    held = np.array([tick.sample for tick in ticks if tick.hold])
    assert len(blinks) > 15
    assert all(np.abs(held - blink).min() <= 8 for blink in blinks)


@virtual_and(*PEOPLE)
def test_the_strongest_target_is_called_visual_and_the_sensorimotor_one_is_not(person):
    strongest = fitted_baseline(person, "classic")
    assert strongest.is_visual and "visual alpha" in strongest.sentence
    motor = baseline_of(rest_of(person), target="sensorimotor")
    assert {component.region for component in motor.components} == {Region.SENSORIMOTOR}
    assert "over the motor strip" in motor.sentence


def test_a_sensorimotor_target_that_closed_eyes_raise_says_so():
    assert "keeps them open" in baseline_of(rest_of("S001"), target="sensorimotor").sentence


@pytest.mark.parametrize("rate_hz", [125.0, 499.83])
def test_the_sensorimotor_target_answers_the_hand_and_the_strongest_the_eyes(rate_hz):
    patient = VirtualPatient(VirtualChoice(seed=2, aptitude=0.9, rate_hz=rate_hz))
    layout, eeg = Layout(rate_hz, identify_channels(CAP)), {}
    for cue in (Cue.EYES_OPEN, Cue.EYES_CLOSED, Cue.LEFT_HAND):
        patient.see(cue)
        eeg[cue] = patient.generate(round(62 * rate_hz))[:, round(2 * rate_hz) :]
    rest, change = Rest(layout, [eeg[Cue.EYES_OPEN]], [eeg[Cue.EYES_CLOSED]]), {}
    for target in ("strongest", "sensorimotor"):
        filters = baseline_of(rest, target=target).filters
        opened, closed, hand = (
            FrameMeter(filters, layout).measure(x).power.mean() for x in eeg.values()
        )
        change[target] = (closed / opened, hand / opened)
    assert change["strongest"][0] > 3 * change["sensorimotor"][0]
    assert change["sensorimotor"][1] < 0.8 < change["strongest"][1]


def test_the_sensorimotor_target_names_the_electrodes_it_lacks():
    rest = rest_of(VIRTUAL)
    back = Rest(rest.layout.narrowed(["P3", "Pz", "P4"]), rest.eyes_open)
    with pytest.raises(MissingElectrode, match="C3, Cz and C4"):
        baseline_of(back, target="sensorimotor")


def test_a_weak_target_is_called_weak_and_keeps_its_other_warning():
    sentence = replace(fitted_baseline(VIRTUAL, "classic"), noise_floor=99.0).sentence
    assert "visual alpha" in sentence and "no stronger than noise" in sentence
