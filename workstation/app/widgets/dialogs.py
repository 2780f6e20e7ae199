"""Questions, and the frame that forms share."""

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
    """Stays open, with everything as typed, until `submit` goes through without a refusal."""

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
        """A field that takes the focus when a refusal names `key`."""
        self.fields[key] = widget
        return field(name, widget)

    def reason_if(self, is_correction: object) -> list[QBoxLayout]:
        name = "Reason, if you change what was recorded before"
        return [self.labelled("reason", name, self.reason)] if is_correction else []

    def lay_out(
        self, *parts: Part, submit: Callable[[], object], yes: str, no: str = "Cancel"
    ) -> None:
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
    """Enter and Esc both answer no: these questions guard things that cannot be undone."""
    dialog = FormDialog(parent, question)
    dialog.lay_out(label(detail), submit=lambda: None, yes=yes, no=no)
    dialog.no.setDefault(True)
    dialog.no.setFocus()
    dialog.accepted.connect(on_yes)
    dialog.open()


def ask_reason(
    parent: QWidget, title: str, yes: str, submit: Callable[[str], object], detail: str = ""
) -> FormDialog:
    """`detail` says what will follow, and so where the reason goes."""
    dialog = FormDialog(parent, title)
    prompt = field("Reason" if detail else "Reason (it appears in the report)", dialog.reason)
    parts: list[Part] = [label(detail), prompt] if detail else [prompt]
    dialog.lay_out(*parts, submit=lambda: submit(dialog.reason.text()), yes=yes)
    dialog.open()
    return dialog


def message(parent: QWidget | None, title: str, detail: str) -> QDialog:
    dialog = FormDialog(parent, title)
    dialog.lay_out(label(detail), submit=lambda: None, yes="OK")
    dialog.no.hide()
    return dialog


def tell(parent: QWidget, title: str, detail: str) -> None:
    message(parent, title, detail).open()


def ask_open_path(parent: QWidget, title: str, kinds: str) -> Path | None:
    name = QFileDialog.getOpenFileName(parent, title, "", kinds)[0]
    return Path(name) if name else None


def ask_save_path(parent: QWidget, title: str, suggestion: str) -> Path | None:
    suffix = Path(suggestion).suffix
    name = QFileDialog.getSaveFileName(parent, title, suggestion, f"*{suffix}")[0]
    return Path(name if name.lower().endswith(suffix) else name + suffix) if name else None


def ask_folder(parent: QWidget, title: str, start: str = "") -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, start)
    return Path(name) if name else None


def show_form(dialog: QDialog, then: Callable[[], object]) -> None:
    dialog.finished.connect(lambda: then())
    dialog.open()
