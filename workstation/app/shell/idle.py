"""How long it is since anyone touched the program."""

import time

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QGuiApplication


class IdleWatch(QObject):
    """Listens at the windows. A filter on the whole application would slow every repaint."""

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
        self.touched_s = time.time()  # unlike the monotonic clock, it runs on while a laptop sleeps

    @property
    def idle_s(self) -> float:
        for window in QGuiApplication.topLevelWindows():
            window.installEventFilter(self)
        return abs(time.time() - self.touched_s)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in self._INPUT:
            self.touch()
        return False
