"""Importing patients or outcomes from a table, after a preview."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QComboBox, QPlainTextEdit, QWidget

from workstation.app.context import Context
from workstation.app.pages.import_columns import ColumnList
from workstation.app.widgets.dialogs import FormDialog, ask_open_path
from workstation.app.widgets.parts import STRETCH, Choice, as_widget, button, column, field, row
from workstation.app.widgets.table import RecordTable
from workstation.clinic.data import imports
from workstation.clinic.data.dates import DateOrder
from workstation.clinic.data.tables.cells import ImportedRow
from workstation.clinic.data.tables.table import ImportOptions, TableLayout, UnclearTable
from workstation.reports.text.wording import counted
from workstation.text_files import CODE_PAGES

_WORDS = 2
"""The column that says how a row was read."""
_PADDING = 32
_HELP = {
    imports.import_patients: "Choose a CSV or xlsx file with a row for each patient and a column "
    "of study codes. You then see what each column is taken for, and can change it.",
    imports.import_outcomes: "Choose a CSV or xlsx file with the columns code, assessment and "
    "date, and either outcome and value, or one column for each scale.",
}


class ImportDialog(FormDialog):
    """The form that previews a CSV or xlsx table row by row, and imports all of it or none."""

    def __init__(self, parent: QWidget, context: Context) -> None:
        super().__init__(parent, "Import from a table")
        self._context, self._path, self._request = context, Path(), 0
        self._sheet_name: str | None = None
        kinds = [("Patients", imports.import_patients), ("Outcomes", imports.import_outcomes)]
        self.what = Choice(kinds)
        orders = [
            ("Day first: 31/12", DateOrder.DAY_FIRST),
            ("Month first: 12/31", DateOrder.MONTH_FIRST),
        ]
        self.order: Choice[DateOrder | None] = Choice([("As the file shows", None), *orders])
        pages = [(name, key) for key, name in CODE_PAGES.items()]
        self.code_page: Choice[str | None] = Choice([("As the file shows", None), *pages])
        self.sheet: QComboBox = Choice([])
        self.columns, self.notes = ColumnList(), QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.table = RecordTable[ImportedRow](["Row", "Code", "Read as"], _WORDS, str)
        self.table.setWordWrap(True)
        self.table.row_added.connect(self._fit_row)
        self.table.horizontalHeader().sectionResized.connect(self._fit_rows)
        self._pick_button = button("Choose a file…", self._pick)
        self._arrange()
        self.what.currentIndexChanged.connect(lambda: self._start_over(None))
        self.sheet.currentIndexChanged.connect(lambda: self._start_over(self.sheet.currentData()))
        for choice in (self.order, self.code_page):
            choice.currentIndexChanged.connect(lambda: self._run(dry_run=True))
        self.columns.changed.connect(lambda: self._run(dry_run=True))
        self.yes.clicked.disconnect()
        self.yes.clicked.connect(lambda: self._run(dry_run=False))
        self._run(dry_run=True)

    def _arrange(self) -> None:
        self._sheet_field = as_widget(field("Sheet", self.sheet))
        self._columns_field = as_widget(field("What each column is taken for", self.columns))
        self._notes_field = as_widget(field("⚠ Please check", self.notes))
        self._notes_field.setFixedHeight(165)
        self._choices = as_widget(
            row(
                (field("The table holds", self.what), 1),
                column(STRETCH, self._pick_button),
                (self._sheet_field, 1),
                (field("Dates", self.order), 1),
                (field("Character set", self.code_page), 1),
            )
        )
        preview = column((self.table, 1), self._notes_field, spacing=8)
        body = row(self._columns_field, (preview, 1), spacing=14)
        self.setMinimumWidth(1200)
        self.lay_out(self._choices, (body, 1), submit=lambda: None, yes="Import", no="Close")
        for part in (self._sheet_field, self._columns_field, self._notes_field):
            part.hide()
        self._pick_button.setAutoDefault(True)  # or Enter on it would import
        self.resize(1200, 660)

    def _pick(self) -> None:
        if path := ask_open_path(self, "Import a table", "Tables (*.csv *.tsv *.txt *.xlsx)"):
            self._path = path
            self._sheet_field.hide()
            self._start_over(None)

    def _start_over(self, sheet: str | None) -> None:
        """Preview another table, to which the choices of columns do not carry over."""
        self._sheet_name = sheet
        self.columns.forget()
        self._run(dry_run=True)

    def _run(self, dry_run: bool) -> None:
        self.yes.setEnabled(False)
        self.table.fill([], "" if self._path.name else _HELP[self.what.value])
        if not self._path.name:
            return
        self._request += 1
        self._allow_changes(dry_run)
        self.notice.say(f"{'Reading' if dry_run else 'Importing'} {self._path.name}…", "busy")
        options = ImportOptions(
            self.order.value, self.code_page.value, self._sheet_name, self.columns.chosen
        )
        take_in = partial(self.what.value, self._context.clinic, self._path, dry_run, options)
        request = self._request

        def work() -> imports.ImportResult | UnclearTable | None:
            try:
                return take_in() if request == self._request else None
            except UnclearTable as unclear:
                return unclear

        show = partial(self._show, request)
        self._context.background.run(self, work, show, show)

    def _allow_changes(self, is_allowed: bool) -> None:
        for part in (self._choices, self.columns):
            part.setEnabled(is_allowed)

    def _show(self, request: int, result: imports.ImportResult | UnclearTable | str | None) -> None:
        """Show a preview, an import or a refusal, unless a later request has superseded it."""
        if request != self._request or result is None:
            return
        self._allow_changes(True)
        self._show_layout(TableLayout(()) if isinstance(result, str) else result.layout)
        notes = result.notes if isinstance(result, imports.ImportResult) else []
        self.notes.setPlainText("\n".join(f"• {note}" for note in notes))
        self._notes_field.setVisible(bool(notes))
        if isinstance(result, imports.ImportResult):
            self._show_rows(result)
        else:
            self.notice.say(str(result))

    def _show_layout(self, layout: TableLayout) -> None:
        with QSignalBlocker(self.sheet):
            self.sheet.clear()
            for name in layout.sheets:
                self.sheet.addItem(
                    f"{name} (hidden)" if name in layout.hidden_sheets else name, name
                )
            self.sheet.setCurrentIndex(self.sheet.findData(layout.sheet))
        self._sheet_field.setVisible(any(name != layout.sheet for name in layout.sheets))
        self.columns.show_layout(layout, after=self.code_page)
        self._columns_field.setVisible(bool(layout.columns))

    def _fit_row(self, number: int) -> None:
        """Make room for a row's wrapped words. Qt's own hint overlooks the cell's padding."""
        if item := self.table.item(number, _WORDS):
            width, wrap = self.table.columnWidth(_WORDS) - _PADDING, Qt.TextFlag.TextWordWrap
            needed = self.table.fontMetrics().boundingRect(0, 0, width, 0, wrap, item.text())
            self.table.setRowHeight(number, min(needed.height(), 150) + 14)

    def _fit_rows(self) -> None:
        for number in range(self.table.rowCount()):
            self._fit_row(number)

    def _show_rows(self, result: imports.ImportResult) -> None:
        def cells(line: ImportedRow) -> list[str]:
            return [str(line.number), line.code, f"{'✓' if line.is_sound else '✕'}  {line.words}"]

        self.table.fill_as_scrolled(sorted(result.lines, key=lambda line: line.is_sound), cells, "")
        self.table.cap_widths(160)
        self._fit_rows()
        count, name = counted(len(result.lines), "row"), self._path.name
        self.yes.setEnabled(not result.problems and not result.is_saved)
        if result.problems:
            self.notice.say(
                f"{len(result.problems)} of {count} cannot be imported, so none is. Change what "
                f"the columns are taken for, or mend {name} and choose it again."
            )
        elif result.is_saved:
            self.columns.setEnabled(False)
            self.no.setFocus()
            self.notice.say(f"Imported {count}.", "info")
        else:
            advice = (
                f"Nothing is saved yet. Check the columns and the {count} of {name}, then import."
            )
            self.notice.say(advice, "warning" if result.notes else "info")
