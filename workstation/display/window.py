"""The patient's window. pygame needs a main thread, so this is a process of its own."""

import gc
import os
import time
from collections.abc import Iterator
from itertools import chain
from multiprocessing.connection import Connection

import pygame

from workstation.bundled import ASSETS
from workstation.display import scenes
from workstation.display.cards import draw_card
from workstation.display.cued.view import TrialView
from workstation.display.game.dashboard import dials
from workstation.display.game.scenery import scenery_sprites
from workstation.display.game.view import GameView
from workstation.display.lettering import lettering
from workstation.display.pen import GOLD, INK, Sprite
from workstation.display.scenes import Card, Drawn, Preview, ScreenSettings, Show
from workstation.display.sounds import Sounds

TITLE = "Patient screen"
_FRAME_S = 1 / 60
_CARD_FRAME_S = 0.1
_PREVIEW_S = 0.1
_PREVIEW_WIDTH = 512
_UNSEEN_DRIVERS = ("offscreen", "dummy")


class Painter:
    """Draws whatever is asked for, and keeps the game's motion from frame to frame."""

    def __init__(self, settings: ScreenSettings, sounds: Sounds) -> None:
        self._shift, self._sounds = settings.shift, sounds
        self._view: GameView | None = None
        self._trial_view = TrialView()
        self._unmade: tuple[int, Iterator[Sprite]] = 0, iter(())

    def prepare(self, height: int, until_s: float) -> None:
        """Use spare time for the game's sprites. Made when first seen, each would cost a frame."""
        if self._unmade[0] != height:
            self._unmade = height, chain(dials(height), scenery_sprites(height))
        while time.perf_counter() < until_s and next(self._unmade[1], None):
            pass

    def paint(self, surface: pygame.Surface, show: Show, elapsed_s: float) -> None:
        """Draw one frame and play its sounds, `elapsed_s` seconds after the last frame."""
        centre_x = surface.get_width() * (0.5 + 0.22 * self._shift)
        scene = show.scene
        if not isinstance(scene, scenes.GameScene):
            self._view = None
            self._sounds.swell(0.0, elapsed_s)
        if isinstance(scene, Card):
            self._trial_view = TrialView()
            draw_card(surface, scene, centre_x)
        elif isinstance(scene, scenes.TrialScene):
            self._sounds.play(self._trial_view.advance(scene, show.knob_s, elapsed_s))
            self._trial_view.draw(surface, centre_x)
        else:
            if self._view is None or self._view.journey != scene.journey:
                self._view = GameView(scene)
            self._sounds.play(self._view.advance(scene, elapsed_s))
            self._sounds.swell(self._view.speed_m_s / scenes.TOP_SPEED_M_S, elapsed_s)
            self._view.draw(surface, scene, centre_x)
        if show.banner:
            image = lettering(show.banner, max(surface.get_height() // 44, 8), INK)
            plate = image.get_rect().inflate(16, 8)
            plate.topleft = (0, 0)
            surface.fill(GOLD, plate)
            surface.blit(image, image.get_rect(center=plate.center))


def monitor_sizes() -> list[tuple[int, int]]:
    """The size of each monitor; none where pygame, for want of a display, draws unseen."""
    is_unseen = pygame.display.get_driver() in _UNSEEN_DRIVERS
    return [] if is_unseen else pygame.display.get_desktop_sizes()


def _open_window(settings: ScreenSettings) -> None:
    os.environ.setdefault("SDL_VIDEO_MINIMIZE_ON_FOCUS_LOSS", "0")
    os.environ.setdefault("SDL_WINDOWS_DPI_AWARENESS", "permonitorv2")
    os.environ.setdefault("SDL_WINDOW_NO_ACTIVATION_WHEN_SHOWN", "1")
    os.environ["SDL_VIDEO_X11_WMCLASS"] = "workstation-patient-screen"
    pygame.display.init()
    pygame.display.set_icon(pygame.image.load(ASSETS / "icon.svg"))
    pygame.font.init()
    pygame.display.set_caption(TITLE)
    pygame.display.set_allow_screensaver(False)
    sizes = pygame.display.get_desktop_sizes()
    if len(sizes) == 1:
        width = sizes[0][0] // 2
        pygame.display.set_mode((width, width * 9 // 16), pygame.RESIZABLE)
        return
    last = len(sizes) - 1
    monitor = last if settings.monitor is None else min(settings.monitor, last)
    pygame.display.set_mode(sizes[monitor], pygame.NOFRAME, display=monitor)
    pygame.mouse.set_visible(False)


def _preview(surface: pygame.Surface) -> Preview:
    size = (_PREVIEW_WIDTH, max(_PREVIEW_WIDTH * surface.get_height() // surface.get_width(), 1))
    coarse = pygame.transform.scale(surface, (2 * size[0], 2 * size[1]))
    return Preview(*size, pygame.image.tobytes(pygame.transform.smoothscale(coarse, size), "RGB"))


def run_window(engine: Connection, settings: ScreenSettings) -> None:
    """Show what the engine sends, until the engine goes or the window is closed."""
    _open_window(settings)
    sounds = Sounds(settings.volume)
    try:
        engine.send(scenes.Opened(sounds.available, len(monitor_sizes())))
        _show_until_closed(engine, Painter(settings, sounds), sounds)
    except (EOFError, ConnectionError):
        pass
    finally:
        pygame.quit()


def _count_frame(drawn: Drawn, show: Show, shown: Show, since_last_s: float) -> None:
    flipped_s = time.perf_counter()
    if isinstance(show.scene, Card) or isinstance(shown.scene, Card):
        return
    drawn.frames += 1
    drawn.dropped += max(round(since_last_s / _FRAME_S) - 1, 0)
    if show.arrived_s > shown.arrived_s:
        drawn.delays_s.append(flipped_s - show.arrived_s)


def _show_until_closed(engine: Connection, painter: Painter, sounds: Sounds) -> None:
    show = shown = engine.recv()
    drawn, drawn_s, previewed_s = Drawn(), time.perf_counter(), 0.0
    due_s = drawn_s
    gc.freeze()  # a full collection would drop a frame
    while True:
        for event in pygame.event.get():
            if event.type == pygame.QUIT:
                return
            if event.type == pygame.KEYDOWN and event.key == pygame.K_ESCAPE:
                engine.send(scenes.EscapePressed())
        while show.cue_number == shown.cue_number and engine.poll(
            max(due_s - time.perf_counter(), 0)
        ):
            show = engine.recv()
        now_s = time.perf_counter()
        surface = pygame.display.get_surface()
        assert surface is not None
        painter.paint(surface, show, min(now_s - drawn_s, 0.25))
        pygame.display.flip()
        _count_frame(drawn, show, shown, now_s - drawn_s)
        if show.cue_number != shown.cue_number:
            sounds.play(show.tone)
            engine.send(scenes.Shown(show.cue_number, time.perf_counter()))
        # Paced by the clock: vsync cannot be trusted. Waking a little late does not add up.
        frame_s = _CARD_FRAME_S if isinstance(show.scene, Card) else _FRAME_S
        due_s = (due_s if 0 <= now_s - due_s < _FRAME_S / 4 else now_s) + frame_s
        shown, drawn_s = show, now_s
        if isinstance(show.scene, Card) and not show.cue_number:  # no run has begun
            painter.prepare(surface.get_height(), now_s + _CARD_FRAME_S / 2)
        if now_s - previewed_s >= _PREVIEW_S:
            engine.send(drawn)
            engine.send(_preview(surface))
            drawn, previewed_s = Drawn(), now_s
