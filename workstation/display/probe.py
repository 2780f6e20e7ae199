"""What the patient's screen would find on this computer. It shows no window."""

import time
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pygame

from workstation.display.scenes import GameScene, Journey, ScreenSettings, Show
from workstation.display.sounds import Sounds
from workstation.display.window import Painter, monitor_sizes

_USUAL_SIZE = (1920, 1080)


@dataclass(frozen=True)
class DisplayFindings:
    """What the probe found: the monitors, the sound, and the speed of drawing at `size`."""

    monitors: int
    has_sound: bool
    size: tuple[int, int]
    frame_s: float
    """99% of the game's frames were drawn within this."""


def frame_times_s(surface: pygame.Surface, frames: int, milestone_m: float) -> list[float]:
    """The seconds taken to draw each frame of a game whose score wanders."""
    painter, distance_m, spans = Painter(ScreenSettings(), Sounds(0.0)), 0.0, []
    journey = Journey(0.0, 300.0, milestone_m, "Score", "Best", "New best", "m")
    painter.prepare(surface.get_height(), until_s=np.inf)  # as it does while the cap is fitted
    for frame in range(frames):
        score = 55 + 45 * float(np.sin(frame / 200))
        distance_m += (speed_m_s := 0.04 * score) / 60
        began_s = time.perf_counter()
        painter.paint(surface, Show(GameScene(journey, score, speed_m_s, distance_m, 0.5)), 1 / 60)
        spans.append(time.perf_counter() - began_s)
    return spans


def probe() -> DisplayFindings:
    """Count the monitors, try the sound, and time the game at the size of the last monitor."""
    sizes = []
    with suppress(pygame.error):
        pygame.display.init()
        sizes = monitor_sizes()
    pygame.font.init()
    size, has_sound = sizes[-1] if sizes else _USUAL_SIZE, Sounds(0.0).available
    spans = frame_times_s(pygame.Surface(size), 330, 40.0)[30:]
    pygame.quit()
    return DisplayFindings(len(sizes), has_sound, size, float(np.percentile(spans, 99)))
