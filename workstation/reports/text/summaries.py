"""What the result page says of each kind of run.

Every function takes the session, the run, and the game's personal best before it, in metres.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from workstation.clinic.analysis.progress import resting_alpha
from workstation.clinic.sessions.history import SessionRecord
from workstation.protocol.steps.base import Contrast
from workstation.reports.figures.keys import FigureKey
from workstation.reports.text import bci_wording, intention_wording, wording
from workstation.reports.text.bci_wording import Tile
from workstation.store.records import Run, RunStatus


@dataclass(frozen=True)
class ResultSummary:
    """A run's result: one sentence, headline figures with a picture, and what else to know."""

    sentence: str
    small_print: Sequence[str] = ()
    cautions: Sequence[str] = ()
    tiles: Sequence[Tile] = ()
    figure: FigureKey | None = None
    drawn_from: tuple[object, ...] = ()
    """The figure's arguments."""
    asks_for_repeat: bool = False


def rest_summary(record: SessionRecord, run: Run, best_m: float | None) -> ResultSummary:
    """The screening's advice or, for a daily baseline, its relative alpha."""
    rest = run.screening
    assert rest is not None
    notes = [*wording.three_band_clause(rest), *rest.warnings, wording.MAP_KEY]
    sentence = f"Resting alpha is {rest.relative_alpha:.0%} of the EEG's power."
    if record.is_screening(run):
        sentence, notes = rest.advice.sentence, [rest.caveat, *notes]
    elif record.rest_before and run == record.rest_after:
        sentence = (
            f"Resting alpha is now {rest.relative_alpha:.0%} of the EEG's power; "
            f"before the game it was {resting_alpha(record.rest_before):.0%}."
        )
    tiles = wording.screening_figures(rest)
    return ResultSummary(sentence, notes, (), tiles, FigureKey.SCREENING, (rest,))


def game_summary(record: SessionRecord, run: Run, best_m: float | None) -> ResultSummary:
    """The mean score and the distance."""
    game = run.game
    assert game is not None
    is_best = run.status is RunStatus.COMPLETE and best_m is not None and game.distance_m > best_m
    sentence = (
        f"The mean score was {game.mean_score:.0f} and the avatar went "
        f"{game.distance_m:.0f} m{', a new personal best' if is_best else ''}."
    )
    notes = [game.target_sentence, wording.MAP_KEY]
    cautions, tiles = wording.closed_eyes_warnings(game), wording.game_figures(game)
    return ResultSummary(sentence, notes, cautions, tiles, FigureKey.GAME, (game,))


def trials_summary(record: SessionRecord, run: Run, best_m: float | None) -> ResultSummary:
    """How a run's cued trials were decided."""
    assert run.cued is not None
    names = ("Idle", "Hand") if run.cued.contrast is Contrast.HAND_IDLE else ("Left", "Right")
    model = f" Model version {run.cued.model_version}." if run.cued.model_version else ""
    notes, tiles = [f"{bci_wording.setup_title(run.cued)}.{model}"], bci_wording.trial_figures(run)
    sentence, cautions = bci_wording.trial_sentence(run), bci_wording.trial_notes(run)
    if repeat := bci_wording.needs_repeating(record, run):
        sentence += " Repeat this run, or the device will wait."
    drawn = (run.trials, names)
    return ResultSummary(sentence, notes, cautions, tiles, FigureKey.TRIALS, drawn, repeat)


def calibration_summary(record: SessionRecord, run: Run, best_m: float | None) -> ResultSummary:
    """The cross-validated accuracy and what to do next; with too few trials, only the trials."""
    if (result := run.calibration) is None:
        return trials_summary(record, run, best_m)
    sentence, notes = bci_wording.next_action(record, run), [bci_wording.small_print(result)]
    cautions = bci_wording.trial_notes(run) + bci_wording.calibration_warnings(result.decoding)
    tiles = bci_wording.calibration_figures(result, record.protocol.screening.attention_weight)
    repeat = bci_wording.needs_repeating(record, run)
    return ResultSummary(sentence, notes, cautions, tiles, FigureKey.CALIBRATION, (result,), repeat)


def attempts_summary(record: SessionRecord, run: Run, best_m: float | None) -> ResultSummary:
    """How well the detector finds the session's attempted movements."""
    assert run.attempts is not None
    sentence = intention_wording.attempts_sentence(run.attempts)
    notes = [intention_wording.attempts_notes(run.attempts)]
    if (evaluation := run.attempts.appraisal) is None:
        return ResultSummary(sentence, notes)
    notes.append(intention_wording.FEATURES_KEY)
    tiles = intention_wording.evaluation_figures(evaluation)
    return ResultSummary(sentence, notes, (), tiles, FigureKey.INTENTION, (evaluation,))


def stimulation_summary(record: SessionRecord, run: Run, best_m: float | None) -> ResultSummary:
    """The triggers of a run of intention therapy."""
    assert run.stimulation is not None
    sentence = intention_wording.stimulation_sentence(run.stimulation)
    notes = intention_wording.stimulation_notes(run.stimulation)
    cautions = bci_wording.trial_notes(run)
    tiles, drawn = intention_wording.stimulation_figures(run), (run.stimulation, run.duration_s)
    return ResultSummary(sentence, notes, cautions, tiles, FigureKey.STIMULATION, drawn)
