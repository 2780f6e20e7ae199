"""The protocols on offer, and the ways to a clinic's own."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from workstation.app.context import Context
from workstation.app.editor.dialog import ProtocolEditor
from workstation.app.widgets.dialogs import ask_open_path
from workstation.app.widgets.parts import STRETCH, Notice, button, column, label, row
from workstation.app.widgets.protocol_view import ProtocolView, heading_font, save_protocol_file
from workstation.clinic.access.permissions import Permission
from workstation.clinic.studies import protocols
from workstation.errors import InvalidProtocol
from workstation.protocol.loader import parse_protocol, read_protocol_file


class ProtocolsPage(QWidget):
    """The built-in protocols and the clinic's own, to view, copy, edit, import and export."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._clinic = context, context.clinic
        self.notice, self.names, self.view = Notice(), QListWidget(), ProtocolView(context)
        self.names.setFixedWidth(365)
        self.names.setObjectName("tight")
        self.names.currentTextChanged.connect(self._describe)
        self.edit = button("Edit…", lambda: self._open_editor(is_copy=False))
        self._coordinator_actions = (
            button("Import a file…", self._pick),
            self.edit,
            button("Copy and edit…", lambda: self._open_editor(is_copy=True), "primary"),
        )
        export = button(
            "Export as a file…", lambda: save_protocol_file(self, self._text, self.notice)
        )
        title = label("Protocols", "title", wrap=False)
        heading = row(title, STRETCH, export, *self._coordinator_actions)
        self.setLayout(column(heading, self.notice, (row(self.names, (self.view, 1)), 1)))

    @property
    def _text(self) -> str:
        return protocols.protocol_texts(self._clinic)[self.names.currentItem().text()]

    def refresh(self, chosen: str = "") -> None:
        """List the protocols again, and select the one named `chosen`, or else the first."""
        for action in self._coordinator_actions:
            action.setVisible(self._clinic.may(Permission.MANAGE_STUDIES))
        self.names.clear()
        for group, names in protocols.protocol_groups(self._clinic).items():
            heading = QListWidgetItem(group, self.names)
            heading.setFlags(Qt.ItemFlag.NoItemFlags)
            heading.setFont(heading_font(self.names))
            for name in names:
                item = QListWidgetItem(name, self.names)
                if name == chosen or not (chosen or self.names.currentItem()):
                    self.names.setCurrentItem(item)

    def _describe(self, name: str) -> None:
        if name:
            self.view.show_protocol(protocols.protocol_named(self._clinic, name))
            self.edit.setEnabled(not protocols.is_built_in(name))

    def _open_editor(self, is_copy: bool) -> None:
        name = self.names.currentItem().text()

        def save(text: str, _: str) -> None:
            new = parse_protocol(text).name
            if new in protocols.protocol_texts(self._clinic) and (is_copy or new != name):
                raise InvalidProtocol(f"There is a protocol named “{new}”. Choose another name.")
            self._saved(protocols.save_protocol(self._clinic, text).name)

        title = f"Copy of {name}" if is_copy else name
        editor = ProtocolEditor(self, self._context, title, self._text, save)
        if is_copy:
            editor.rename(f"{name:.72} (copy)")
        editor.open()

    def _pick(self) -> None:
        if path := ask_open_path(self, "Import a protocol", "Protocols (*.toml)"):
            self.add_file(path)

    def add_file(self, path: Path) -> None:
        """Import a protocol from a TOML file, and show any warnings or the refusal."""
        with self.notice.showing_refusals():
            self._saved(protocols.add_protocol(self._clinic, path).name)
            if warnings := read_protocol_file(path)[1]:
                self.notice.say(" ".join(["The protocol is saved.", *warnings]), "warning")

    def _saved(self, name: str) -> None:
        self.notice.say(f"“{name}” is saved, for patients and for new studies.", "info")
        self.refresh(name)
