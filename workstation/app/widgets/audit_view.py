"""A view of the audit trail: who changed what, when, from what, and why."""

from collections.abc import Callable

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from workstation.app.context import Context
from workstation.app.widgets.dialogs import ask_save_path
from workstation.app.widgets.parts import STRETCH, Notice, button, column, row
from workstation.app.widgets.table import RecordTable
from workstation.reports.text import data_wording
from workstation.store.records import AuditEntry

_SHOWN = 2000


class AuditView(QWidget):
    """A table of the audit entries that `read` returns, newest first, with export to CSV."""

    def __init__(self, context: Context, read: Callable[[], list[AuditEntry]]) -> None:
        super().__init__()
        self._context, self._read, self._entries = context, read, list[AuditEntry]()
        self.table: RecordTable[AuditEntry] = RecordTable(["When", "Who", "What", "Reason"], 3, str)
        self.table.verticalHeader().setDefaultSectionSize(30)
        self.details, self.notice = QPlainTextEdit(readOnly=True), Notice()
        self.details.setPlaceholderText("Choose an entry to see its old and new values.")
        self.details.setTabChangesFocus(True)
        self.table.itemSelectionChanged.connect(self._describe)
        below = row((self.details, 1), column(STRETCH, button("Save as CSV…", self._save)))
        self.setLayout(column(self.notice, (self.table, 3), (below, 1), spacing=8))

    def refresh(self) -> None:
        """Read the entries again, in the background."""
        self.table.fill([], "Reading…")
        self._context.background.run(self, self._read, self._fill, self.notice.say)

    def _fill(self, entries: list[AuditEntry]) -> None:
        self._entries = entries
        rows = [
            (e, [data_wording.when(e), e.actor, data_wording.what(e), " ".join(e.reason.split())])
            for e in reversed(entries[-_SHOWN:])
        ]
        self.table.fill(rows, "No entries.")
        self.table.cap_widths(300)
        more = f"These are the latest {_SHOWN} of {len(entries)}. The CSV holds all."
        self.notice.say(more if len(entries) > _SHOWN else "", "info")

    def _describe(self) -> None:
        entry = self.table.chosen
        self.details.setPlainText(data_wording.details(entry) if entry else "")

    def _save(self) -> None:
        if path := ask_save_path(self, "Save the audit trail", "audit-trail.csv"):
            with self.notice.showing_refusals():
                data_wording.write_trail(path, self._entries)
                self.notice.say(f"Saved as {path}. It holds names and notes.", "info")
