"""A cued trial on the patient's screen: the moving cue, the bar, the face and the knob."""

import math

import pygame

from workstation.display.cards import draw_progress_track
from workstation.display.cued import pictures
from workstation.display.cued.hand import POSES, hand
from workstation.display.lettering import write
from workstation.display.pen import INK, MINT, PALE, WHITE, Colour, Point, mix
from workstation.display.scenes import Face, Picture, Tone, TrialScene

_GRASP_S, _TAP_S = 2.0, 0.8
_SHORTEST_MOVEMENT_S = 1.0
_BAR_LAG_S = 0.1
_SETTLED_S = 0.1
_BEADS = 4
_BLUE: Colour = (150, 190, 214)


def _there_and_back(seconds: float, period_s: float) -> float:
    return 0.5 - 0.5 * math.cos(2 * math.pi * seconds / period_s)


class TrialView:
    """Animates and draws the `TrialScene` that the engine last sent."""

    def __init__(self) -> None:
        self._trial = TrialScene(picture=Picture.NOTHING, progress=0.0)
        self._knob_s: float | None = None
        self._since_s = self._knob_since_s = self._bar = 0.0

    def advance(self, trial: TrialScene, knob_s: float | None, elapsed_s: float) -> Tone | None:
        """Take the newest scene and move on by `elapsed_s`; return the tone of a new success."""
        before, self._trial = self._trial, trial
        is_new = (trial.picture, trial.face) != (before.picture, before.face)
        self._since_s = 0.0 if is_new else self._since_s + elapsed_s
        self._knob_since_s = self._knob_since_s + elapsed_s if knob_s == self._knob_s else 0.0
        self._knob_s = knob_s
        step = ((trial.bar or 0.0) - self._bar) * min(elapsed_s / _BAR_LAG_S, 1.0)
        self._bar = 0.0 if trial.bar is None else self._bar + step
        return Tone.MILESTONE if is_new and trial.face is Face.HAPPY else None

    def draw(self, surface: pygame.Surface, centre_x: float) -> None:
        """Fill the surface with the trial, centred on the pixel column `centre_x`."""
        trial, (width, height) = self._trial, surface.get_size()
        room = 2 * min(centre_x, width - centre_x)
        unit, y = min(0.29 * height, room / 4.6), 0.39 * height
        surface.fill(INK)
        x = centre_x + (1.3 * unit * trial.side if trial.sideways else 0.0)
        self._draw_picture(surface, x, y, round(unit))
        if trial.bar is not None and trial.sideways:
            self._draw_bar(surface, (centre_x, y + 0.75 * unit), (1.2 * unit, 0.24 * unit))
        elif trial.bar is not None:
            self._draw_bar(surface, (centre_x - 1.65 * unit, y), (0.3 * unit, 2 * unit))
        if trial.face:
            face_x = centre_x if trial.sideways else centre_x + 1.7 * unit
            pictures.face(trial.face, round(0.44 * unit)).draw(surface, face_x, y - 0.52 * unit)
        if self._knob_s is not None:
            turn = self._swing(self._knob_since_s, self._knob_s) if self._knob_s else 0.0
            pose = round(turn * pictures.KNOB_POSES)
            knob = pictures.knob(pose, self._knob_s > 0, round(0.44 * unit))
            knob.draw(surface, centre_x + 1.7 * unit, y + 0.58 * unit)
        if trial.words:
            write(surface, trial.words, (centre_x, 0.81 * height), 0.08 * height, PALE, 0.9 * room)
        draw_progress_track(surface, trial.progress, (centre_x, 0.93 * height), 0.4 * room)
        if trial.bar is not None and not trial.face and self._since_s > _SETTLED_S:
            self._cache_feedback_sprites(unit)

    def _cache_feedback_sprites(self, unit: float) -> None:
        """Make the feedback's sprites ahead, or they would delay the frame of the decision."""
        trial, small = self._trial, round(0.44 * unit)
        for face in Face:
            pictures.face(face, small)
        pictures.knob(0, True, small)
        if trial.picture is Picture.CLOCK:
            hand(POSES, trial.side, False, True, round(0.4 * round(unit)))
        else:
            hand(0, trial.side, trial.picture is Picture.TAP, True, round(unit))

    @staticmethod
    def _swing(since_s: float, length_s: float) -> float:
        """How far one movement out and back has gone, from 0 to 1 and back to 0."""
        length_s = max(length_s, _SHORTEST_MOVEMENT_S)
        return _there_and_back(min(since_s, length_s), length_s)

    def _draw_picture(self, surface: pygame.Surface, x: float, y: float, unit: int) -> None:
        trial, taps = self._trial, self._trial.picture is Picture.TAP
        earned = trial.movement_s > 0
        if earned and not taps:
            share = self._swing(self._since_s, trial.movement_s)
        elif trial.face is Face.NEUTRAL or trial.picture is Picture.HAND:
            share = 0.0
        else:
            share = _there_and_back(self._since_s, _TAP_S if taps else _GRASP_S)
        match trial.picture:
            case Picture.CROSS:
                pictures.cross(unit).draw(surface, x, y)
            case Picture.HAND | Picture.GRASP | Picture.TAP:
                hand(round(share * POSES), trial.side, taps, earned, unit).draw(surface, x, y)
            case Picture.CLOCK:
                pictures.clock_face(trial.target, unit).draw(surface, x, y)
                dx, dy = (share * unit * value for value in pictures.clock_place(trial.target))
                fist = hand(POSES, trial.side, False, earned, round(0.4 * unit))
                fist.draw(surface, x + dx, y - dy)
            case Picture.COUNTING:
                # It moves, and is as large and bright as the hand: the two cues should differ in
                # what the patient does, and as little as may be in what reaches the eye.
                for number in range(_BEADS):
                    angle = 2 * math.pi * (number / _BEADS + self._since_s / (_BEADS * _GRASP_S))
                    at = (x + 0.58 * unit * math.sin(angle), y - 0.58 * unit * math.cos(angle))
                    pictures.bead(_BLUE, round(0.31 * unit)).draw(surface, *at)
                    write(surface, str((_BEADS - number) % _BEADS + 1), at, 0.36 * unit, INK)

    def _draw_bar(self, surface: pygame.Surface, centre: Point, size: Point) -> None:
        """Draw the bar from its middle line: up for the hand, or towards the hand's side."""
        track, sideways = pygame.Rect((0, 0), size), self._trial.sideways
        track.center = (round(centre[0]), round(centre[1]))
        thickness = min(track.size)
        pygame.draw.rect(surface, mix(INK, WHITE, 0.14), track, border_radius=thickness // 5)
        reach = round(self._bar * (max(track.size) - thickness // 2) / 2)
        if sideways:
            level = pygame.Rect(track.centerx, track.top, reach, thickness)
            line = pygame.Rect(0, 0, max(thickness // 12, 2), 1.5 * thickness)
        else:
            level = pygame.Rect(track.left, track.centery, thickness, -reach)
            line = pygame.Rect(0, 0, 1.5 * thickness, max(thickness // 12, 2))
        level.normalize()
        wanted = self._trial.side if sideways else 1 if self._trial.side else -1
        surface.fill(MINT if self._bar * wanted > 0 else mix(PALE, INK, 0.45), level)
        line.center = track.center
        surface.fill(PALE, line)
