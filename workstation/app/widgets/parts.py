"""The small parts that every page is built from. None of them reads text as HTML."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QStackedWidget,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from workstation.errors import Refusal

T = TypeVar("T")
STRETCH = None
Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""What a row or column holds: a widget or layout, the same with its stretch, or `STRETCH`."""


def set_role(widget: QWidget, role: str) -> None:
    """Change a widget's role, the property by which `theme.qss` styles it, and restyle it."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def label(text: str = "", role: str = "", wrap: bool = True) -> QLabel:
    """A plain-text label, styled by its `role` in `theme.qss`, such as "heading" or "muted"."""
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setWordWrap(wrap)
    made.setProperty("role", role)
    if wrap:
        made.setMinimumWidth(1)  # or one long word would widen the window
    return made


def button(text: str, on_click: Callable[[], object], role: str = "") -> QPushButton:
    """A push button that calls `on_click` without arguments; `role` may be "primary" or "stop"."""
    made = QPushButton(text)
    made.setProperty("role", role)
    made.clicked.connect(lambda: on_click())
    return made


def _filled(layout: QBoxLayout, parts: Sequence[Part], spacing: int, margin: int) -> QBoxLayout:
    layout.setSpacing(spacing)
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        else:
            layout.addWidget(item, stretch)
    return layout


def row(*parts: Part, spacing: int = 10, margin: int = 0) -> QBoxLayout:
    """A layout of `parts` from left to right; `spacing` and `margin` are in pixels."""
    return _filled(QHBoxLayout(), parts, spacing, margin)


def column(*parts: Part, spacing: int = 12, margin: int = 0) -> QBoxLayout:
    """A layout of `parts` from top to bottom; `spacing` and `margin` are in pixels."""
    return _filled(QVBoxLayout(), parts, spacing, margin)


def as_widget(layout: QLayout) -> QWidget:
    """A bare widget around `layout`, for where Qt takes only a widget."""
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def card(*parts: Part, spacing: int = 8, margin: int = 14) -> QFrame:
    """A framed panel with `parts` in a column."""
    frame = QFrame()
    frame.setProperty("role", "card")
    frame.setLayout(column(*parts, spacing=spacing, margin=margin))
    return frame


def scrolling(*parts: Part) -> QScrollArea:
    """A column of `parts` that scrolls vertically when it does not fit."""
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(as_widget(column(*parts, STRETCH, spacing=8)))
    return area


def sidebar(*parts: Part) -> QFrame:
    """The column of fixed width at the left of the main window and of the wizard."""
    frame = QFrame()
    frame.setObjectName("sidebar")
    frame.setFixedWidth(240)
    frame.setLayout(column(*parts, spacing=6, margin=12))
    return frame


def progress_bar(steps: int = 0) -> QProgressBar:
    """A bar from 0 to `steps`, without text; with no steps, it shows only that work is going on."""
    bar = QProgressBar()
    bar.setRange(0, steps)
    bar.setValue(0)
    bar.setTextVisible(False)
    return bar


def clear(layout: QLayout) -> None:
    """Empty a layout and those nested in it, and delete their widgets."""
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
        elif inner := item.layout():
            clear(inner)


class Notice(QLabel):
    """A message that takes no room until there is one. A sign stands beside its colour."""

    _SIGNS = (("busy", "◷"), ("info", "✓"), ("warning", "⚠"), ("error", "✕"))

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setWordWrap(True)
        self.setMinimumWidth(1)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.hide()

    def say(self, text: str, role: str = "error") -> None:
        """Show `text` as "busy", "info", "warning" or "error"; an empty text hides the notice."""
        self.setText(f"{dict(self._SIGNS)[role]}  {text}" if text else "")
        set_role(self, role)
        self.setVisible(bool(text))

    @contextmanager
    def showing_refusals(self) -> Iterator[None]:
        """Catch a `Refusal` raised in the `with` block, and show it here as an error."""
        try:
            yield
        except Refusal as refusal:
            self.say(str(refusal))


class Stack(QStackedWidget):
    """A stack of pages that needs only the room of the one it shows.

    Qt's own asks for that of the largest.
    """

    def __init__(self) -> None:
        super().__init__()
        self.currentChanged.connect(self.updateGeometry)

    def minimumSizeHint(self) -> QSize:
        page = self.currentWidget()
        return page.minimumSizeHint() if page else QSize()


class Choice(QComboBox, Generic[T]):
    """A drop-down list of (caption, value) options, with `value` chosen if it is among them.

    It keeps its values in Python: Qt would turn an enum into a string.
    """

    def __init__(self, options: Sequence[tuple[str, T]], value: Any = None) -> None:
        super().__init__()
        self._values = [option for _, option in options]
        self.addItems([text for text, _ in options])
        self.setMaxVisibleItems(14)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.choose(value)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling past it must not change it

    @property
    def value(self) -> T:
        """The value of the chosen option."""
        return self._values[self.currentIndex()]

    def choose(self, value: Any) -> None:
        """Choose the option with this value; if there is none, the choice stays."""
        if value in self._values:
            self.setCurrentIndex(self._values.index(value))


def tiles(figures: Sequence[tuple[str, str, str]]) -> QBoxLayout:
    """A row of cards for headline figures, each given as (name, value, remark)."""
    cards = [
        card(label(n, "small"), label(v, "value"), label(r, "small"), STRETCH, spacing=0, margin=10)
        for n, v, r in figures
    ]
    return row(*((each, 1) for each in cards))


def field(name: str, widget: QWidget) -> QBoxLayout:
    """An input under its caption, which is also its name for screen readers."""
    caption = label(name, "small")
    widget.setAccessibleName(name)
    return column(caption, widget, spacing=3)


def tabs(*pages: tuple[str, QWidget, bool]) -> QTabWidget:
    """A tab widget of `pages`, each given as (name, page, whether it is offered)."""
    made = QTabWidget()
    made.setDocumentMode(True)
    made.tabBar().setDrawBase(False)
    made.tabBar().setExpanding(False)
    for name, page, is_offered in pages:
        if is_offered:
            page.setContentsMargins(0, 8, 0, 0)
            made.addTab(page, name)
    return made


def facts(pairs: Sequence[tuple[str, str]]) -> list[QBoxLayout]:
    """A small caption above a value, for each (name, value) pair."""
    return [column(label(name, "small"), label(value), spacing=0) for name, value in pairs]
