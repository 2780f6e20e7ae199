"""The data folder: backing it up, restoring it, checking it and exporting it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from workstation.app.context import Context
from workstation.app.pages.study_forms import export_form
from workstation.app.widgets.audit_view import AuditView
from workstation.app.widgets.dialogs import FormDialog, ask_folder, ask_open_path, confirm
from workstation.app.widgets.parts import STRETCH, Choice, Notice, button, card, column, label, row
from workstation.app.widgets.progress_dialog import run_with_progress
from workstation.clinic.access.audit import whole_trail
from workstation.clinic.data import backups
from workstation.clinic.data.verification import Verification, verify
from workstation.clinic.folder import local_date
from workstation.clinic.practice.demo import fill_demo
from workstation.reports.text.data_wording import verified_sentence
from workstation.reports.text.wording import counted, day


class DataPanel(QWidget):
    """The Data tab: backups, verification, the whole audit trail, and export."""

    def __init__(self, context: Context, notice: Notice) -> None:
        super().__init__()
        self._context, self._clinic, self._notice = context, context.clinic, notice
        settings, self._last = context.clinic.settings, label(role="muted")
        waits = [(f"Remind after {counted(n, 'day')}", n) for n in (1, 3, 7, 14, 30)]
        self.remind = Choice(waits, settings.backup_days)
        self.remind.setMinimumContentsLength(17)
        self.remind.currentIndexChanged.connect(
            lambda: self._clinic.change_settings(backup_days=self.remind.value)
        )
        backup = row(
            button("Back up now…", self.back_up, "primary"),
            button("Restore a backup…", self._restore),
            STRETCH,
            self.remind,
        )
        check = "Verifying checks the audit trail and every recording, and replays each run."
        more = [
            button("Export all patients…", lambda: export_form(self, context, None, notice).open())
        ]
        if settings.is_practice:
            more.append(button("Add a virtual study", self._add_examples))
        where = f"{context.clinic.store.folder}\nIt relies on the computer's disk encryption."
        show_trail = button("Show the whole trail…", self._show_trail)
        trail = row(button("Verify", self._verify), show_trail, STRETCH)
        cards = (
            card(label("Backup", "heading"), self._last, backup),
            card(label("Audit trail", "heading"), label(check, "muted"), trail),
            card(label("Data folder", "heading"), label(where, "muted"), row(*more, STRETCH)),
        )
        self.setLayout(column(*cards, STRETCH))

    def refresh(self) -> None:
        """Say when and where the last backup was made."""
        words = "There is none yet."
        if last := backups.last_backup(self._clinic):
            words = f"The last was on {day(local_date(last.at))}: {last.detail}"
        self._last.setText(f"{words}\nA backup holds names and arms, and is not encrypted.")

    def _run(
        self, title: str, work: Callable[[Any], Any], on_done: Callable[[Any], object]
    ) -> None:
        self._notice.say("")
        run_with_progress(self, self._context.background, title, work, on_done, self._notice.say)

    def back_up(self) -> None:
        """Ask for a folder, and write a backup there behind a progress bar."""

        def done(path: Path) -> None:
            self._notice.say(f"The backup is written and checked: {path}", "info")
            self.refresh()

        last = backups.last_backup(self._clinic)
        start = str(Path(last.detail).parent) if last else ""
        if place := ask_folder(self, "Choose a folder on another disk", start):
            out = place / backups.backup_name(self._clinic)
            self._run("Backing up", partial(backups.back_up, self._clinic, out), done)

    def _restore(self) -> None:
        if (path := ask_open_path(self, "Restore a backup", "Backups (*.zip)")) is None:
            return
        detail = (
            f"The program will show the data and accounts of {path.name}, and nothing that was "
            "entered since, allocations included. The present folder is kept under another name."
        )
        work = partial(backups.stage_restore, self._clinic, path)
        begin = partial(self._run, "Restoring the backup", work, self._context.replace_folder.emit)
        confirm(self, "Go back to this backup?", detail, "Restore", "Cancel", begin)

    def _verify(self) -> None:
        def done(result: Verification) -> None:
            self._notice.say(verified_sentence(result), "error" if result.problems else "info")
            if result.problems:
                problems = QPlainTextEdit("\n".join(result.problems), readOnly=True)
                self._show("What was found", problems)

        self._run("Verifying", partial(verify, self._clinic, ""), done)

    def _show(self, title: str, content: QWidget) -> None:
        dialog = FormDialog(self, title)
        dialog.lay_out((content, 1), submit=lambda: None, yes="Close")
        dialog.no.hide()
        dialog.resize(1100, 620)
        dialog.open()

    def _show_trail(self) -> None:
        view = AuditView(self._context, partial(whole_trail, self._clinic))
        self._show("Audit trail", view)
        view.refresh()

    def _add_examples(self) -> None:
        def done(patients: list[object]) -> None:
            self._notice.say(f"{len(patients)} virtual patients are under Patients.", "info")

        title = "Running virtual patients through their sessions. This takes about a minute."
        self._run(title, partial(fill_demo, self._clinic), done)
