"""Decides, frame by frame, whether the EEG may earn a score.

Limits are multiples of the patient's own resting levels, never microvolts, so they hold for any
amplifier gain.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from workstation.parameters.base import FRAME_S
from workstation.parameters.screening import FeedbackParameters
from workstation.screening.frames import Frames


class Hold(StrEnum):
    """Why the score is held and the avatar waits, gravest first."""

    SIGNAL = "signal"
    MUSCLE = "muscle"
    MOVEMENT = "movement"
    CLOSED_EYES = "closed_eyes"
    """Only where the protocol says so. It is the `Scorer` that sees it, and not the gate."""
    BLINK = "blink"


_RINGING_S = 1.0
"""How long the rhythm's filter remembers a disturbance."""
_BLINK_S = 0.2
"""Blinks are projected out of the rhythm, so they leave next to nothing ringing."""


@dataclass(frozen=True)
class RestingLevels:
    """Medians of the frame measurements at rest with eyes open."""

    eye: float
    muscle: list[float]
    movement: list[float]


def resting_levels(frames: Sequence[Frames]) -> RestingLevels:
    """Take the median eye, muscle and movement amplitudes over the frames of a rest."""
    return RestingLevels(
        eye=float(np.median(np.hstack([part.eye for part in frames]))),
        muscle=np.median(np.hstack([part.muscle for part in frames]), axis=1).tolist(),
        movement=np.median(np.hstack([part.movement for part in frames]), axis=1).tolist(),
    )


class ArtefactGate:
    """Holds the score during lost signal, muscle, movement and blinks, and briefly after."""

    def __init__(self, levels: RestingLevels, parameters: FeedbackParameters) -> None:
        self._eye_limit = parameters.blink_limit * levels.eye
        self._muscle_limits = parameters.muscle_limit * np.array(levels.muscle)[:, None]
        self._movement_limits = parameters.movement_limit * np.array(levels.movement)[:, None]
        self._frames_left = dict.fromkeys(Hold, 0)
        self._was_dead = np.zeros((len(levels.muscle) - len(levels.movement), 1), dtype=bool)

    def hold(self, cause: Hold) -> None:
        """Start a hold for this cause, or renew it, from the next frame."""
        seconds = _BLINK_S if cause is Hold.BLINK else _RINGING_S
        self._frames_left[cause] = round(seconds / FRAME_S)

    def holds(self, frames: Frames) -> list[Hold | None]:
        """Give the gravest cause that holds each of the next frames; None for a clean frame."""
        channels = len(frames.dead)
        # A quiet electrode on a coarse amplifier can repeat a value for one frame, but not for two.
        stays_dead = frames.dead & np.hstack([self._was_dead, frames.dead[:, :-1]])
        self._was_dead = frames.dead[:, -1:]
        muscle = frames.muscle / self._muscle_limits
        seen = {
            Hold.SIGNAL: stays_dead.any(axis=0) | frames.dead.all(axis=0),
            Hold.MUSCLE: (
                ((muscle[:channels] > 1).mean(axis=0) >= 0.25)
                | (muscle[:channels] > 2).any(axis=0)
                | (muscle[channels:] > 1).any(axis=0)
            ),
            Hold.MOVEMENT: (frames.movement > self._movement_limits).any(axis=0),
            Hold.BLINK: frames.eye > self._eye_limit,
        }
        holds: list[Hold | None] = []
        for frame in range(len(frames.ends)):
            for cause, hits in seen.items():
                if hits[frame]:
                    self.hold(cause)
            active = [cause for cause, left in self._frames_left.items() if left]
            holds.append(active[0] if active else None)
            for cause in active:
                self._frames_left[cause] -= 1
        return holds
