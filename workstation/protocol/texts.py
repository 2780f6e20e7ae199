"""The kinds of text in a protocol, and the words that it puts on the patient's screen."""

from typing import Annotated

from pydantic import Field

from workstation.parameters.base import Parameters

Key = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]+$", max_length=60)]
Line = Annotated[str, Field(min_length=1, max_length=80)]
Paragraph = Annotated[str, Field(max_length=2000)]


class PatientTexts(Parameters):
    """Every word on the patient's screen, so that a clinic can translate them."""

    waiting: Line = "Sit comfortably"
    ready: Line = "Get ready"
    eyes_open: Line = "Eyes open"
    eyes_closed: Line = "Close your eyes"
    paused: Line = "Pause"
    take_break: Line = "Time for a break"
    finished: Line = "Well done"
    score: Line = "Score"
    best: Line = "Your best"
    new_best: Line = "New personal best"
    relax: Line = "Relax your face"
    keep_still: Line = "Keep still"
    open_eyes: Line = "Open your eyes"
    signal_lost: Line = "One moment, please"
    imagine_left: Line = "Imagine: left hand"
    imagine_right: Line = "Imagine: right hand"
    imagine_reaching: Line = "Imagine reaching"
    tap_left: Line = "Tap: left finger"
    tap_right: Line = "Tap: right finger"
    be_moved: Line = "Let your hand be moved"
    try_left: Line = "Move: left hand"
    try_right: Line = "Move: right hand"
    move_freely: Line = "Move when you are ready"
    count: Line = "Count silently"
    rest: Line = "Rest"
    metres: Line = "m"
    simulated: Line = "Practice: simulated EEG"
    replayed: Line = "Practice: replayed EEG"
