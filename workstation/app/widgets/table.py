"""A list of records, one a row, with words for when it is empty."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from workstation.reports.figures.palette import MUTED

T = TypeVar("T")
_SCREENFUL = 30


class RecordTable(QTableWidget, Generic[T]):
    """A read-only table with one record a row.

    Enter or a double click passes a row's record to `on_open`. The column numbered `wide` takes the
    spare room.
    """

    row_added = Signal(int)

    def __init__(self, columns: Sequence[str], wide: int, on_open: Callable[[T], object]) -> None:
        super().__init__(0, len(columns))
        self.records: list[T] = []
        self._when_empty, self._wide = "", wide
        self.setHorizontalHeaderLabels(list(columns))
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(wide, QHeaderView.ResizeMode.Stretch)
        header.setHighlightSections(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(36)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.activated.connect(lambda index: on_open(self.records[index.row()]))

    def cap_widths(self, pixels: int) -> None:
        """Fit each column but the wide one to its text, up to a width of `pixels`.

        One long name then cannot push the other columns out of sight.
        """
        header = self.horizontalHeader()
        for place in range(self.columnCount()):
            if place != self._wide:
                header.setSectionResizeMode(place, QHeaderView.ResizeMode.Fixed)
                needed = max(self.sizeHintForColumn(place) + 4, header.sectionSizeHint(place))
                self.setColumnWidth(place, min(needed, pixels))

    @property
    def chosen(self) -> T | None:
        """The record of the selected row, if any."""
        rows = self.selectionModel().selectedRows()
        return self.records[rows[0].row()] if rows else None

    def fill(self, rows: Sequence[tuple[T, Sequence[str]]], when_empty: str) -> None:
        """Replace the rows by these (record, cells) pairs; with none, show `when_empty`."""
        self._begin([record for record, _ in rows], lambda number: rows[number][1], when_empty)
        self._add_rows(len(rows))

    def fill_as_scrolled(
        self, records: list[T], cells: Callable[[T], Sequence[str]], when_empty: str
    ) -> None:
        """Replace the rows by `records`, and ask for their `cells` only as the user scrolls.

        A long list so costs no more than its first screenful.
        """
        self._begin(records, lambda number: cells(records[number]), when_empty)
        self._add_rows(_SCREENFUL)

    def _begin(self, records: list[T], cells: Callable[[int], Sequence[str]], empty: str) -> None:
        self.records = []
        self.setRowCount(0)
        self.records, self._cells, self._when_empty = records, cells, empty

    def _add_rows(self, count: int) -> None:
        first = self.rowCount()
        self.setRowCount(min(first + count, len(self.records)))
        for number in range(first, self.rowCount()):
            for place, cell in enumerate(self._cells(number)):
                self.setItem(number, place, QTableWidgetItem(cell))
            self.row_added.emit(number)
        self.viewport().update()

    def _add_if_at_the_end(self) -> None:
        bar = self.verticalScrollBar()
        has_more = self.rowCount() < len(self.records)
        if self.isVisible() and has_more and bar.value() == bar.maximum():
            self._add_rows(_SCREENFUL)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.rowCount() < len(self.records):
            QTimer.singleShot(0, self, self._add_if_at_the_end)
        if not self.records:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(MUTED))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                area = self.viewport().rect().adjusted(40, 0, -40, 0)
                painter.drawText(area, flags, self._when_empty)
