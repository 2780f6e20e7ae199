"""A list of a protocol's arms, steps or the like, with the chosen one's form beside it."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import BaseModel
from PySide6.QtWidgets import QLineEdit, QListWidget, QWidget

from workstation.app.editor.form import SettingsForm
from workstation.app.widgets.dialogs import FormDialog
from workstation.app.widgets.parts import Choice, button, clear, column, label, row, scrolling
from workstation.errors import required
from workstation.protocol.design import Arm, Assessment, Stratum
from workstation.protocol.editing import Draft
from workstation.protocol.formats import with_format_defaults
from workstation.protocol.scales import SCALES, OutcomePlan
from workstation.protocol.schema import SessionPlan
from workstation.protocol.steps.table import STEP_KINDS

_MODELS: dict[str, type[BaseModel]] = {
    "arms": Arm,
    "strata": Stratum,
    "sessions": SessionPlan,
    "outcomes": OutcomePlan,
    "assessments": Assessment,
}
_HINTS = {
    "arms": "The first arm is the treatment under test. A sham arm has the same sessions as a real "
    "one. Arms with the same sessions are concealed, and so is a strategy or scheme of their own.",
    "strata": "Allocation is balanced within each combination of groups.",
    "sessions": "Sessions come in this order. Those before allocation stand first.",
    "steps": "A step is used once it is ticked in a session.",
    "outcomes": "The first outcome is the primary one. Each is taken at every assessment.",
    "assessments": "The first assessment is the baseline, before allocation.",
}
_REFERENCES = {"steps": ("sessions", ["steps"]), "sessions": ("arms", ["sessions", "sham"])}


def entries_of(draft: Draft, part: str) -> dict[str, Draft]:
    """The entries of a draft's `part`, such as "arms", by key and in order."""
    found = draft.get(part, {})
    return found if isinstance(found, dict) else {each["key"]: each for each in found}


def title_of(key: str, entry: Draft) -> str:
    """An entry's own title, or else that of the built-in scale with this key, or else the key."""
    return entry.get("title") or (SCALES[key].title if key in SCALES else key)


def _titles(entries: Mapping[str, Draft]) -> dict[str, str]:
    return {key: title_of(key, entry) for key, entry in entries.items()}


class PartsEditor(QWidget):
    """The tab that adds, removes, orders and edits the entries of one `part` of a draft."""

    def __init__(self, draft: Draft, part: str, on_change: Callable[[], object]) -> None:
        super().__init__()
        self._draft, self._part, self._on_change = draft, part, on_change
        self.list, self._holder = QListWidget(), column()
        self.list.setObjectName("tight")
        self.list.setFixedWidth(270)
        self.list.currentRowChanged.connect(self._show_form)
        self.form: SettingsForm | None = None
        actions = [row(button("Add…", self._ask), button("Remove", self._remove))]
        if part != "steps":
            up = button("Move up", lambda: self._move(-1))
            actions.append(row(up, button("Move down", lambda: self._move(1))))
        side = column((self.list, 1), *actions, spacing=6)
        form = scrolling(label(_HINTS[part], "muted"), self._holder)
        self.setLayout(row(side, (form, 1), spacing=14))

    @property
    def _entries(self) -> dict[str, Draft]:
        return entries_of(self._draft, self._part)

    def refresh(self, at: int | None = None) -> None:
        """List the entries again, and select row `at`, by default the one selected now."""
        at = max(self.list.currentRow(), 0) if at is None else at
        self.list.clear()
        self.list.addItems(list(_titles(self._entries).values()))
        self.list.setCurrentRow(min(at, self.list.count() - 1))

    def _show_form(self, at: int) -> None:
        clear(self._holder)
        self.form = None
        if not 0 <= at < len(self._entries):
            return
        key, entry = list(self._entries.items())[at]
        model = STEP_KINDS[entry["kind"]] if self._part == "steps" else _MODELS[self._part]
        is_built_in_scale = model is OutcomePlan and key in SCALES
        names = ["title", "important_difference"] if is_built_in_scale else None
        sessions = entries_of(self._draft, "sessions")
        later = _titles({k: s for k, s in sessions.items() if not s.get("before_allocation")})
        steps = _titles(entries_of(self._draft, "steps"))
        lists = {"steps": steps, "sessions": later, "sham": later}

        def changed() -> None:
            self.list.item(at).setText(title_of(key, entry))
            self._on_change()

        def with_defaults(values: Draft) -> Draft:
            if self._part != "steps":
                return values
            draft = self._draft | {"steps": self._entries | {key: values}}
            return dict(with_format_defaults(draft)["steps"][key])

        self.form = SettingsForm(model, entry, changed, names, lists, with_defaults)
        self._holder.addWidget(self.form)

    def _store(self, entries: Mapping[str, Draft], at: int) -> None:
        self._draft[self._part] = dict(entries) if self._part == "steps" else list(entries.values())
        self.refresh(at)
        self._on_change()

    def _ask(self) -> None:
        dialog, title = FormDialog(self, "Add"), QLineEdit(maxLength=80)
        kinds: list[tuple[str, str]] = []
        if self._part == "steps":
            kinds = [(kind.replace("-", " ").replace("bci", "BCI"), kind) for kind in STEP_KINDS]
        elif self._part == "outcomes":
            kinds = [(s.title, key) for key, s in SCALES.items() if key not in self._entries]
            kinds.append(("A scale of this protocol's own", ""))
        kind = Choice(kinds or [("", "")])
        parts = [dialog.labelled("kind", "Kind", kind)] if kinds else []
        caption = "Title (a built-in scale has its own)" if self._part == "outcomes" else "Title"
        parts.append(dialog.labelled("title", caption, title))
        dialog.lay_out(*parts, submit=lambda: self._add(title.text(), kind.value), yes="Add")
        dialog.open()

    def _add(self, title: str, kind: str) -> None:
        entry: dict[str, Any] = {"key": kind}
        if kind not in SCALES:
            title = required(title, "Enter a title.", "title")
            stem = re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-")[:40] or self._part
            taken = {key.casefold() for key in (*self._entries, *SCALES)}
            numbered = (stem, *(f"{stem}-{n}" for n in range(2, len(taken) + 3)))
            entry = {"key": next(key for key in numbered if key not in taken), "title": title}
        key = entry["key"]
        if self._part == "steps":
            entry = {"kind": kind, "title": title}
        self._store(self._entries | {key: entry}, len(self._entries))

    def _remove(self) -> None:
        if (at := self.list.currentRow()) < 0:
            return
        key, (users, names) = list(self._entries)[at], _REFERENCES.get(self._part, ("", []))
        for user in entries_of(self._draft, users).values():
            user.update({n: [each for each in user[n] if each != key] for n in names if n in user})
        self._store({k: entry for k, entry in self._entries.items() if k != key}, at)

    def _move(self, by: int) -> None:
        at, pairs = self.list.currentRow(), list(self._entries.items())
        if at >= 0 and 0 <= at + by < len(pairs):
            pairs.insert(at + by, pairs.pop(at))
            self._store(dict(pairs), at + by)
