"""The table of figures that the app shows. Each function takes a matplotlib figure first."""

from collections.abc import Callable

from workstation.reports.figures import bci, intention, measures, neurofeedback, study
from workstation.reports.figures.keys import FigureKey

FIGURES: dict[FigureKey, Callable[..., None]] = {
    FigureKey.SCREENING: neurofeedback.draw_screening,
    FigureKey.TARGET: neurofeedback.draw_target,
    FigureKey.GAME: neurofeedback.draw_game,
    FigureKey.PROGRESS: neurofeedback.draw_progress,
    FigureKey.CALIBRATION: bci.draw_calibration,
    FigureKey.TRIALS: bci.draw_trials,
    FigureKey.FEEDBACK_SESSIONS: bci.draw_feedback_sessions,
    FigureKey.INTENTION: intention.draw_evaluation,
    FigureKey.STIMULATION: intention.draw_stimulation,
    FigureKey.INTENTION_SESSIONS: intention.draw_intention_sessions,
    FigureKey.MEASURES: measures.draw_measures,
    FigureKey.COMPARISON: intention.draw_comparison,
    FigureKey.TIMELINE: study.draw_timeline,
}
