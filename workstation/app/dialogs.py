"""Questions, and the frame that forms share."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialog, QLineEdit, QPlainTextEdit, QWidget

from workstation.app.widgets import STRETCH, Notice, Part, button, column, field, label, row
from workstation.errors import InvalidField, Refusal


class FormDialog(QDialog):
    """Stays open, with everything as typed, until `submit` goes through without a refusal."""

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(480)
        self.notice = Notice()
        self.fields: dict[str, QWidget] = {}
        self.was_edited = False

    def lay_out(
        self, *parts: Part, submit: Callable[[], object], yes: str, no: str = "Cancel"
    ) -> None:
        self._submit = submit
        self.yes, self.no = button(yes, self._try, "primary"), button(no, self.reject)
        self.no.setAutoDefault(False)
        heading = label(self.windowTitle(), "heading")
        buttons = row(STRETCH, self.no, self.yes)
        self.setLayout(column(heading, *parts, self.notice, buttons, margin=20))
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


def ask_reason(parent: QWidget, title: str, yes: str, submit: Callable[[str], object]) -> None:
    dialog, reason = FormDialog(parent, title), QLineEdit()
    dialog.fields["reason"] = reason
    prompt = field("Reason (it appears in the report)", reason)
    dialog.lay_out(prompt, submit=lambda: submit(reason.text()), yes=yes)
    dialog.open()


def tell(parent: QWidget, title: str, detail: str) -> QDialog:
    dialog = FormDialog(parent, title)
    dialog.lay_out(label(detail), submit=lambda: None, yes="OK")
    dialog.no.hide()
    dialog.open()
    return dialog
