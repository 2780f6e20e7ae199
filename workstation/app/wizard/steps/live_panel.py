"""Beside a running step: what the patient sees, and how good the signal is."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QGuiApplication, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from workstation.app.widgets.figure_view import paint_fitted
from workstation.app.widgets.parts import STRETCH, card, column, label, row
from workstation.app.wizard.controller import SessionController
from workstation.app.wizard.head_map import SIGNS, HeadMap, quality_summary
from workstation.display.scenes import Preview
from workstation.reports.figures.palette import MUTED

_NAMED_FAULTS = 3


class _Mirror(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.image: QImage | None = None
        self.setMinimumHeight(120)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self.image:
                paint_fitted(painter, self.image, QRectF(self.rect()))
            else:
                painter.setPen(QColor(MUTED))
                words = "The patient's screen is not open yet."
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, words)


class LivePanel(QWidget):
    """A mirror of the patient's screen, above a small head map and the electrodes' faults."""

    def __init__(self, controller: SessionController) -> None:
        super().__init__()
        self._controller = controller
        self.mirror, self._head = _Mirror(), HeadMap()
        self._head.setFixedSize(130, 130)
        self._summary, self._faults = label(), label(role="small")
        words = column(label("Signal", "small"), self._summary, self._faults, STRETCH, spacing=4)
        beside = " (in a window of its own)" if len(QGuiApplication.screens()) == 1 else ""
        seen = card(label(f"What the patient sees{beside}", "small"), (self.mirror, 1))
        self.setLayout(column((seen, 1), card(row(self._head, (words, 1)), margin=8), spacing=10))
        controller.previewed.connect(self._show_preview)
        controller.signal_changed.connect(self._show_signal)

    def _show_preview(self, preview: Preview) -> None:
        if self.isVisible():
            size, form = (preview.width, preview.height), QImage.Format.Format_RGB888
            self.mirror.image = QImage(preview.rgb, *size, 3 * preview.width, form).copy()
            self.mirror.update()

    def _show_signal(self) -> None:
        signal, screen = self._controller.signal, self._controller.screen
        if screen and not screen.is_open:
            self.mirror.image = None
            self.mirror.update()
        if signal is None or not self.isVisible():
            return
        quality = () if signal.lost else signal.quality
        self._head.show_quality(self._controller.positions, quality)
        self._summary.setText("No signal" if signal.lost else quality_summary(quality))
        poor = [f"{SIGNS[q.grade]} {q.reason}. {q.remedy}" for q in quality if q.fault]
        self._faults.setText("\n".join(poor[:_NAMED_FAULTS]))
