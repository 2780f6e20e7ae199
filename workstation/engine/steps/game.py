"""The avatar game's rules: rounds and breaks, and distance earned by the score."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from workstation.acquisition.source import Cue
from workstation.display.scenes import TOP_SPEED_M_S, GameScene, Journey, Scene
from workstation.dsp.arrays import Floats
from workstation.dsp.layout import Layout
from workstation.engine.core.interface import (
    Phase,
    Refit,
    RunPosition,
    RunSpec,
    StepLogic,
    StepResources,
)
from workstation.engine.core.yoke import mirrored_item
from workstation.protocol.steps.neurofeedback import GameStep
from workstation.screening.artefact_gate import Hold
from workstation.screening.score import Scorer, Tick


def speed_m_s(tick: Tick) -> float:
    """The avatar's speed: in proportion to the score, and 0 while it is held."""
    return 0.0 if tick.hold else TOP_SPEED_M_S * tick.score / 100


class GameLogic(StepLogic):
    """The logic of the neurofeedback game, which scores the EEG and adds up the distance."""

    def __init__(self, spec: RunSpec, layout: Layout, resources: StepResources) -> None:
        step, texts = cast(GameStep, spec.step), spec.texts
        assert spec.baseline is not None
        # Every round has a lead-in, so that what the patient did in the break leaves the window.
        one_round = [Phase(Cue.READY, step.ready_s), Phase(Cue.PLAY, step.round_s)]
        self.phases = one_round + [Phase(Cue.BREAK, step.break_s), *one_round] * (step.rounds - 1)
        self._scorer = Scorer(spec.baseline, layout)
        self._journey = Journey(
            start_m=spec.journey_m,
            best_m=spec.best_m,
            milestone_m=step.milestone_m,
            score_label=texts.score,
            best_label=texts.best,
            new_best_label=texts.new_best,
            metres_label=texts.metres,
        )
        self._headlines = {
            Cue.READY: texts.ready,
            Cue.BREAK: texts.take_break,
            Cue.PAUSE: texts.paused,
            Cue.WAIT: texts.signal_lost,
            Cue.END: texts.finished,
        }
        # A blink gets no words: being told of each one would make the patient stare.
        self._hints: dict[Hold | None, str] = {
            Hold.MUSCLE: texts.relax,
            Hold.MOVEMENT: texts.keep_still,
            Hold.CLOSED_EYES: texts.open_eyes,
            Hold.SIGNAL: texts.signal_lost,
        }
        self._latest = Tick(0, 0.0, None)
        self._distance_m = 0.0
        self._yoke, self._unheld, self._is_forfeit = spec.yoke, 0, False

    def _as_shown(self, tick: Tick) -> Tick:
        """The tick that the patient sees: their own, or under sham with a yoked score."""
        if self._yoke is None:
            return tick
        # Closed eyes give 0 in every arm, until the next fresh score, or they would show the arm.
        self._is_forfeit = tick.is_forfeit or (self._is_forfeit and tick.hold is not None)
        if self._is_forfeit:
            return replace(tick, own=tick.score)
        if tick.hold is None:
            self._unheld += 1
        score = mirrored_item(self._yoke.scores, self._unheld - 1) if self._unheld else tick.score
        return replace(tick, score=score, own=tick.score)

    def feed(self, data: Floats, cue: Cue) -> Sequence[Tick]:
        ticks = [self._as_shown(tick) for tick in self._scorer.feed(data)]
        self._latest = ticks[-1] if ticks else self._latest
        if cue is not Cue.PLAY:
            return ()
        for tick in ticks:
            self._distance_m += speed_m_s(tick) * self._scorer.tick_s
        return ticks

    def due_in(self) -> int:
        return self._scorer.due_in()

    def gap(self) -> None:
        self._scorer.gap()

    def refit(self, refit: Refit) -> None:
        assert refit.baseline is not None
        self._scorer.refit(refit.baseline)

    def scene(self, position: RunPosition, signal_lost: bool) -> Scene:
        playing = position.cue is Cue.PLAY
        hold = Hold.SIGNAL if signal_lost else self._latest.hold
        counting = position.cue in (Cue.READY, Cue.BREAK)
        return GameScene(
            journey=self._journey,
            score=self._latest.score,
            speed_m_s=speed_m_s(self._latest) if playing and not signal_lost else 0.0,
            distance_m=self._distance_m,
            progress=position.progress,
            headline=self._headlines.get(position.cue, ""),
            countdown_s=math.ceil(position.phase_left_s) if counting else None,
            hint=self._hints.get(hold, "") if playing else "",
            finished=position.cue is Cue.END,
            calls_to_open_eyes=playing and hold is Hold.CLOSED_EYES,
        )
