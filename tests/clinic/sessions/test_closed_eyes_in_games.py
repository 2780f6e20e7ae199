import json
from dataclasses import replace

import numpy as np
import pytest

from tests.support.data import eyes_closed, eyes_open, virtual_and
from tests.support.sessions import SHORT_PROTOCOL, begin, fast_virtual, pdf_pages, run_step
from workstation import api
from workstation.acquisition.source import Cue
from workstation.cli.main import main
from workstation.clinic.patients.registry import save_patient
from workstation.clinic.sessions import conduct
from workstation.clinic.sessions.neurofeedback import summarise_game
from workstation.clinic.studies.protocols import add_protocol
from workstation.display.game.view import GameView
from workstation.display.scenes import GameScene, Journey, Tone
from workstation.engine.core.headless import record_run
from workstation.engine.core.journal import read_run
from workstation.engine.core.yoke import Yoke
from workstation.parameters.screening import FeedbackParameters
from workstation.reports.text import wording
from workstation.screening.artefact_gate import Hold
from workstation.screening.score import Tick
from workstation.store.records import Patient


def rested(clinic):
    """A session whose rest is long enough to show closed eyes, and a patient who closes them."""
    path = clinic.store.folder / "short.toml"
    text = SHORT_PROTOCOL.replace("closed_blocks = 1", "closed_blocks = 2")
    path.write_text(text.replace("round_s = 10", "round_s = 30"))
    add_protocol(clinic, path)
    patient = save_patient(clinic, Patient(code="P-1", protocol="Short"))
    session, source = begin(clinic, patient), fast_virtual(closes_eyes=True)
    run_step(clinic, session, "before", source)
    return patient, session, source


@pytest.mark.slow
@pytest.mark.parametrize("holds", [False, True])
def test_a_third_of_play_with_closed_eyes_is_reported_and_verifies(clinic, tmp_path, holds):
    patient, session, source = rested(clinic)
    game = run_step(clinic, session, "game", source, hold_closed_eyes=holds).game
    assert game.closed_share == pytest.approx(1 / 3, abs=0.08)
    assert game.held_s.get(Hold.CLOSED_EYES, 0) == (game.closed_s if holds else 0)
    assert "tired" in wording.closed_eyes_warnings(game)[0]
    conduct.end_session(clinic, session, conduct.SessionNotes())
    report = " ".join(pdf_pages(api.write_progress_report(clinic, patient, tmp_path / "a.pdf")))
    assert f"seemed closed for {game.closed_share:.0%}" in report
    assert api.verify(clinic).problems == []


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"target": "mu"}, {"hold_closed_eyes": True}])
def test_closed_eyes_do_the_same_under_sham(clinic, tmp_path, settings):
    _, session, source = rested(clinic)
    feedback = FeedbackParameters(**settings)
    baseline = conduct.todays_baseline(clinic, session, feedback, source.info)
    spec = conduct.start_run(clinic, session, "game", source.info, baseline, seed=1)[1].spec
    arms = []
    for name, yoke in (("own", None), ("sham", Yoke(scores=tuple(np.linspace(40, 60, 99))))):
        record_run(replace(spec, yoke=yoke), fast_virtual(closes_eyes=True), tmp_path / name)
        ticks = read_run(tmp_path / name).all(Tick)
        arms.append([(tick.hold, tick.eyes_closed, tick.score == 0) for tick in ticks])
    assert arms[0] == arms[1] and sum(is_zero for *_, is_zero in arms[0]) > 50


@pytest.mark.slow
def test_a_game_slept_through_has_a_result(clinic, tmp_path):
    _, session, source = rested(clinic)
    feedback = FeedbackParameters(hold_closed_eyes=True)
    baseline = conduct.todays_baseline(clinic, session, feedback, source.info)
    spec = conduct.start_run(clinic, session, "game", source.info, baseline, seed=1)[1].spec
    source.announce = lambda cue: source.patient.see(Cue.EYES_CLOSED)
    record_run(spec, source, tmp_path / "run")
    game = summarise_game(read_run(tmp_path / "run"))
    assert (game.mean_score, game.distance_m) == (0, 0) and game.closed_share > 0.9


def test_a_patient_with_closed_eyes_hears_a_tone_every_ten_seconds():
    scene = GameScene(Journey(0.0, None, 100.0, "", "", "", ""), 0.0, 0.0, 0.0, 0.0)
    view, closed = GameView(scene), replace(scene, calls_to_open_eyes=True)
    assert not any(view.advance(scene, 0.5) for _ in range(10))
    assert [tone for _ in range(50) if (tone := view.advance(closed, 0.5))] == [Tone.RISING] * 3


@virtual_and("S001")
def test_the_command_gives_the_share_of_time_with_closed_eyes(person, capsys):
    found, rest = [], ["--eyes-open", eyes_open(person), "--eyes-closed", eyes_closed(person)]
    for replay in rest[1::2]:
        main([*map(str, ["neurofeedback", *rest, "--replay", replay, "--target", "mu", "--json"])])
        found.append(json.loads(capsys.readouterr().out))
    opened, closed = found
    assert opened["eyes_closed_share"] < 0.02 and closed["eyes_closed_share"] > 0.85
    assert closed["mean_score"] < 10 < 40 < opened["mean_score"]
    assert "closed_eyes" not in closed["held_s"]
