"""Keeps the second half of a double click from pressing whatever the first half brought up."""

import time

from PySide6.QtCore import QEvent, QObject, QPoint
from PySide6.QtGui import QMouseEvent

_INTERVAL_S = 0.4
_NEAR_PX = 8


class DoubleClickGuard(QObject):
    """An event filter that drops a mouse press just after a click at the same place.

    Install it on buttons that take each other's place, as Continue, Start and Save do.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._clicked_s, self._place = 0.0, QPoint()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        presses = (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick)
        if not isinstance(event, QMouseEvent):
            return False
        now_s, place = time.monotonic(), event.globalPosition().toPoint()
        if event.type() in presses:
            near = (place - self._place).manhattanLength() <= _NEAR_PX
            return near and now_s - self._clicked_s < _INTERVAL_S
        if event.type() == QEvent.Type.MouseButtonRelease:
            self._clicked_s, self._place = now_s, place
        return False
