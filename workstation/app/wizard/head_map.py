"""The head from above, with each electrode's grade as a shape and a colour."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QSizePolicy, QWidget

from workstation.dsp.quality import ElectrodeQuality, Grade
from workstation.reports.figures.palette import INK, MUTED, RED

SIGNS = {Grade.GOOD: "●", Grade.DOUBTFUL: "◆", Grade.BAD: "■"}
_FILLS = {Grade.GOOD: "#bfe6dc", Grade.DOUBTFUL: "#f6c453", Grade.BAD: RED}


def quality_summary(quality: Sequence[ElectrodeQuality]) -> str:
    """One line that counts the good, doubtful and bad electrodes, each with its sign."""
    grades = [electrode.grade for electrode in quality]
    return "    ".join(f"{SIGNS[grade]} {grades.count(grade)} {grade}" for grade in Grade)


class HeadMap(QWidget):
    """A map of the scalp, nose up, that shows the signal quality of each electrode."""

    def __init__(self) -> None:
        super().__init__()
        self._positions: dict[str, tuple[float, float]] = {}
        self._quality: Sequence[ElectrodeQuality] = ()
        self.setMinimumSize(130, 130)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def show_quality(
        self, positions: dict[str, tuple[float, float]], quality: Sequence[ElectrodeQuality]
    ) -> None:
        """Show these grades at `positions`, each (x to the right, y to the nose) in head radii."""
        if (positions, quality) != (self._positions, self._quality):
            self._positions, self._quality = positions, quality
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        radius = 0.44 * min(self.width(), self.height())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.width() / 2, self.height() / 2 + 0.04 * radius)
            painter.setPen(QPen(QColor(MUTED), 1.5))
            painter.setBrush(QColor("white"))
            corners = ((-0.13, -0.95), (0, -1.14), (0.13, -0.95))
            nose = [QPointF(x * radius, y * radius) for x, y in corners]
            painter.drawPolygon(QPolygonF(nose))
            for side in (-1, 1):
                painter.drawEllipse(QPointF(side * radius, 0), 0.08 * radius, 0.19 * radius)
            painter.drawEllipse(QPointF(0, 0), radius, radius)
            if not self._positions:
                area = QRectF(-0.8 * radius, -radius, 1.6 * radius, 2 * radius)
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(area, flags, "No standard electrode names")
            size = radius * (0.105 if len(self._positions) <= 40 else 0.08)
            for electrode in self._quality:
                if place := self._positions.get(electrode.name):
                    centre = QPointF(1.06 * radius * place[0], -1.06 * radius * place[1])
                    _paint_electrode(painter, electrode, centre, size)


def _paint_electrode(
    painter: QPainter, electrode: ElectrodeQuality, centre: QPointF, size: float
) -> None:
    box = QRectF(centre.x() - size, centre.y() - size, 2 * size, 2 * size)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(_FILLS[electrode.grade]))
    if electrode.grade is Grade.GOOD:
        painter.drawEllipse(box)
    elif electrode.grade is Grade.BAD:
        painter.drawRect(box)
    else:
        corners = ((1, 0), (0, 1), (-1, 0), (0, -1))
        painter.drawPolygon(QPolygonF([centre + QPointF(x, y) * 1.3 * size for x, y in corners]))
    if size >= 10:
        font = painter.font()
        font.setPixelSize(round(0.76 * size))
        painter.setFont(font)
        painter.setPen(QColor("white" if electrode.grade is Grade.BAD else INK))
        painter.drawText(box.adjusted(-6, 0, 6, 0), Qt.AlignmentFlag.AlignCenter, electrode.name)
