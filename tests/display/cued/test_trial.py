import pygame
import pytest

from workstation.display.cued.view import TrialView
from workstation.display.pen import INK
from workstation.display.scenes import Face, Picture, TrialScene


@pytest.fixture(autouse=True)
def fonts():
    pygame.font.init()


def frame(after_s=0.0, shift=0, knob_s=None, **trial):
    view, surface = TrialView(), pygame.Surface((800, 450))
    for elapsed_s in (0.0, after_s):
        view.advance(TrialScene(progress=0.5, **trial), knob_s, elapsed_s)
    view.draw(surface, 800 * (0.5 + 0.22 * shift))
    return (pygame.surfarray.array3d(surface)[:, :330] != INK).any(axis=2)


@pytest.mark.parametrize("picture", [Picture.GRASP, Picture.TAP, Picture.CLOCK, Picture.COUNTING])
def test_every_cue_moves(picture):
    still, later = (frame(s, picture=picture, side=1, target=3) for s in (0.0, 0.4))
    assert (still != later).sum() > 300


def test_the_left_hand_mirrors_the_right_and_goes_to_its_own_side():
    left, right = (frame(picture=Picture.GRASP, side=side, sideways=True) for side in (-1, 1))
    assert not left[400:].any() and (left[::-1] != right).mean() < 0.01


def test_the_hand_moves_after_a_detection_and_rests_after_a_miss():
    def moves(**scene):
        return (frame(0.0, **scene) != frame(1.0, **scene)).any()

    assert not moves(picture=Picture.GRASP, side=1, face=Face.NEUTRAL, knob_s=0.0)
    assert moves(picture=Picture.GRASP, side=1, face=Face.HAPPY, movement_s=3.0)


@pytest.mark.parametrize("shift", [-1, 1])
def test_shifted_for_neglect_nothing_leaves_the_screen(shift):
    drawn = frame(
        0.0, shift, 0.0, picture=Picture.CLOCK, side=1, target=3, bar=1.0, face=Face.HAPPY
    )
    assert not drawn[[0, -1]].any() and not drawn[::shift][:340].any()
