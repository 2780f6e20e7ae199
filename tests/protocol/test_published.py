"""Each published protocol has its paper's numbers. They are typed here from the papers."""

import pytest

from workstation.bundled import PROTOCOLS
from workstation.protocol.loader import load_protocol
from workstation.protocol.steps.base import Trait
from workstation.protocol.timeline import timeline

FILES = sorted(PROTOCOLS.glob("published-*.toml"))
NINE_BANDS = tuple((low, low + 4) for low in range(4, 40, 4))


def published(name):
    return load_protocol(PROTOCOLS / f"published-{name}.toml")


def steps_of(protocol, session):
    return [protocol.steps[key] for key in protocol.planned(session, 1).plan.steps]


def runs_of(protocol, session):
    """Each run's kind, task, and trials of label 0 and label 1."""
    cued = (step for step in steps_of(protocol, session) if Trait.CUED in step.traits)
    return [(step.kind, step.task, *step.counts) for step in cued]


def timings(steps):
    return {(s.prepare_s, s.cue_s, s.relax_s) for s in steps if Trait.CUED in s.traits}


def method(decoding):
    return decoding.decoder, decoding.classifier, decoding.strategy


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_nothing_of_the_programs_own_alters_a_published_method(path):
    protocol = load_protocol(path)
    assert protocol.name.startswith("Published: ") and protocol.enforces_safeguards
    for step in protocol.steps.values():
        if Trait.CUED in step.traits:
            p = protocol.decoding_for(step)
            assert (p.threshold, p.withhold_muscle, p.window_s) == ("midpoint", False, (0.5, 2.5))
            assert p.enough_per_class > 160 and getattr(step, "catch_every", 0) == 0
            if p.decoder == "fbcsp":
                assert (p.filter_bank_hz, p.csp_pairs, p.features) == (NINE_BANDS, 2, 4)
        if Trait.INTENTION in step.traits:
            assert protocol.intention.preset == "published"


def test_only_the_study_of_2011_has_its_criteria():
    with_age = [p.stem for p in FILES if "Aged 21 to 65" in load_protocol(p).criteria.inclusion]
    assert with_age == ["published-ang-2011"]
    assert all(load_protocol(path).criteria.inclusion for path in FILES)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("intention-self-paced", "middle cerebral artery"),
        ("intention-cued", "tetraplegia"),
        ("passive-calibration", "Hemiparesis"),
    ],
)
def test_a_recommended_protocol_describes_its_own_papers_patients(name, words):
    criteria = load_protocol(PROTOCOLS / f"{name}.toml").criteria
    assert words in " ".join(criteria.inclusion) and not criteria.exclusion


@pytest.mark.parametrize(
    "name", ["bamdadian-2014-ch3-attention", "bamdadian-2014-ch7-adaptive-elm"]
)
def test_the_thesis_recorded_two_and_three_runs_without_feedback(name):
    protocol = published(name)
    assert runs_of(protocol, "calibration") == [("calibration", "imagery", 40, 40)] * 2
    assert runs_of(protocol, "evaluation") == [("evaluation", "imagery", 40, 40)] * 3
    steps = protocol.steps.values()
    assert timings(steps) == {(2, 4, 6)}
    assert not any(step.shows_feedback or step.may_drive_device for step in steps)


def test_chapter_3_has_an_svm_and_its_weight():
    protocol = published("bamdadian-2014-ch3-attention")
    assert method(protocol.decoding) == ("fbcsp", "svm", "fixed")
    assert protocol.screening.attention_weight == 0.16


def test_chapter_4_adapts_the_bias_in_three_runs_of_a_hundred():
    protocol = published("bamdadian-2014-ch4-ssd")
    rest, runs = protocol.steps["rest"], runs_of(protocol, "session")
    assert (rest.open_blocks, rest.closed_blocks, rest.block_s) == (10, 10, 15)
    assert sum(run[3] for run in runs if run[0] == "calibration") == 75
    assert runs[3:] == [("evaluation", "imagery", 50, 50)] * 3
    assert (*method(protocol.decoding)[1:], protocol.decoding.bias_trials) == ("lda", "bias", 20)


def test_chapter_5_has_fbcsp_and_feedback_trials_of_18_s():
    protocol = published("bamdadian-2014-ch5-neurofeedback")
    assert method(protocol.decoding) == ("fbcsp", "lda", "fixed")
    for session in ("imagery-before", "imagery-after"):
        rest, *cued = steps_of(protocol, session)
        assert rest.duration_s - rest.ready_s == 300
        assert [(s.kind, s.prepare_s + s.cue_s + s.relax_s) for s in cued] == [
            *[("calibration", 12)] * 2,
            *[("evaluation", 18)] * 2,
        ]
        assert {(s.contrast, s.counts, s.break_s) for s in cued} == {("left-right", (40, 40), 120)}
    assert [step.kind for step in steps_of(protocol, "training")] == ["rest", "game", "rest"]
    game, p = protocol.steps["game"], protocol.feedback
    assert (game.rounds, game.play_s) == (1, 20 * 60)
    assert (p.score, p.target, p.hold_closed_eyes) == ("classic", "strongest", False)
    assert (p.band_hz, p.flank_edges_hz, p.components, p.percentile) == ((8, 12), (6, 15), 2, 85)
    assert (p.baseline_window_s, p.window_s, p.step_s, p.average_of) == (2, 4, 0.2, 10)
    trained, control = ([day for _, day in timeline(protocol.for_arm(a))] for a in protocol.arms)
    assert (len(trained), trained[-1], control) == (14, 28, [0, 28])


def test_chapter_6_gives_feedback_by_each_calibration_in_turn():
    protocol = published("bamdadian-2014-ch6-kl-weighting")
    p, fed = protocol.decoding, steps_of(protocol, "feedback")
    assert (*method(p), p.kl_batch, p.kl_rounds) == ("fbcsp", "svm", "kl-weighted", 10, 3)
    order = ["imagery", "imagery", "passive", "passive"]
    assert runs_of(protocol, "calibration") == [("calibration", task, 40, 40) for task in order]
    assert [(s.calibration, s.counts) for s in fed] == [(task, (40, 40)) for task in order]
    assert timings(protocol.steps.values()) == {(2, 4, 6)}


def test_chapter_7_learns_from_its_own_labels():
    p = published("bamdadian-2014-ch7-adaptive-elm").decoding
    assert (p.decoder, p.strategy, p.elm_labels) == ("csp-elm", "a-elm", "own")
    assert (p.elm_band_hz, p.csp_pairs, p.elm_nodes, p.folds, p.repeats) == ((8, 30), 2, 15, 5, 5)


def test_ang_2011_screens_calibrates_and_tests_with_parzen_windows():
    protocol = published("ang-2011")
    assert runs_of(protocol, "screening") == [("bci-screening", "imagery", 20, 20)] * 4
    assert runs_of(protocol, "calibration") == [("calibration", "imagery", 20, 20)] * 4
    assert runs_of(protocol, "test") == [("evaluation", "imagery", 20, 20)]
    used = {method(protocol.decoding_for(step)) for step in protocol.steps.values()}
    assert used == {("fbcsp", "parzen", "fixed")}
    assert protocol.steps["test"].exercise == "clock" and protocol.steps["test"].may_drive_device
    assert (len(protocol.criteria.inclusion), len(protocol.criteria.exclusion)) == (4, 10)


@pytest.mark.parametrize("name", ["bci-screening", "stroke-robot-therapy"])
def test_the_recommended_screenings_have_the_classifier_of_2011_too(name):
    protocol = load_protocol(PROTOCOLS / f"{name}.toml")
    used = {protocol.decoding_for(step) for step in steps_of(protocol, "screening")}
    assert {(p.decoder, p.classifier) for p in used} == {("fbcsp", "parzen")}


@pytest.mark.parametrize("name", ["ang-2017-trial", "ang-2017-strategies"])
def test_ang_and_guan_give_18_sessions_in_six_weeks(name):
    protocol = published(name)
    assert runs_of(protocol, "calibration") == [("calibration", "imagery", 40, 40)] * 2
    assert runs_of(protocol, "therapy") == [
        ("evaluation", "imagery", 20, 20),
        *[("therapy", "imagery", 0, 30)] * 4,
    ]
    assert all(180 <= step.break_s <= 300 for step in steps_of(protocol, "therapy"))
    days = [d for p, d in timeline(protocol.for_arm(protocol.arms[0])) if p.plan.key == "therapy"]
    assert len(days) == 18 and 35 < days[-1] <= protocol.primary_assessment.day == 42
    assert protocol.scales[0].key == "fma-ue" and "57.5%" in protocol.criteria.inclusion[1]


def test_ang_and_guan_have_three_open_arms_and_three_strategies():
    trial, strategies = published("ang-2017-trial"), published("ang-2017-strategies")
    assert [len(trial.look_alikes(arm)) for arm in trial.arms] == [1, 1, 1]
    assert (trial.decoding.decoder, trial.decoding.strategy) == ("fbcsp", "fixed")
    used = [strategies.with_method_of(arm).decoding for arm in strategies.arms]
    assert [p.strategy for p in used] == ["retrain-all", "retrain-recent", "fixed"]
    assert {(p.decoder, p.recent_trials) for p in used} == {("fbcsp", 160)}


@pytest.mark.parametrize(("who", "runs"), [("healthy", 3), ("stroke", 2)])
def test_arvaneh_has_imagery_and_passive_movement_on_one_day(who, runs):
    protocol = published(f"arvaneh-2016-{who}")
    order, p = ["imagery", "imagery", "passive", "passive"], protocol.decoding
    assert runs_of(protocol, "calibration") == [("calibration", task, 40, 40) for task in order]
    assert runs_of(protocol, "evaluation") == [("evaluation", "imagery", 40, 40)] * runs
    assert timings(protocol.steps.values()) == {(2, 4, 6)}
    assert not any(step.shows_feedback for step in protocol.steps.values())
    assert (*method(p), p.calibration) == ("fbcsp", "lda", "fb-dsa", "passive")
    assert (p.dsa_per_class, p.warm_up_per_class) == (10, 10)


@pytest.mark.parametrize(
    ("name", "paradigm", "trials", "sessions", "days", "rest", "movement"),
    [
        ("1-stroke", "self-paced", [35, 80], 8, 31, (-4, -2), (-0.5, 0.5)),
        ("2-spinal", "cued", [20, 20, 40, 40], 5, 10, (-4, -1), (0, 3)),
    ],
)
def test_lopez_larraz_calibrates_in_every_session(
    name, paradigm, trials, sessions, days, rest, movement
):
    protocol = published(f"lopez-larraz-{name}")
    p, placed = protocol.intention, timeline(protocol)
    assert (p.paradigm, p.scheme, len(placed)) == (paradigm, "current", sessions)
    assert [step.trials for step in steps_of(protocol, "therapy")] == trials
    assert placed[-1][1] < days
    intervals = [(first - p.window_s, last) for first, last in (p.rest_s, p.movement_s)]
    assert intervals == [rest, movement] and p.true_s == movement
    assert (p.ar_order, p.ar_band_hz, p.ar_bin_hz, p.most_features) == (16, (7, 30), 1, 30)
    assert (p.slow_band_hz, p.slow_rate_hz, p.train_step_s, p.step_s) == (
        (0.1, 1),
        64,
        0.25,
        0.0625,
    )
    assert (p.threshold, p.folds) == ("clean-trials", 10)
