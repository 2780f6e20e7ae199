"""How long it is since anyone touched the program."""

import time

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QGuiApplication


class IdleWatch(QObject):
    """A clock of the time since the last key or mouse input, for the idle lock.

    It listens at the windows. A filter on the whole application would slow every repaint.
    """

    _INPUT = (
        QEvent.Type.KeyPress,
        QEvent.Type.MouseButtonPress,
        QEvent.Type.MouseMove,
        QEvent.Type.Wheel,
    )

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.touch()

    def touch(self) -> None:
        """Count this moment as input."""
        self.touched_s = time.time()  # unlike the monotonic clock, it runs on while a laptop sleeps

    @property
    def idle_s(self) -> float:
        """Seconds since the last input. Asking also begins to watch any new window."""
        for window in QGuiApplication.topLevelWindows():
            window.installEventFilter(self)
        return abs(time.time() - self.touched_s)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in self._INPUT:
            self.touch()
        return False
