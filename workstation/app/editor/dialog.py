"""The protocol editor: a tab for each part, checked as it is typed."""

import re
from collections.abc import Callable
from functools import partial

from pydantic import BaseModel
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from workstation.app.context import Context
from workstation.app.editor.captions import CAPTIONS
from workstation.app.editor.form import SettingsForm
from workstation.app.editor.format_line import FormatLine
from workstation.app.editor.parts import PartsEditor, entries_of, title_of
from workstation.app.widgets.dialogs import FormDialog
from workstation.app.widgets.parts import Part, as_widget, column, field, label, scrolling, tabs
from workstation.app.widgets.protocol_view import ProtocolView
from workstation.errors import InvalidProtocol
from workstation.parameters.decoding import DecodingParameters
from workstation.parameters.intention import IntentionParameters
from workstation.parameters.screening import FeedbackParameters, ScreeningParameters
from workstation.protocol.design import Criteria
from workstation.protocol.editing import Draft, draft_of, text_of
from workstation.protocol.formats import with_format_defaults
from workstation.protocol.loader import ProtocolFault, faults_of, parse_protocol
from workstation.protocol.schema import Protocol
from workstation.protocol.texts import PatientTexts

_TABLES: dict[str, tuple[str, type[BaseModel]]] = {
    "criteria": ("Criteria", Criteria),
    "texts": ("Patient's texts", PatientTexts),
    "screening": ("Resting screening", ScreeningParameters),
    "feedback": ("The game", FeedbackParameters),
    "decoding": ("Decoding", DecodingParameters),
    "intention": ("Movement intention", IntentionParameters),
}
_METHODS = ("screening", "feedback", "decoding", "intention")
_LISTS = ("arms", "strata", "sessions", "steps", "outcomes", "assessments")


class ProtocolEditor(FormDialog):
    """The dialog that edits a draft of a protocol's TOML `text`, and saves only a valid one."""

    def __init__(
        self,
        parent: QWidget,
        context: Context,
        title: str,
        text: str,
        save: Callable[[str, str], object],
        is_amendment: bool = False,
    ) -> None:
        """Build the tabs. `save` is given the new text, and the reason for an amendment."""
        super().__init__(parent, title)
        self._original, self._draft, self._save_text = text, draft_of(text), save
        self._check_timer = QTimer(self, singleShot=True, interval=500)
        self._check_timer.timeout.connect(self._check)
        names = ["name", "block_sizes", "description"]
        self.general = SettingsForm(Protocol, self._draft, self._changed, names)
        self.general.inputs["name"].setEnabled(not is_amendment)
        self.forms = {
            key: SettingsForm(
                model,
                self._draft.setdefault(key, {}),
                self._changed,
                with_defaults=partial(self._with_defaults, key),
            )
            for key, (_, model) in _TABLES.items()
        }
        self.lists = {part: PartsEditor(self._draft, part, self._changed) for part in _LISTS}
        self.format_line = FormatLine(self._draft, is_amendment, self._changed)
        self.view = ProtocolView(context)
        methods = (
            p for key in _METHODS for p in (label(_TABLES[key][0], "heading"), self.forms[key])
        )
        self._pages: dict[str, QWidget] = {
            "general": as_widget(column(self.general, self.format_line, (self.view, 1))),
            "criteria": as_widget(column(scrolling(self.forms["criteria"]))),
            **self.lists,
            "methods": as_widget(column(scrolling(*methods))),
            "texts": as_widget(column(scrolling(self.forms["texts"]))),
        }
        self.tabs = tabs(*((self._tab_name(key), page, True) for key, page in self._pages.items()))
        self.tabs.currentChanged.connect(self._enter_tab)
        self._changes = label(role="small")
        reason: list[Part] = (
            [self._changes, field("What is amended, and why", self.reason)] if is_amendment else []
        )
        self.reason.textChanged.connect(self._changed)
        self.setMinimumWidth(1240)
        self.lay_out((self.tabs, 1), *reason, submit=self._save, yes="Save")
        self.resize(1240, 670)
        self._check()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Ignore Enter in a field, which must not save: an amendment cannot be taken back."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)

    @staticmethod
    def _tab_name(key: str) -> str:
        return _TABLES[key][0] if key in _TABLES else key.capitalize().replace("_", " ")

    def rename(self, name: str) -> None:
        """Set the protocol's name, without counting that as an edit by the user."""
        line = self.general.inputs["name"]
        assert isinstance(line, QLineEdit)
        line.setText(name)
        self.was_edited = False

    @property
    def text(self) -> str:
        """The draft as TOML, without its empty tables and lists."""
        kept = {key: value for key, value in self._draft.items() if value not in ({}, [])}
        return text_of(kept, self._original)

    def _changed(self) -> None:
        self.was_edited = True
        self._check_timer.start()

    def _with_defaults(self, table: str, values: Draft) -> Draft:
        return dict(with_format_defaults(self._draft | {table: values})[table])

    def _enter_tab(self) -> None:
        # A method's defaults follow from the format and the steps, which other tabs set.
        if self.tabs.currentWidget() is self._pages["methods"]:
            for key in _METHODS:
                self.forms[key].show_defaults()
        if isinstance(page := self.tabs.currentWidget(), PartsEditor):
            page.refresh()

    def _fault_message(self, fault: ProtocolFault) -> str:
        """A fault in words, with its place and its settings named as the forms name them."""
        part, *rest = fault.place or ("",)
        is_tab = part in (*_LISTS, *_TABLES)
        where = [self._tab_name(str(part)) if is_tab else CAPTIONS.get(str(part), "")]
        if part in _LISTS and rest:
            entries = entries_of(self._draft, str(part))
            key = list(entries)[rest[0]] if isinstance(rest[0], int) else rest[0]
            where.append(title_of(key, entries[key]))
            rest = rest[1:]
        where += [f"“{CAPTIONS[str(name)]}”" for name in rest[:1] if name in CAPTIONS]
        words = re.sub(r"^[\w.\[\]-]+(:?)", r"\1", fault.message)
        setting_name = r"\b(?:[a-z]+\.)?([a-z]+(?:_[a-z]+)+)\b"
        words = re.sub(setting_name, lambda m: f"“{CAPTIONS.get(m[1], m[0])}”", words)
        return f"{' › '.join(where)}{words}."

    def _check(self) -> list[ProtocolFault]:
        self._check_timer.stop()
        text = self.text
        faults = faults_of(text)
        self.notice.say(self._fault_message(faults[0]) if faults else "", "warning")
        if not faults:
            new, old = parse_protocol(text), parse_protocol(self._original)
            self.view.show_protocol(new)
            changed = [n for n in Protocol.model_fields if getattr(new, n) != getattr(old, n)]
            parts = ", ".join(map(self._tab_name, changed))
            self._changes.setText(f"Changed so far: {parts or 'nothing'}.")
        return faults

    def _save(self) -> None:
        if faults := self._check():
            part, *rest = faults[0].place or ("",)
            tab = "methods" if part in _METHODS else str(part)
            page = self._pages.get(tab, self._pages["general"])
            self.tabs.setCurrentWidget(page)
            if isinstance(page, PartsEditor) and rest:
                keys = list(entries_of(self._draft, str(part)))
                page.refresh(rest[0] if isinstance(rest[0], int) else keys.index(rest[0]))
            raise InvalidProtocol(self._fault_message(faults[0]))
        self._save_text(self.text, self.reason.text())
