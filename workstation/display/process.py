"""The entry point of the screen's process, which the engine can name without importing pygame."""

import os
import signal
from multiprocessing.connection import Connection

from workstation.display.scenes import ScreenSettings


def screen_main(engine: Connection, settings: ScreenSettings) -> None:
    """Run the patient's window in this process, for the engine at the pipe's far end."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the app decides when to stop
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    from workstation.display.window import run_window

    run_window(engine, settings)
