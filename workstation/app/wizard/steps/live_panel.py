"""Beside a running step: what the patient sees, and how good the signal is."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QGuiApplication, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from workstation.app.widgets.figure_view import paint_fitted
from workstation.app.widgets.parts import STRETCH, card, column, label, row
from workstation.app.wizard.controller import SessionController
from workstation.app.wizard.head_map import SIGNS, HeadMap, quality_summary
from workstation.clinic.sham.assignment import is_feedback_concealed
from workstation.display.scenes import Preview
from workstation.protocol.steps.base import Trait
from workstation.reports.figures.palette import MUTED
from workstation.store.records import Run

_NAMED_FAULTS = 3
_NOT_OPEN = "The patient's screen is not open yet."
_COVERED = (
    "Not shown during this run, so that the arm stays concealed.\n"
    "Sit where you cannot see the patient's screen."
)


def hides_feedback(controller: SessionController, run: Run) -> bool:
    """Whether the live view keeps a run's feedback from the therapist.

    Whoever sees the patient and the feedback together can tell whether the one follows the other.
    """
    record = controller.record
    if record is None or Trait.FEEDBACK not in record.traits(run.step_key):
        return False
    return is_feedback_concealed(controller.clinic, record)


class _Mirror(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.image: QImage | None = None
        self.is_covered = False
        self.setMinimumHeight(120)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self.image:
                paint_fitted(painter, self.image, QRectF(self.rect()))
            else:
                painter.setPen(QColor(MUTED))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect(), flags, _COVERED if self.is_covered else _NOT_OPEN)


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
        controller.recording_began.connect(self._cover)

    def _cover(self) -> None:
        run = self._controller.run
        self.mirror.is_covered = bool(run and hides_feedback(self._controller, run))
        if self.mirror.is_covered:
            self.mirror.image = None
            self.mirror.update()

    def _show_preview(self, preview: Preview) -> None:
        self.mirror.is_covered &= self._controller.run is not None
        if self.isVisible() and not self.mirror.is_covered:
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
        self._faults.setText("" if signal.common_fault else "\n".join(poor[:_NAMED_FAULTS]))
