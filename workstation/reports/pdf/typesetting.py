"""The parts that PDF reports are built from. All words pass through `text`."""

import io
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import inch, mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFError, TTFont
from reportlab.platypus import Flowable, Image, Paragraph, Table

from workstation.bundled import east_asian_font_paths, font_path
from workstation.reports.figures.drawing import Drawing, render_png
from workstation.reports.figures.palette import INK, MUTED, PAPER, RULE, TEAL

MARGIN = 18 * mm
WIDTH = A4[0] - 2 * MARGIN
REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
_READERS_FONTS = {
    "STSong-Light": "gbk",
    "HeiseiMin-W3": "shift_jis",
    "HYSMyeongJo-Medium": "euc_kr",
}
"""The last resort: fonts that most readers supply, each with an encoding of its letters."""

pdfmetrics.registerFont(TTFont(REGULAR, str(font_path())))
pdfmetrics.registerFont(TTFont(BOLD, str(font_path(bold=True))))
for _name in _READERS_FONTS:
    pdfmetrics.registerFont(UnicodeCIDFont(_name))


def _style(size: float, font: str = REGULAR, colour: str = INK, **more: Any) -> ParagraphStyle:
    return ParagraphStyle(
        "", fontName=font, fontSize=size, leading=1.38 * size, textColor=colour, **more
    )


TITLE = _style(19, BOLD, spaceAfter=1)
SUBTITLE = _style(11, colour=MUTED, spaceAfter=8)
HEADING = _style(11.5, BOLD, TEAL, spaceBefore=13, spaceAfter=5, keepWithNext=True)
LEAD = _style(9.5, BOLD, spaceBefore=7, spaceAfter=4, keepWithNext=True)
BODY = _style(8.8, spaceAfter=4)
POINT = _style(9.2, spaceAfter=3.5, leftIndent=11, bulletFontName=REGULAR, bulletColor=TEAL)
SMALL = _style(7.3, colour=MUTED, spaceBefore=2, spaceAfter=3)
CELL = _style(7.8)
BOX_HEAD = _style(7.8, BOLD)
_LABEL = _style(7.3, colour=MUTED)
_COLUMN = _style(7.3, BOLD, MUTED)
_VALUE = _style(15, BOLD)


@cache
def _east_asian_fonts() -> list[str]:
    names = []
    for path in east_asian_font_paths():
        with suppress(TTFError):
            pdfmetrics.registerFont(TTFont(path.stem, str(path)))
            names.append(path.stem)
    return names


@cache
def _font_for(letter: str, font: str) -> str | None:
    """The font that has this letter, `font` if possible; None if there is none."""

    def holds_it(name: str) -> bool:
        return ord(letter) in pdfmetrics.getFont(name).face.charToGlyph

    if letter == "\n" or holds_it(font):
        return font
    if embedded := next(filter(holds_it, [REGULAR, *_east_asian_fonts()]), None):
        return embedded
    fitting = (name for name, code in _READERS_FONTS.items() if letter.encode(code, "ignore"))
    return next(fitting, None) if letter.isprintable() else None


def text(words: str, style: ParagraphStyle = BODY) -> Paragraph:
    """A paragraph, with each letter in a font that has it.

    Markup in `words` is printed, not obeyed. A letter that no font has prints as its number.
    """
    words = "\n".join(words.replace("\t", " ").splitlines())
    parts = []
    for font, letters in groupby(words, lambda letter: _font_for(letter, style.fontName)):
        part = "".join(letter if font else f"[U+{ord(letter):04X}]" for letter in letters)
        parts.append(f'<font name="{font or style.fontName}">{escape(part)}</font>')
    markup = "".join(parts).replace("\n", "<br/>")
    return Paragraph(markup, style, bulletText="•" if style is POINT else None)


def picture(drawing: Drawing, height_mm: float) -> Flowable:
    """A drawing as an image of the full text width."""
    png = render_png(drawing, (WIDTH / inch, height_mm * mm / inch), font_pt=7, dpi=220)
    return Image(io.BytesIO(png), WIDTH, height_mm * mm)


def table(header: Sequence[str], rows: Sequence[Sequence[str]], shares: Sequence[float]) -> Table:
    """A full-width table whose header repeats on each page; `shares` are relative widths."""
    cells = [[text(name, _COLUMN) for name in header]]
    cells += [[text(cell, CELL) for cell in row] for row in rows]
    look = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE),
        ("BACKGROUND", (0, 0), (-1, 0), PAPER),
        ("LEFTPADDING", (0, 0), (-1, -1), 4),
        ("RIGHTPADDING", (0, 0), (-1, -1), 3),
        ("TOPPADDING", (0, 0), (-1, -1), 2.2),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 2.2),
    ]
    widths = [WIDTH * share / sum(shares) for share in shares]
    return Table(cells, widths, style=look, repeatRows=1, splitInRow=1, spaceAfter=3)


def facts(pairs: Sequence[tuple[str, str]], columns: int = 4) -> Table:
    """Labelled values in a grid, each under its label."""
    cells: list[Any] = [[text(name, _LABEL), text(value, BODY)] for name, value in pairs]
    cells += [""] * (-len(cells) % columns)
    rows = [cells[at : at + columns] for at in range(0, len(cells), columns)]
    look = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("LEFTPADDING", (0, 0), (-1, -1), 0)]
    return Table(rows, [WIDTH / columns] * columns, style=look)


def tiles(figures: Sequence[tuple[str, str, str]]) -> Table:
    """Headline figures side by side: name, value, remark."""
    cells = [[text(n, _LABEL), text(v, _VALUE), text(r, _LABEL)] for n, v, r in figures]
    look = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("BACKGROUND", (0, 0), (-1, -1), PAPER),
        ("LINEBEFORE", (1, 0), (-1, -1), 4, "white"),
        ("TOPPADDING", (0, 0), (-1, -1), 6),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 6),
        ("LEFTPADDING", (0, 0), (-1, -1), 8),
        ("RIGHTPADDING", (0, 0), (-1, -1), 2),
    ]
    widths = [WIDTH / len(cells)] * len(cells)
    return Table([cells], widths, style=look, spaceBefore=4, spaceAfter=7)


def signature() -> Table:
    """The line on which a reviewer writes their name, signature and date."""
    cells = [[text(name, _LABEL) for name in ("Reviewed by", "Signature", "Date")]]
    look = [("LINEABOVE", (0, 0), (-1, 0), 0.6, INK), ("LEFTPADDING", (0, 0), (-1, -1), 0)]
    return Table(cells, [0.38 * WIDTH, 0.4 * WIDTH, 0.22 * WIDTH], style=look, spaceBefore=15 * mm)
