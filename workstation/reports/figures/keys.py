"""The keys by which a window asks for a figure. Naming one does not load matplotlib."""

from enum import Enum, auto


class FigureKey(Enum):
    """A figure that the app can show. `table.FIGURES` gives the function that draws it."""

    SCREENING = auto()
    TARGET = auto()
    GAME = auto()
    PROGRESS = auto()
    CALIBRATION = auto()
    TRIALS = auto()
    FEEDBACK_SESSIONS = auto()
    INTENTION = auto()
    STIMULATION = auto()
    INTENTION_SESSIONS = auto()
    MEASURES = auto()
    COMPARISON = auto()
    TIMELINE = auto()
