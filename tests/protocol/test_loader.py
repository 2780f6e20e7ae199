import re

import pytest

from tests.support.cued import THERAPY_PROTOCOL
from tests.support.sessions import SHORT_PROTOCOL
from workstation.app.editor.captions import caption
from workstation.bundled import PROTOCOLS
from workstation.errors import InvalidProtocol
from workstation.parameters.decoding import DecodingParameters
from workstation.parameters.intention import IntentionParameters
from workstation.parameters.screening import FeedbackParameters, ScreeningParameters
from workstation.protocol.design import Arm, Assessment, Criteria, Stratum
from workstation.protocol.loader import load_protocol, parse_protocol
from workstation.protocol.scales import OutcomePlan
from workstation.protocol.schema import SessionPlan
from workstation.protocol.steps.cued import (
    BciScreeningStep,
    CalibrationStep,
    EvaluationStep,
    TherapyStep,
)
from workstation.protocol.steps.intention import IntentionCalibrationStep, IntentionTherapyStep
from workstation.protocol.steps.neurofeedback import GameStep, RestStep
from workstation.protocol.texts import PatientTexts


def test_the_recommended_course_has_the_published_schedule():
    protocol = load_protocol(PROTOCOLS / "alpha-neurofeedback.toml")
    training = protocol.planned("training", 1).plan
    before, game, after = (protocol.steps[key] for key in training.steps)
    assert (training.count, training.per_week, game.play_s) == (12, 3, 20 * 60)
    for rest in (before, after):
        assert (rest.open_blocks, rest.closed_blocks, rest.block_s) == (10, 10, 15)


def test_the_therapy_course_adds_catch_trials_and_the_motor_decoder_to_the_published_one():
    protocol = load_protocol(PROTOCOLS / "stroke-robot-therapy.toml")
    counts = [[protocol.steps[key].counts for key in plan.steps] for plan in protocol.sessions[:3]]
    assert counts == [[(20, 20)] * 4, [(40, 40)] * 2, [(20, 20), *[(6, 30)] * 4]]
    assert (protocol.sessions[2].count, protocol.decoding.strategy) == (18, "riemann-adaptive")
    assert protocol.decoding.decoder == "motor"


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("DECODING", 'strategy = "dsa"', "decoding.strategy is 'dsa', but it should be"),
        ("DECODING", 'strategy = "fb-dsa"\ndecoder = "riemann"', "works with the decoder fbcsp"),
        ("DECODING", "window_s = [0.5, 3.5]", "steps.passive-1.cue_s is 3, but the cue must"),
        ("pulse_s = 2", "pulse_s = 3", "steps.therapy.pulse_s is 3, but the movement must end"),
        ('["evaluation", "therapy"]', '["therapy"]', "needs an evaluation or a calibration"),
        ('task = "passive"', 'task = "passive"\ncontrast = "left-right"', "is of one hand"),
    ],
)
def test_a_cued_step_that_cannot_work_is_refused(right, wrong, message):
    with pytest.raises(InvalidProtocol, match=re.escape(message)):
        parse_protocol(THERAPY_PROTOCOL.replace(right, wrong, 1).replace("DECODING", ""))


def test_the_tour_takes_about_seven_minutes():
    protocol = load_protocol(PROTOCOLS / "quick-tour.toml")
    assert 360 < sum(protocol.duration_s(planned.plan) for planned in protocol.schedule) < 450


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("block_s = 10", "block_s = -3", "steps.before.block_s is -3, but it should be greater"),
        ("block_s = 10", 'block_s = "long"', "steps.before.block_s is 'long'"),
        ("block_s = 10", "block_s = nan", "steps.before.block_s is nan"),
        ("block_s = 10", "blok_s = 10", "steps.before.blok_s is not a known setting"),
        ("rounds = 2", "rounds = true", "steps.game.rounds is True"),
        ('kind = "game"', 'kind = "chess"', "steps.game.kind is 'chess'"),
        ('title = "Game"', "", "steps.game.title is missing"),
        ("count = 6", "count = 0", "sessions[1].count is 0"),
        ("count = 6", "count = ", "not valid TOML"),
        ('"game", "after"', '"gaem"', "names the step “gaem”"),
        ('["before", "game"', '["game"', "needs a rest step before its game"),
        ("min_clean_s = 8", "min_clean_s = 80", "screening.min_clean_s asks for 80 s"),
        ("min_clean_s = 8", "band_hz = [13, 8]", "screening.band_hz is [13, 8]"),
        ("min_clean_s = 8", "band_hz = [5, 13]", "flank_edges_hz should lie"),
        ("[screening]", '[feedback]\nscore = "fast"\n[screening]', "'classic' or 'responsive'"),
        (
            'steps = ["before", "game", "after"]\ncount = 6',
            'steps = ["before", "game", "more"]\n[steps.more]\nkind = "game"\ntitle = "More"',
            "more than one game",
        ),
        ("ready_s = 4", "ready_s = 2", "the score needs 4 s"),
    ],
)
def test_a_wrong_value_is_refused_by_its_name(right, wrong, message):
    with pytest.raises(InvalidProtocol, match=re.escape(message)):
        parse_protocol(SHORT_PROTOCOL.replace(right, wrong, 1), "mine.toml")


@pytest.mark.parametrize(
    "model",
    [
        *(ScreeningParameters, FeedbackParameters, DecodingParameters, SessionPlan, PatientTexts),
        *(RestStep, GameStep, CalibrationStep, BciScreeningStep, EvaluationStep, TherapyStep),
        *(IntentionParameters, IntentionCalibrationStep, IntentionTherapyStep),
        *(Criteria, Arm, Stratum, Assessment, OutcomePlan),
    ],
)
def test_the_manual_and_the_editor_name_every_setting(model):
    manual = (PROTOCOLS.parent / "docs" / "protocols.md").read_text(encoding="utf-8")
    assert [name for name in model.model_fields if f"`{name}`" not in manual] == []
    captions = (name for name in model.model_fields if name not in ("key", "kind"))
    assert [name for name in captions if caption(model, name) == name] == []
