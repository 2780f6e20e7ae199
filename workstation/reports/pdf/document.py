"""Lays a report out on numbered pages and writes it."""

import io
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, SimpleDocTemplate

from workstation import __version__
from workstation.errors import Refusal
from workstation.reports.figures.palette import AMBER_TINT, INK, MUTED, RULE
from workstation.reports.pdf.typesetting import BOLD, MARGIN, REGULAR, SMALL, WIDTH, text

_FRAME_PADDING = 6
_FOOTER = (
    f"Neurorehab Workstation {__version__} · Research software, not a certified medical device"
)


def _numbering_canvas(decorate: Callable[[Canvas, int, int], None]) -> type[Canvas]:
    class Numbering(Canvas):
        """Holds the pages back until their number is known."""

        def __init__(self, *arguments: Any, **options: Any) -> None:
            super().__init__(*arguments, **options)
            self._held: list[dict[str, Any]] = []

        def showPage(self) -> None:
            self._held.append(dict(self.__dict__))
            self._startPage()

        def save(self) -> None:
            for page, state in enumerate(self._held, start=1):
                self.__dict__.update(state)
                decorate(self, page, len(self._held))
                super().showPage()
            super().save()

    return Numbering


def _spare_other_files(path: Path) -> None:
    """Refuse to overwrite a file that is neither a PDF nor empty."""
    if path.is_file():
        with path.open("rb") as file:
            if file.read(4) not in (b"%PDF", b""):
                raise Refusal(
                    f"{path} exists and is not a PDF. Choose another name for the report."
                )


def write_pdf(path: Path, title: str, notice: str, story: list[Flowable]) -> None:
    """Set the `story` on numbered A4 pages, and write it to `path`.

    Every page carries `title` at its foot and `notice`, if any, in a band at its head.
    """

    def decorate(canvas: Canvas, page: int, pages: int) -> None:
        if notice:
            canvas.setFillColor(AMBER_TINT)
            canvas.rect(MARGIN, A4[1] - 15 * mm, WIDTH, 6.5 * mm, stroke=0, fill=1)
            canvas.setFillColor(INK)
            canvas.setFont(BOLD, 8)
            canvas.drawCentredString(A4[0] / 2, A4[1] - 12.7 * mm, notice)
        canvas.setStrokeColor(RULE)
        canvas.line(MARGIN, 17 * mm, MARGIN + WIDTH, 17 * mm)
        line = text(title, SMALL)
        line.drawOn(canvas, MARGIN, 16 * mm - line.wrap(WIDTH - 25 * mm, 0)[1])
        canvas.setFillColor(MUTED)
        canvas.setFont(REGULAR, 7.3)
        canvas.drawRightString(MARGIN + WIDTH, 13.4 * mm, f"Page {page} of {pages}")
        canvas.drawString(MARGIN, 9.6 * mm, _FOOTER)

    content = io.BytesIO()
    side = MARGIN - _FRAME_PADDING
    document = SimpleDocTemplate(
        content,
        pagesize=A4,
        leftMargin=side,
        rightMargin=side,
        topMargin=17 * mm,
        bottomMargin=18 * mm,
        title=title,
        author="",
        creator="Neurorehab Workstation",
    )
    document.build(story, canvasmaker=_numbering_canvas(decorate))
    # Written beside its place and moved there, so that a failure spares an earlier report.
    partial = path.parent / f".{path.name}.partial"
    try:
        _spare_other_files(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content.getvalue())
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise Refusal(
            f"The report could not be written to {path}: {error.strerror}. "
            "Close it if it is open elsewhere, or choose another place."
        ) from error
