"""A run of rest as the screening reads it, and the summary of a game."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from workstation.acquisition.recording import Recording
from workstation.acquisition.source import Cue
from workstation.dsp.quality import assess
from workstation.engine.core.journal import Entry, RunLog, stretches_under
from workstation.engine.steps.game import speed_m_s
from workstation.errors import TooLittleEeg
from workstation.parameters.screening import ScreeningParameters
from workstation.protocol.steps.neurofeedback import GameStep
from workstation.screening.rest import Rest
from workstation.screening.score import Tick
from workstation.screening.summary import (
    GameSummary,
    closed_seconds,
    held_seconds,
    mean_score,
    score_curve,
)

_CURVE_POINTS = 40
_QUALITY_SAMPLE_S = 120


def rest_in(
    recording: Recording, entries: Sequence[Entry], parameters: ScreeningParameters
) -> Rest:
    """A recording's stretches with eyes open and closed, as the cues among `entries` mark them."""
    cues = (Cue.EYES_OPEN, Cue.EYES_CLOSED)
    stretches = (stretches_under(recording, entries, cue, parameters.settle_s) for cue in cues)
    return Rest(recording.layout, *stretches)


def rest_of(log: RunLog, parameters: ScreeningParameters) -> Rest:
    """A stored run's stretches with eyes open and closed."""
    return rest_in(log.recording, log.entries, parameters)


def summarise_game(log: RunLog) -> GameSummary:
    """A game's mean score, distance, score curve and electrode quality, from its journal.

    Raises `TooLittleEeg` if it has no score.
    """
    step, baseline = cast(GameStep, log.start.spec.step), log.start.spec.baseline
    ticks = log.all(Tick)
    assert baseline is not None
    mean, tick_s = mean_score(ticks), baseline.parameters.tick_s
    if mean is None:
        cause = "artefacts or a lost signal held it throughout" if ticks else "play had not begun"
        raise TooLittleEeg(f"The game has no score: {cause}.")
    layout, played = log.recording.layout, np.hstack(log.under(Cue.PLAY))
    # Whole seconds from all over the game, enough to grade the electrodes.
    second = np.arange(played.shape[1]) // round(layout.rate_hz)
    sampled = played[:, second % (second[-1] // _QUALITY_SAMPLE_S + 1) == 0]
    per_point = max(round(step.play_s / _CURVE_POINTS / tick_s), 1)
    return GameSummary(
        parameters=baseline.parameters,
        mean_score=mean,
        distance_m=sum(map(speed_m_s, ticks)) * tick_s,
        planned_s=step.play_s,
        played_s=len(ticks) * tick_s,
        held_s=held_seconds(ticks, tick_s),
        curve_step_s=per_point * tick_s,
        curve=score_curve(ticks, per_point),
        channels=baseline.filters.channels,
        components=baseline.components,
        target_sentence=baseline.sentence,
        quality=assess(sampled[layout.rows(layout.eeg)], layout.eeg, layout.rate_hz),
        closed_s=closed_seconds(ticks, baseline),
    )
