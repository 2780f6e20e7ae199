"""The avatar game: turns the engine's scores into smooth motion, and draws it."""

import math
from functools import lru_cache

import pygame

from workstation.display.game.avatar import draw_avatar
from workstation.display.game.dashboard import draw_dashboard
from workstation.display.game.gait import pose, strides_per_s
from workstation.display.game.scenery import FEET, VERGE, Scenery
from workstation.display.lettering import write
from workstation.display.pen import GOLD, INK, WHITE, Colour, Pen, Sprite, mix
from workstation.display.scenes import GameScene, Tone

_FOLLOW_S = 0.1
_HALT_S = 0.6
"""Slowing for a hold is gentle, or every blink would trip the avatar."""
_DIGITS_S = 0.2
_NEWS_S = 4.0
_CALL_S = 10.0
"""The least time between two tones for closed eyes."""


@lru_cache(maxsize=8)
def _signpost(board: Colour, scale: int) -> Sprite:
    pen = Pen(scale, (-0.7, -0.1, 0.7, 1.6))
    pen.limb((104, 74, 54), (0, 0), (0, 1.45), 0.05)
    pen.limb(INK, (-0.42, 1.18), (0.42, 1.18), 0.23)
    pen.limb(board, (-0.42, 1.18), (0.42, 1.18), 0.205)
    return pen.sprite()


class GameView:
    """Animates and draws one game, easing the avatar towards the engine's speed and distance."""

    def __init__(self, game: GameScene) -> None:
        self.journey = game.journey
        self.speed_m_s = 0.0
        self._distance_m = self._announced_m = game.distance_m
        self._time_s = self._phase = self._cheer = 0.0
        self._digits, self._digits_due_s = 0, 0.0
        self._news, self._news_until_s = "", 0.0
        self._call_due_s = 0.0

    def advance(self, game: GameScene, elapsed_s: float) -> Tone | None:
        """Move on by `elapsed_s`; returns the tone of an achievement, or for closed eyes."""

        def eased(lag_s: float) -> float:
            return 1 - math.exp(-elapsed_s / lag_s)

        self._time_s += elapsed_s
        lag_s = _FOLLOW_S if game.speed_m_s else _HALT_S
        self.speed_m_s += (game.speed_m_s - self.speed_m_s) * eased(lag_s)
        # The engine's distance is the truth. The drawn one is pulled to it, but never backwards.
        pull_m = (game.distance_m - self._distance_m) * eased(2.0)
        self._distance_m += max(self.speed_m_s * elapsed_s + pull_m, 0.0)
        self._phase = (self._phase + strides_per_s(self.speed_m_s) * elapsed_s) % 1
        self._cheer += ((1.0 if game.finished else 0.0) - self._cheer) * eased(0.4)
        if self._time_s >= self._digits_due_s:
            self._digits, self._digits_due_s = round(game.score), self._time_s + _DIGITS_S
        if game.calls_to_open_eyes and self._time_s >= self._call_due_s:
            self._call_due_s = self._time_s + _CALL_S
            return Tone.RISING  # as in the rest, where it means that the eyes are to open
        return self._achievement(game.distance_m)

    def _achievement(self, distance_m: float) -> Tone | None:
        journey, before_m = self.journey, self._announced_m
        self._announced_m = distance_m
        milestone_m = distance_m // journey.milestone_m * journey.milestone_m
        if journey.best_m is not None and before_m <= journey.best_m < distance_m:
            self._news, tone = f"★ {journey.new_best_label}", Tone.BEST
        elif before_m < milestone_m:
            self._news, tone = f"★ {milestone_m:.0f} {journey.metres_label}", Tone.MILESTONE
        else:
            return None
        self._news_until_s = self._time_s + _NEWS_S
        return tone

    def draw(self, surface: pygame.Surface, game: GameScene, centre_x: float) -> None:
        """Fill the surface with the scenery, signposts, avatar and dashboard."""
        journey, height = self.journey, surface.get_height()
        x = centre_x - 0.2 * height
        scenery = Scenery(surface, journey.start_m + self._distance_m, 2 * journey.milestone_m, x)
        scale = scenery.pixels_per_m
        scenery.draw_behind(self._time_s)

        nearest_m = round(self._distance_m / journey.milestone_m) * journey.milestone_m
        signs = []
        if nearest_m > 0:
            signs.append((nearest_m, f"{nearest_m:.0f} {journey.metres_label}", WHITE))
        if journey.best_m is not None:
            signs.append((journey.best_m, journey.best_label, GOLD))
        for place_m, words, board in signs:
            sign_x, foot = scenery.x_of(journey.start_m + place_m), (VERGE + 0.018) * height
            if -scale < sign_x < surface.get_width() + scale:
                _signpost(board, round(scale)).draw(surface, sign_x, foot)
                middle = (sign_x, foot - 1.18 * scale)
                write(surface, words, middle, 0.24 * scale, INK, 1.08 * scale)

        shadow = pygame.Rect(0, 0, 0.9 * scale, 0.12 * scale)
        shadow.center = (round(x), round(FEET * height))
        pygame.draw.ellipse(surface, mix(scenery.look.path, INK, 0.2), shadow)
        body = pose(self._phase, self.speed_m_s, self._time_s, self._cheer)
        draw_avatar(body, self.speed_m_s, self._time_s, scale).draw(surface, x, FEET * height)
        scenery.draw_in_front()

        news = self._news if self._time_s < self._news_until_s else ""
        if game.finished and journey.best_m is not None and game.distance_m > journey.best_m:
            news = f"★ {journey.new_best_label}"
        draw_dashboard(surface, game, self._digits, news, centre_x)
