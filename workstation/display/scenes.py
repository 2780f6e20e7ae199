"""What the engine asks the patient's screen to show, and what the screen answers.

A scene is complete in itself, so a busy screen can skip to the newest. No pygame here.
"""

from dataclasses import dataclass, field
from enum import Enum, auto

TOP_SPEED_M_S = 3.2
"""The avatar's speed at a score of 100."""


class Symbol(Enum):
    """The picture on a `Card`."""

    CALM = auto()
    EYE_OPEN = auto()
    EYE_CLOSED = auto()
    PAUSE = auto()
    DONE = auto()


class Tone(Enum):
    """A short melody that marks a cue or an achievement."""

    RISING = auto()
    FALLING = auto()
    ATTEND = auto()
    FINISH = auto()
    MILESTONE = auto()
    BEST = auto()


@dataclass(frozen=True)
class Card:
    """A still scene: one picture, a few words, and perhaps the run's progress from 0 to 1."""

    symbol: Symbol
    text: str
    progress: float | None = None


@dataclass(frozen=True)
class Journey:
    """What stays the same throughout one game."""

    start_m: float
    """The distance of all earlier games: each one sets out where the last ended."""
    best_m: float | None
    milestone_m: float
    score_label: str
    best_label: str
    new_best_label: str
    metres_label: str


@dataclass(frozen=True)
class GameScene:
    """One moment of the game: the score (0 to 100), and the avatar's speed and distance."""

    journey: Journey
    score: float
    speed_m_s: float
    distance_m: float
    progress: float
    headline: str = ""
    """Set whenever play is not running; it takes the score's place."""
    countdown_s: int | None = None
    hint: str = ""
    finished: bool = False
    calls_to_open_eyes: bool = False
    """The avatar waits for a patient whose eyes are closed, and who can only hear of it."""


class Picture(Enum):
    """The picture of a `TrialScene`. `HAND` stands still, while `GRASP` and `TAP` move."""

    CROSS = auto()
    COUNTING = auto()
    HAND = auto()
    GRASP = auto()
    TAP = auto()
    CLOCK = auto()
    NOTHING = auto()


class Face(Enum):
    """The face that answers a trial: happy for a success, and otherwise neutral."""

    HAPPY = auto()
    NEUTRAL = auto()


@dataclass(frozen=True, kw_only=True)
class TrialScene:
    """One moment of a cued trial. The screen moves the picture by its own clock."""

    picture: Picture
    progress: float
    words: str = ""
    side: int = 0
    """The hand: -1 for the left, 1 for the right."""
    sideways: bool = False
    """Left is set against right, so the hand and the bar go to their own side."""
    target: int = 0
    """The clock exercise's target: 1 is at the top, and they go round to 8."""
    bar: float | None = None
    """The feedback bar, from -1 to 1; positive for the hand, or the right hand."""
    face: Face | None = None
    movement_s: float = 0.0
    """The length of the movement that a detection has earned."""


Scene = Card | GameScene | TrialScene


@dataclass(frozen=True)
class Show:
    """The engine's message to the screen: a scene, with its banner, tone and knob."""

    scene: Scene
    banner: str = ""
    cue_number: int = 0
    """When this changes, the screen draws at once, plays `tone` and answers with `Shown`."""
    tone: Tone | None = None
    knob_s: float | None = None
    """With the on-screen knob as the device: the length of its pulse, or 0 between pulses."""
    arrived_s: float = field(default=0.0, compare=False)
    """When the newest EEG behind the scene reached the engine."""


@dataclass(frozen=True)
class ScreenSettings:
    """Which monitor the patient's screen takes, where its content lies, and its volume."""

    monitor: int | None = None
    """None takes the last monitor."""
    shift: int = 0
    """-1 moves the content to the left and 1 to the right, for visual neglect."""
    volume: float = 0.6


@dataclass(frozen=True)
class Opened:
    """The screen's report that its window is open."""

    has_sound: bool
    monitors: int = 1
    """0 if there is no display, and the window is drawn unseen."""


@dataclass(frozen=True)
class Shown:
    """The screen's report that the first frame of a new cue has been flipped."""

    cue_number: int
    at_s: float
    """`time.perf_counter()` after the flip; the clock is shared between processes."""


@dataclass
class Drawn:
    """The screen's report of the frames that it drew and dropped since its last such report.

    A card stands still, and its frames do not count.
    """

    frames: int = 0
    dropped: int = 0
    delays_s: list[float] = field(default_factory=list)
    """For each frame that showed newer EEG, from its arrival to the flip."""


@dataclass(frozen=True)
class Preview:
    """A small copy of the patient's screen for the therapist, as rows of RGB bytes."""

    width: int
    height: int
    rgb: bytes


@dataclass(frozen=True)
class EscapePressed:
    """The screen's report that Esc was pressed in its window, which pauses the run."""
