"""Importing patients or outcomes from a table, after a preview."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from workstation.app.context import Context
from workstation.app.widgets.dialogs import FormDialog, ask_open_path
from workstation.app.widgets.parts import STRETCH, Choice, button, column, field, row
from workstation.app.widgets.table import RecordTable
from workstation.clinic.data import imports
from workstation.clinic.data.dates import DateOrder
from workstation.reports.text.wording import counted
from workstation.text_files import CODE_PAGES

_HELP = {
    imports.import_patients: "Choose a CSV or xlsx file with a column “code”, and any of: name, "
    "protocol, birth date, sex, handedness, condition, onset date, affected side, lesion, "
    "lesion side, consent date, notes.",
    imports.import_outcomes: "Choose a CSV or xlsx file with the columns code, assessment and "
    "date, and either outcome and value, or one column for each scale.",
}


class ImportDialog(FormDialog):
    """The form that previews a CSV or xlsx table row by row, and imports all of it or none."""

    def __init__(self, parent: QWidget, context: Context) -> None:
        super().__init__(parent, "Import from a table")
        self._context, self._path, self._request = context, Path(), 0
        kinds = [("Patients", imports.import_patients), ("Outcomes", imports.import_outcomes)]
        self.what = Choice(kinds)
        orders = [
            ("Day first: 31/12", DateOrder.DAY_FIRST),
            ("Month first: 12/31", DateOrder.MONTH_FIRST),
        ]
        self.order: Choice[DateOrder | None] = Choice([("As the file shows", None), *orders])
        pages = [(name, key) for key, name in CODE_PAGES.items()]
        self.code_page: Choice[str | None] = Choice([("As the file shows", None), *pages])
        self.table = RecordTable[imports.ImportedRow](["Row", "Code", "Read as"], 2, str)
        self.table.setWordWrap(True)
        self.table.verticalHeader().setDefaultSectionSize(46)
        for choice in (self.what, self.order, self.code_page):
            choice.currentIndexChanged.connect(lambda: self._run(dry_run=True))
        self.setMinimumWidth(1100)
        choices = row(
            (field("The table holds", self.what), 1),
            (field("Dates", self.order), 1),
            (field("Character set", self.code_page), 1),
            column(STRETCH, button("Choose a file…", self._pick)),
        )
        self.lay_out(choices, (self.table, 1), submit=lambda: None, yes="Import", no="Close")
        self.yes.clicked.disconnect()
        self.yes.clicked.connect(lambda: self._run(dry_run=False))
        self.resize(1100, 620)
        self._run(dry_run=True)

    def _pick(self) -> None:
        if path := ask_open_path(self, "Import a table", "Tables (*.csv *.tsv *.txt *.xlsx)"):
            self._path = path
            self._run(dry_run=True)

    def _run(self, dry_run: bool) -> None:
        self.yes.setEnabled(False)
        self.table.fill([], _HELP[self.what.value])
        if not self._path.name:
            return
        self._request += 1
        self.notice.say(f"{'Reading' if dry_run else 'Importing'} {self._path.name}…", "busy")
        options = imports.ImportOptions(self.order.value, self.code_page.value)
        work = partial(self.what.value, self._context.clinic, self._path, dry_run, options)
        show = partial(self._show, self._request)
        self._context.background.run(self, work, show, self.notice.say)

    def _show(self, request: int, result: imports.ImportResult) -> None:
        if request != self._request:
            return
        lines = sorted(result.lines, key=lambda line: line.is_sound)
        rows = [
            (n, [str(n.number), n.code, f"{'✓' if n.is_sound else '✕'}  {n.words}"]) for n in lines
        ]
        self.table.fill(rows, "")
        self.table.cap_widths(200)
        count, notes = counted(len(lines), "row"), " ".join(result.notes)
        self.yes.setEnabled(not result.problems and not result.is_saved)
        if result.problems:
            self.notice.say(
                f"{len(result.problems)} of {count} cannot be imported, so none is. Mend the file, "
                f"and choose it again. {notes}"
            )
        elif result.is_saved:
            self.notice.say(f"Imported {count}.", "info")
        else:
            advice = f"Nothing is saved yet. Check the {count}, then import. {notes}"
            self.notice.say(advice, "warning" if notes else "info")
