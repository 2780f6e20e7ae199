from collections import Counter
from contextlib import closing

import numpy as np
import pytest

from tests.support.data import rest_of
from tests.support.references import baseline_of
from tests.support.simulated import VIRTUAL
from workstation.acquisition.recorder import Recorder
from workstation.acquisition.source import Chunk, Cue, Origin, SourceInfo
from workstation.display.scenes import TOP_SPEED_M_S
from workstation.engine.core.headless import rederive
from workstation.engine.core.interface import RunSpec
from workstation.engine.core.journal import Action, Cued, Ending, read_run
from workstation.engine.core.runner import FolderSink, StepRunner
from workstation.protocol.steps.neurofeedback import GameStep, RestStep
from workstation.protocol.texts import PatientTexts
from workstation.screening.artefact_gate import Hold
from workstation.screening.score import Tick

REST = RestStep(kind="rest", title="Rest", open_blocks=4, closed_blocks=4, block_s=6, ready_s=2)
GAME = GameStep(kind="game", title="Game", rounds=2, round_s=15, break_s=3, ready_s=5)


def play(folder, spec, size, script=None, origin=Origin.AMPLIFIER):
    """Feed EEG in chunks of `size`; `script` maps a sample to what happens there."""
    rest, script = rest_of(VIRTUAL), script or {}
    cuts = sorted({*range(size, 9600, size), *script})
    with closing(Recorder(folder, rest.layout)) as recorder:
        run = StepRunner(
            spec, SourceInfo("", origin, rest.layout), FolderSink(recorder, lambda _: None)
        )
        for start, data in zip([0, *cuts], np.split(rest.eyes_open[0], cuts, axis=1), strict=True):
            happening = script.get(start)
            if isinstance(happening, Action):
                run.act(happening)
            elif isinstance(happening, Ending):
                run.end(happening)
            run.feed(Chunk(data, after_gap=happening == "gap", gap_s=2.0))
    return run, read_run(folder)


def game_spec(score="classic"):
    return RunSpec(GAME, PatientTexts(), 0, baseline_of(rest_of(VIRTUAL), score=score))


def comparable(entries):
    return [
        (e.sample, e.hold, pytest.approx(e.score, abs=1e-6)) if isinstance(e, Tick) else e
        for e in entries
    ]


def exact(entries):
    return [(e.sample, e.hold, e.score) if isinstance(e, Tick) else e for e in entries]


def test_rest_gives_its_blocks_in_an_order_that_the_seed_fixes(tmp_path):
    logs = [
        play(tmp_path / str(n), RunSpec(REST, PatientTexts(), seed), size)[1]
        for n, (seed, size) in enumerate([(1, 7), (1, 1000), (2, 7)])
    ]
    first, same_seed, other_seed = (log.all(Cued) for log in logs)
    assert first == same_seed != other_seed
    assert [cued.sample for cued in first] == [0, *range(320, 8001, 960)]
    assert Counter(cued.cue for cued in first[1:-1]) == {Cue.EYES_OPEN: 4, Cue.EYES_CLOSED: 4}
    assert [part.shape[1] for part in logs[0].under(Cue.EYES_OPEN, settle_s=1)] == [800] * 4
    assert (logs[0].ending, logs[0].recording.samples) == (Ending.COMPLETE, 8000)


@pytest.mark.parametrize("score", ["classic", "responsive"])
def test_a_game_goes_the_same_for_any_chunk_size_and_follows_from_its_recording(tmp_path, score):
    script = {1500: Action.PAUSE, 2100: Action.RESUME, 3003: "gap", 6000: Ending.STOPPED}
    logs = [play(tmp_path / str(size), game_spec(score), size, script)[1] for size in (1, 13, 999)]
    assert len(logs[0].all(Tick)) > 100
    for entries in (logs[1].entries, logs[2].entries, rederive(logs[0])):
        assert exact(entries) == comparable(logs[0].entries)


def test_what_a_source_is_called_changes_no_score(tmp_path):
    real, simulated = (
        play(tmp_path / origin, game_spec(), 50, origin=origin)[1].all(Tick)
        for origin in (Origin.AMPLIFIER, Origin.SIMULATED)
    )
    assert real == simulated


def test_only_clean_play_earns_distance(tmp_path):
    run, log = play(tmp_path, game_spec(), 32, {1600: "gap"})
    ticks = log.all(Tick)
    assert [cued.cue for cued in log.all(Cued)] == [
        "ready",
        "play",
        "break",
        "ready",
        "play",
        "end",
    ]
    assert len(ticks) * 0.2 == pytest.approx(GAME.play_s)
    assert {tick.hold for tick in ticks if 1600 < tick.sample <= 1760} == {Hold.SIGNAL}
    earned = sum(tick.score for tick in ticks if tick.hold is None)
    assert run.scene().distance_m == pytest.approx(earned / 100 * TOP_SPEED_M_S * 0.2)


def test_a_pause_stops_the_clock_and_the_score_but_not_the_recording(tmp_path):
    _, log = play(tmp_path, game_spec(), 32, {1600: Action.PAUSE, 2400: Action.RESUME})
    assert log.recording.samples == GAME.duration_s * 160 + 800
    assert not [tick for tick in log.all(Tick) if 1600 < tick.sample <= 2400]
    assert len(log.all(Tick)) * 0.2 == pytest.approx(GAME.play_s)


@pytest.mark.parametrize("score", ["classic", "responsive"])
def test_a_run_that_is_fed_just_what_it_asks_for_answers_at_the_last_sample(tmp_path, score):
    rest, stops = rest_of(VIRTUAL), {0}
    with closing(Recorder(tmp_path, rest.layout)) as recorder:
        source = SourceInfo("", Origin.AMPLIFIER, rest.layout)
        run = StepRunner(game_spec(score), source, FolderSink(recorder, lambda _: None))
        while not run.ending:
            run.feed(Chunk(rest.eyes_open[0][:, run.recorded : run.recorded + run.due_in]))
            stops.add(run.recorded)
    assert {entry.sample for entry in read_run(tmp_path).entries[1:]} <= stops
    assert len(stops) < run.recorded / 7
