"""The app's one look, whatever the desktop's own theme."""

from string import Template

from PySide6.QtGui import QColor, QFont, QFontDatabase, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from workstation.bundled import ASSETS, font_path
from workstation.reports.figures import palette

TITLE = "Neurorehab Workstation"


def apply_theme(application: QApplication) -> None:
    """Set the application's fonts, colours, icon and style sheet."""
    for bold in (False, True):
        QFontDatabase.addApplicationFont(str(font_path(bold)))
    font = QFont()
    font.setFamilies(["Segoe UI", "Helvetica Neue", "Noto Sans", "DejaVu Sans"])
    application.setFont(font)
    application.setStyle("Fusion")
    colours = QPalette(QColor("white"), QColor(palette.PAPER))
    colours.setColor(QPalette.ColorRole.Highlight, QColor(palette.TEAL))
    colours.setColor(QPalette.ColorRole.PlaceholderText, QColor("#7c8a98"))
    application.setPalette(colours)
    application.setWindowIcon(QIcon(str(ASSETS / "icon.svg")))
    sheet = Template((ASSETS / "theme.qss").read_text(encoding="utf-8"))
    application.setStyleSheet(sheet.safe_substitute(vars(palette), ASSETS=ASSETS.as_posix()))
