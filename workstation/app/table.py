"""A list of records, one a row, with words for when it is empty."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from workstation.reports.palette import MUTED

T = TypeVar("T")


class RecordTable(QTableWidget, Generic[T]):
    """Enter or a double click opens a row. The column numbered `wide` takes the spare room."""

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
        """So that one long name cannot push the other columns out of sight."""
        header = self.horizontalHeader()
        for place in range(self.columnCount()):
            if place != self._wide:
                header.setSectionResizeMode(place, QHeaderView.ResizeMode.Fixed)
                needed = max(self.sizeHintForColumn(place) + 4, header.sectionSizeHint(place))
                self.setColumnWidth(place, min(needed, pixels))

    @property
    def chosen(self) -> T | None:
        rows = self.selectionModel().selectedRows()
        return self.records[rows[0].row()] if rows else None

    def fill(self, rows: Sequence[tuple[T, Sequence[str]]], when_empty: str) -> None:
        self.setRowCount(0)
        self.records, self._when_empty = [record for record, _ in rows], when_empty
        self.setRowCount(len(rows))
        for number, (_, cells) in enumerate(rows):
            for place, cell in enumerate(cells):
                self.setItem(number, place, QTableWidgetItem(cell))
        self.viewport().update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.records:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(MUTED))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(
                    self.viewport().rect().adjusted(40, 0, -40, 0), flags, self._when_empty
                )
