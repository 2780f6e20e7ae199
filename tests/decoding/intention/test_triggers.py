from dataclasses import replace

import numpy as np
import pytest
import scipy

from tests.support.intention import INTENTION_PROTOCOL, MATCHED, as_a_session, self_paced
from tests.support.simulated import VIRTUAL
from workstation.acquisition.events import with_onsets
from workstation.decoding.intention.attempts import Timeline, attempts_of
from workstation.decoding.intention.detector import Detections, fit_detector
from workstation.decoding.intention.matched_filter import matched_filter
from workstation.decoding.intention.onsets import angular_speed, emg_envelope
from workstation.decoding.intention.triggers import (
    TherapyTrace,
    TriggerScore,
    replay_triggers,
    score_triggers,
)
from workstation.errors import TooFewTrials
from workstation.parameters.intention import IntentionParameters
from workstation.protocol.loader import parse_protocol

RATE_HZ = 250


def replayed(*above_s, p=MATCHED, withheld_s=(0, 0)):
    """Twenty seconds of rest and an attempt, with the output above its threshold in these spans."""
    times_s = np.arange(p.true_s[0] - 20, p.true_s[1] + 0.01, p.step_s)
    values = np.full(len(times_s), -1.0)
    for start, stop in above_s:
        values[(times_s >= start) & (times_s < stop)] = 1
    values[(times_s >= withheld_s[0]) & (times_s < withheld_s[1])] = np.nan
    return replay_triggers(values, Timeline(times_s, times_s < p.true_s[0], None, None), p)


def test_a_replay_triggers_as_a_live_run_would():
    assert replayed((0, 0.2)) == TriggerScore(1, 1, 0, 20)
    assert replayed((-15, -14.9), (-14, -13), (-9, -8), (0, 1)) == TriggerScore(1, 1, 2, 20 - 7)
    assert replayed((-30, 1)) == TriggerScore(1, 0, 0, 20), "stuck on"
    assert replayed((-10, -9), withheld_s=(-12, -9.5)) == TriggerScore(1, 0, 0, 17.5)


def test_a_trigger_that_comes_too_early_costs_the_hit_unless_the_attempt_is_cued():
    early = [(-2, -1.5), (0.25, 1)]
    own_pace, cued = replayed(*early), replayed(*early, p=IntentionParameters(paradigm="cued"))
    assert (own_pace.hits, own_pace.false, cued.hits, cued.false) == (0, 1, 1, 1)


def test_timelines_hold_all_the_rest_once_and_no_movement_or_pause():
    run = with_onsets(*self_paced(VIRTUAL))
    run = replace(run, eeg=run.eeg[:3, : run.onsets[4]], channels=run.channels[:3])
    run, pause = replace(run, onsets=run.onsets[:4]), (run.onsets[1] + 750, run.onsets[1] + 1250)
    timelines = attempts_of(run, MATCHED, [pause]).timelines
    rest_s = np.concatenate(
        [at / RATE_HZ + t.times_s[t.is_rest] for at, t in zip(run.onsets, timelines, strict=True)]
    )
    since_s = rest_s[:, None] - run.onsets / RATE_HZ
    assert (np.diff(rest_s) > 0).all() and not ((since_s > -0.5) & (since_s < 2)).any()
    assert not ((rest_s * RATE_HZ > pause[0]) & (rest_s * RATE_HZ < pause[1] - 1)).any()
    settling_s, paused_s, moving_s = 2, 2, 4 * 2.5
    whole_s = run.eeg.shape[1] / RATE_HZ - settling_s - paused_s - moving_s
    assert len(rest_s) * MATCHED.step_s == pytest.approx(whole_s, abs=0.5)
    with pytest.raises(TooFewTrials, match="clean rest before them"):
        fit_detector(attempts_of(run, MATCHED, [(0, run.onsets[2])]), MATCHED)


def test_the_matched_filter_is_the_optimal_discriminant_of_one_source_in_separable_noise():
    random = np.random.default_rng(0)
    spatial, temporal = (scipy.linalg.toeplitz(0.7 ** np.arange(n)) for n in (9, 8))
    source = np.outer(random.normal(size=9), np.hanning(8))
    noise = scipy.stats.matrix_normal(np.zeros((9, 8)), spatial, temporal).rvs(4012, random)
    weights, intercept = matched_filter(50 + noise[12:], 50 + noise[:12] + source, 0.0)
    best = np.linalg.solve(np.kron(spatial, temporal), source.ravel())
    assert np.vdot(weights, source) > 0.95 * np.sqrt(best @ source.ravel())
    at_rest = np.tensordot(50 + noise[12:], weights) + intercept
    assert (at_rest.mean(), at_rest.std()) == pytest.approx((0, 1), abs=1e-6)


def scored(kind, movements_s, triggers_s, device=None):
    """A minute of a sensor. `device` is how strongly one shows in it; None without a device."""
    random, times_s = np.random.default_rng(0), np.arange(60 * RATE_HZ) / RATE_HZ
    effort = np.zeros(len(times_s))
    for starts_s, size, length_s in ((movements_s, 100, 1.2), (triggers_s, device or 0, 2)):
        for start_s in starts_s:
            effort += size * ((times_s >= start_s) & (times_s < start_s + length_s))
    noise = random.normal(size=(1, len(times_s)))
    heartbeat = 60 * (np.arange(len(times_s)) % 230 < 3)
    if kind == "emg":
        level = emg_envelope((3 + effort) * noise + heartbeat, RATE_HZ, True)
    else:
        level = angular_speed(noise + effort + 7, RATE_HZ, True)
    triggers = [round(RATE_HZ * at) for at in triggers_s]
    driven = [] if device is None else [(at, at + 875) for at in triggers]
    windows = np.round(np.arange(0, 60, MATCHED.step_s) * RATE_HZ).astype(int)
    trace = TherapyTrace(RATE_HZ, level, [(0, len(level))], windows, triggers, driven)
    return score_triggers(trace, MATCHED)


@pytest.mark.parametrize("kind", ["emg", "gyroscope"])
def test_a_devices_own_action_never_makes_a_trigger_a_hit(kind):
    # One trigger follows its movement, one precedes it, two are false, and one movement is missed.
    run = (kind, [10, 20, 40], [10.2, 19.7, 30, 50])
    counts = [
        (score.movements, score.hits, score.false, score.unclear)
        for score in (scored(*run), scored(*run, device=0), scored(*run, device=5000))
    ]
    assert counts == [(3, 2, 2, 0), (2, 1, 2, 1), (2, 1, 0, 3)]
    assert scored(*run).rest_s == pytest.approx(60 - 3 * 1.8, abs=0.7)


@pytest.mark.parametrize("kind", ["emg", "gyroscope"])
def test_every_trigger_of_a_still_limb_is_false(kind):
    assert scored(kind, [], [10, 30]) == TriggerScore(0, 0, 2, 60)


def test_a_dead_sensor_scores_nothing():
    for value in (0.0, 512.0, np.nan):
        level = emg_envelope(np.full((1, 5000), value), RATE_HZ, True)
        trace = TherapyTrace(RATE_HZ, level, [(0, 5000)], np.arange(0, 5000, 16), [2000], [])
        assert score_triggers(trace, MATCHED) is None


@pytest.mark.slow
def test_on_real_emg_a_stimulators_artefact_widens_the_figures_about_the_truth():
    truth, stimulated = as_a_session(2, MATCHED), as_a_session(2, MATCHED, 3000.0)
    assert truth.hit_rate > 0.6 and truth.false_per_minute < 1.5
    assert stimulated.hits <= truth.hits <= stimulated.hits + stimulated.unclear
    assert stimulated.false <= truth.false <= stimulated.false + stimulated.unclear


def test_triggers_that_ignore_the_patient_are_hardly_ever_trusted():
    random, passed = np.random.default_rng(0), []
    good = Detections([0.0] * 35, [False] * 35, TriggerScore(35, 30, 3, 240))
    for per_second in np.repeat([0.02, 0.1, 0.3, 0.6], 250):
        hits = int((random.poisson(per_second * 1.0625, 12) > 0).sum())
        score = TriggerScore(12, hits, int(random.poisson(per_second * 80)), 80)
        today = Detections([None] * 12, [False] * 12, score)
        passed.append([today.rules_out_luck(before, MATCHED) for before in (None, good)])
    alone, with_last_session = np.mean(passed, axis=0)
    assert alone <= 0.005 and with_last_session <= 0.02 and good.rules_out_luck(None, MATCHED)


@pytest.mark.parametrize(
    ("protocol_format", "settings", "is_matched"),
    [
        (1, "", False),
        (2, "", True),
        (2, 'preset = "published"', False),
        (2, 'paradigm = "cued"', False),
        (2, 'detector = "sda"', False),
    ],
)
def test_only_format_2_changes_the_self_paced_detector(protocol_format, settings, is_matched):
    def intention(number):
        text = INTENTION_PROTOCOL.replace("DECODING", settings)
        return parse_protocol(f"format = {number}{text}").intention

    p = intention(protocol_format)
    assert p.is_matched is is_matched
    assert is_matched or p.model_copy(update={"detector": "sda"}) == intention(1)
