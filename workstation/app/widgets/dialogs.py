"""The frame that forms share, and the standard questions, messages and file choosers."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QBoxLayout,
    QComboBox,
    QDialog,
    QFileDialog,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QWidget,
)

from workstation.app.widgets.parts import STRETCH, Notice, Part, button, column, field, label, row
from workstation.errors import InvalidField, Refusal


class FormDialog(QDialog):
    """A dialog with a heading, fields, a notice for refusals, and two buttons.

    It stays open, with everything as typed, until `submit` goes through without a refusal.
    """

    def __init__(self, parent: QWidget | None, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(480)
        self.notice = Notice()
        self.fields: dict[str, QWidget] = {}
        self.was_edited = False
        self.reason = self.fields["reason"] = QLineEdit()

    def labelled(self, key: str, name: str, widget: QWidget) -> QBoxLayout:
        """Caption `widget` with `name`; it takes the focus when an `InvalidField` names `key`."""
        self.fields[key] = widget
        return field(name, widget)

    def reason_if(self, is_correction: object) -> list[QBoxLayout]:
        """The field for the audit trail's reason if this is a correction, or else no field."""
        name = "Reason, if you change what was recorded before"
        return [self.labelled("reason", name, self.reason)] if is_correction else []

    def lay_out(
        self, *parts: Part, submit: Callable[[], object], yes: str, no: str = "Cancel"
    ) -> None:
        """Stack `parts` above the buttons, captioned `yes` and `no`; the first calls `submit`."""
        self._submit = submit
        self.yes, self.no = button(yes, self._try, "primary"), button(no, self.reject)
        heading = label(self.windowTitle(), "heading")
        buttons = row(STRETCH, self.no, self.yes)
        self.setLayout(column(heading, *parts, self.notice, buttons, margin=20))
        for other in self.findChildren(QPushButton):
            other.setAutoDefault(other is self.yes)
        self.yes.setDefault(True)
        self.resize(self.minimumWidth(), self.heightForWidth(self.minimumWidth()))

    def guard_edits(self) -> None:
        """From now on, leaving after any change asks first."""

        def note() -> None:
            self.was_edited = True

        for line in self.findChildren(QLineEdit):
            line.textChanged.connect(note)
        for box in self.findChildren(QPlainTextEdit):
            box.textChanged.connect(note)
        for choice in self.findChildren(QComboBox):
            choice.currentIndexChanged.connect(note)
        for tick in self.findChildren(QAbstractButton):
            tick.toggled.connect(note)

    def reject(self) -> None:
        if self.was_edited:
            question, detail = "Discard what you entered?", "It has not been saved."
            confirm(self, question, detail, "Discard", "Keep editing", lambda: self.done(0))
        else:
            super().reject()

    def _try(self) -> None:
        try:
            self._submit()
        except Refusal as refusal:
            self.notice.say(str(refusal))
            self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))
            if isinstance(refusal, InvalidField) and refusal.field in self.fields:
                self.fields[refusal.field].setFocus()
        else:
            self.accept()


def confirm(
    parent: QWidget, question: str, detail: str, yes: str, no: str, on_yes: Callable[[], object]
) -> None:
    """Ask a question without blocking, and call `on_yes` if the user agrees.

    Enter and Esc both answer no: these questions guard things that cannot be undone.
    """
    dialog = FormDialog(parent, question)
    dialog.lay_out(label(detail), submit=lambda: None, yes=yes, no=no)
    dialog.no.setDefault(True)
    dialog.no.setFocus()
    dialog.accepted.connect(on_yes)
    dialog.open()


def ask_reason(
    parent: QWidget, title: str, yes: str, submit: Callable[[str], object], detail: str = ""
) -> FormDialog:
    """Open a form that asks for a reason and passes it to `submit`.

    `detail` says what will follow, and so where the reason goes. Without it, the form says that the
    reason appears in the report.
    """
    dialog = FormDialog(parent, title)
    prompt = field("Reason" if detail else "Reason (it appears in the report)", dialog.reason)
    parts: list[Part] = [label(detail), prompt] if detail else [prompt]
    dialog.lay_out(*parts, submit=lambda: submit(dialog.reason.text()), yes=yes)
    dialog.open()
    return dialog


def message(parent: QWidget | None, title: str, detail: str) -> QDialog:
    """Make a message box with an OK button, without showing it."""
    dialog = FormDialog(parent, title)
    dialog.lay_out(label(detail), submit=lambda: None, yes="OK")
    dialog.no.hide()
    return dialog


def tell(parent: QWidget, title: str, detail: str) -> None:
    """Show a message box over `parent`, without blocking the caller."""
    message(parent, title, detail).open()


def ask_open_path(parent: QWidget, title: str, kinds: str) -> Path | None:
    """Ask for an existing file that matches the Qt name filter `kinds`; None if cancelled."""
    name = QFileDialog.getOpenFileName(parent, title, "", kinds)[0]
    return Path(name) if name else None


def ask_save_path(parent: QWidget, title: str, suggestion: str) -> Path | None:
    """Ask where to save a file, which is given the suffix of `suggestion`; None if cancelled."""
    suffix = Path(suggestion).suffix
    name = QFileDialog.getSaveFileName(parent, title, suggestion, f"*{suffix}")[0]
    return Path(name if name.lower().endswith(suffix) else name + suffix) if name else None


def ask_folder(parent: QWidget, title: str, start: str = "") -> Path | None:
    """Ask for an existing folder, beginning at `start`; None if cancelled."""
    name = QFileDialog.getExistingDirectory(parent, title, start)
    return Path(name) if name else None


def show_form(dialog: QDialog, then: Callable[[], object]) -> None:
    """Open a dialog, and call `then` when it closes, whether it was saved or not."""
    dialog.finished.connect(lambda: then())
    dialog.open()
