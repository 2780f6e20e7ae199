"""Shows a figure of `reports`, drawn in the background at the size it has on screen."""

from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from workstation.app.background import Background
from workstation.reports.figures.keys import FigureKey
from workstation.reports.figures.palette import MUTED

_DPI = 96


class FigureView(QWidget):
    """A widget that shows one of the reports' figures, drawn again when it is resized."""

    def __init__(self, background: Background, height: int = 170) -> None:
        super().__init__()
        self._background = background
        self._request: tuple[FigureKey, tuple[object, ...]] | None = None
        self._words = ""
        self.image: QImage | None = None
        self.setMinimumHeight(height)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self._settle = QTimer(self, singleShot=True, interval=80)
        self._settle.timeout.connect(self._draw)

    def show_figure(self, key: FigureKey, *arguments: object) -> None:
        """Draw a figure with these arguments. matplotlib is loaded in the background too."""
        self.say("Drawing…")
        self._request = (key, arguments)
        self._settle.start()

    def say(self, words: str) -> None:
        """Show `words` in place of a figure."""
        self._request, self._words, self.image = None, words, None
        self.update()

    def _draw(self) -> None:
        request = self._request
        if request is None:
            return
        size_in = (self.width() / _DPI, self.height() / _DPI)
        dpi = round(_DPI * self.devicePixelRatioF())

        def render() -> bytes:
            from workstation.reports.figures import drawing, table

            draw = table.FIGURES[request[0]]
            return drawing.render_png(lambda figure: draw(figure, *request[1]), size_in, 9, dpi)

        def rendered(png: bytes) -> None:
            if request is self._request:
                self.image = QImage.fromData(png)
                self.update()

        self._background.run(self, render, rendered, self.say)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._settle.start()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self.image is None:
                painter.setPen(QColor(MUTED))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect(), flags, self._words)
            else:
                paint_fitted(painter, self.image, QRectF(self.rect()))


def paint_fitted(painter: QPainter, image: QImage, area: QRectF) -> None:
    """Paint `image` centred in `area`, as large as fits without distortion."""
    size = image.size().toSizeF().scaled(area.size(), Qt.AspectRatioMode.KeepAspectRatio)
    place = QRectF(area.topLeft(), size)
    place.moveCenter(area.center())
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.drawImage(place, image)
