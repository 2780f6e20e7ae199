import numpy as np
import pygame
import pytest

from workstation.display.game.gait import pose, strides_per_s
from workstation.display.game.landscapes import all_landscapes, landscape_at
from workstation.display.game.props import PROPS
from workstation.display.game.view import GameView
from workstation.display.scenes import Card, GameScene, Journey, ScreenSettings, Show, Symbol, Tone
from workstation.display.sounds import RATE_HZ, Sounds, chord_wave, tone_wave
from workstation.display.window import Painter


@pytest.fixture(autouse=True, scope="module")
def fonts():
    pygame.font.init()


def journey(start_m=0.0, best_m=None):
    return Journey(start_m, best_m, 100, "Score", "Your best", "New personal best", "m")


def picture(scene, shift=0, size=(480, 270)):
    surface = pygame.Surface(size)
    Painter(ScreenSettings(shift=shift), Sounds(0)).paint(surface, Show(scene), 0.02)
    return pygame.surfarray.array3d(surface).astype(float)


@pytest.mark.parametrize("speed_m_s", [0.6, 1.3, 3.2])
def test_a_foot_on_the_ground_does_not_slide(speed_m_s):
    early, late = (pose(phase, speed_m_s, 0).legs[1].ankle[0] for phase in (0.1, 0.18))
    assert (early - late) / (0.08 / strides_per_s(speed_m_s)) == pytest.approx(speed_m_s, rel=0.05)


def test_the_avatar_stands_then_walks_then_runs():
    def lower_foot(speed_m_s):
        poses = [pose(phase, speed_m_s, 0) for phase in np.linspace(0, 1, 50)]
        return [min(min(leg.ankle[1], leg.toe[1]) for leg in each.legs) for each in poses]

    assert pose(0.1, 0, 0) == pose(0.6, 0, 0)
    assert max(lower_foot(1.2)) < 0.1
    assert max(lower_foot(3.2)) > 0.15, "a runner has both feet off the ground for a moment"


def test_every_landscape_looks_different_and_none_comes_twice_in_a_row():
    places = [200 * number + 100 for number in range(len(all_landscapes()))]
    looks = [picture(GameScene(journey(place), 50, 0, 0, 0)).mean(axis=0) for place in places]
    assert min(np.abs(a - b).mean() for n, a in enumerate(looks) for b in looks[:n]) > 5
    names = [landscape_at(200 * number + 1, 200).name for number in range(200)]
    assert all(names[n] != names[n + 1] for n in range(199))
    assert {name for each in all_landscapes() for name in each.near + each.far} == set(PROPS)


def test_nothing_flashes_from_night_into_day():
    surface, painter = pygame.Surface((240, 135)), Painter(ScreenSettings(), Sounds(0))
    brightness = []
    for frame in range(600):
        game = GameScene(journey(2370), 100, 3.2, 3.2 * frame / 30, 0)
        painter.paint(surface, Show(game), 1 / 30)
        brightness.append(pygame.surfarray.array3d(surface).mean() / 255)
    assert np.ptp(brightness) > 0.2
    assert np.abs(np.diff(brightness)).max() < 0.02


def test_each_milestone_and_the_personal_best_sound_once():
    view = GameView(GameScene(journey(best_m=150), 0, 0, 0, 0))
    tones = [view.advance(GameScene(view.journey, 50, 2, n / 2, 0), 0.25) for n in range(500)]
    assert list(filter(None, tones)) == [Tone.MILESTONE, Tone.BEST, Tone.MILESTONE]


@pytest.mark.parametrize("shift", [-1, 1])
@pytest.mark.parametrize("symbol", Symbol)
def test_shifted_content_stays_whole_on_its_side_even_with_a_long_text(symbol, shift):
    image = picture(Card(symbol, "Bitte schließen Sie jetzt langsam die Augen", 0.5), shift)
    used = np.flatnonzero((image != image[0, 0]).any(axis=(1, 2)))
    assert used[0] > 0 and used[-1] < 479
    assert shift * (used.mean() - 240) > 80


@pytest.mark.parametrize("size", [(64, 36), (300, 700), (1920, 200)])
def test_the_game_draws_in_a_window_of_any_shape(size):
    game = GameScene(journey(best_m=1), 80, 2, 0, 0.5, "Pause", 3, "Relax your face")
    assert picture(game, size=size).std() > 10


def test_sounds_are_soft_and_the_cue_tones_go_opposite_ways():
    for wave in (*map(tone_wave, Tone), np.tile(chord_wave(), 2)):
        assert np.abs(wave).max() <= 0.5
        assert np.abs(np.diff(wave, prepend=0)).max() < 0.15, "a jump would click"

    def pitch(wave, start_s):
        return np.abs(np.fft.rfft(wave[round(start_s * RATE_HZ) :][:3000])).argmax()

    rising, falling = tone_wave(Tone.RISING), tone_wave(Tone.FALLING)
    assert pitch(rising, 0) < pitch(rising, 0.25) and pitch(falling, 0) > pitch(falling, 0.25)
