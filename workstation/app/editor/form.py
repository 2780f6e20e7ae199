"""A form made from a model of the schema. An empty field leaves a setting at its default."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from pydantic import BaseModel, ValidationError
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QGridLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPlainTextEdit,
    QWidget,
)

from workstation.app.editor.captions import caption
from workstation.app.editor.values import Shape, options_of, shape_of, shown, typed
from workstation.app.widgets.inputs import text_box
from workstation.app.widgets.parts import STRETCH, Choice, button, column, field, row
from workstation.protocol.editing import Draft

_COLUMNS = 3
_PARAGRAPHS = ("description", "script")
_KEY = Qt.ItemDataRole.UserRole


class PickList(QWidget):
    """A list of the protocol's steps or sessions to tick and, if `is_ordered`, to reorder."""

    changed = Signal(list)

    def __init__(self, titles: Mapping[str, str], chosen: Sequence[str], is_ordered: bool) -> None:
        super().__init__()
        self.list = QListWidget()
        self.list.setObjectName("tight")
        self.list.setFixedHeight(min(40 + 24 * len(titles), 200))
        for key in dict.fromkeys([*chosen, *titles] if is_ordered else titles):
            item = QListWidgetItem(titles.get(key, key), self.list)
            item.setData(_KEY, key)
            item.setCheckState(Qt.CheckState.Checked if key in chosen else Qt.CheckState.Unchecked)
        self.list.itemChanged.connect(self._emit_ticked)
        moves = []
        if is_ordered:
            moves.append(button("Earlier", lambda: self._move(-1)))
            moves.append(button("Later", lambda: self._move(1)))
        self.setLayout(row((self.list, 1), column(*moves, STRETCH, spacing=6)))
        self.setFocusProxy(self.list)

    def _move(self, by: int) -> None:
        at = self.list.currentRow()
        if at >= 0 and 0 <= at + by < self.list.count():
            self.list.insertItem(at + by, self.list.takeItem(at))
            self.list.setCurrentRow(at + by)
            self._emit_ticked()

    def _emit_ticked(self) -> None:
        items = map(self.list.item, range(self.list.count()))
        self.changed.emit([i.data(_KEY) for i in items if i.checkState() is Qt.CheckState.Checked])


class SettingsForm(QWidget):
    """A grid of inputs for a pydantic model's fields, which edits `values` in place."""

    def __init__(
        self,
        model: type[BaseModel],
        values: Draft,
        on_change: Callable[[], object],
        names: Sequence[str] | None = None,
        lists: Mapping[str, Mapping[str, str]] | None = None,
        with_defaults: Callable[[Draft], Draft] = dict,
    ) -> None:
        """Make an input for each of `names`, by default all fields but `key` and `kind`.

        A setting with only one option gets none. `lists` gives the keys and titles that a setting
        picks from. `with_defaults` adds to some values the defaults of the protocol's format.
        """
        super().__init__()
        self._model, self._values, self._on_change = model, values, on_change
        self._lists, self._with_defaults = lists or {}, with_defaults
        names = names or [name for name in model.model_fields if name not in ("key", "kind")]
        names = [n for n in names if len(options_of(model.model_fields[n])) != 1]
        # A caption such as "fbcsp: features" marks one method's own setting. Those stand last.
        names.sort(key=lambda name: caption(model, name)[0].islower())
        self.inputs = {name: self._input(name) for name in names}
        grid, place = QGridLayout(), 0
        grid.setSpacing(10)
        is_wide = {n: isinstance(w, QPlainTextEdit | PickList) for n, w in self.inputs.items()}
        for name in sorted(names, key=is_wide.__getitem__):
            place += -place % _COLUMNS if is_wide[name] else 0
            span = _COLUMNS if is_wide[name] else 1
            captioned = field(caption(model, name), self.inputs[name])
            grid.addLayout(captioned, *divmod(place, _COLUMNS), 1, span)
            place += span
        for number in range(_COLUMNS):
            grid.setColumnStretch(number, 1)
        self.setLayout(column(grid))
        self.show_defaults()

    def _input(self, name: str) -> QWidget:
        setting, value = self._model.model_fields[name], self._values.get(name)
        shape, default = shape_of(setting), setting.default
        if name in self._lists:
            titles = self._lists[name]
            chosen = list(titles) if value is None and default is None else value or []
            picks = PickList(titles, chosen, is_ordered=name == "steps")
            whole = list(titles) if default is None else []
            picks.changed.connect(lambda keys: self._set(name, None if keys == whole else keys))
            return picks
        if shape is Shape.CHOICE:
            options = [(shown(shape, option), option) for option in options_of(setting)]
            choice = Choice([("", None), *options], value)
            choice.currentIndexChanged.connect(lambda: self._set(name, choice.value))
            return choice
        if shape is Shape.LINES or name in _PARAGRAPHS:
            box = text_box(shown(shape, value), 225 if name.endswith("clusion") else 96)
            box.textChanged.connect(lambda: self._set(name, typed(shape, box.toPlainText())))
            return box
        line = QLineEdit(shown(shape, value))
        line.setCursorPosition(0)
        line.textChanged.connect(lambda text: self._set(name, typed(shape, text)))
        return line

    def _set(self, name: str, value: Any) -> None:
        if value is None:
            self._values.pop(name, None)
        else:
            self._values[name] = value
        self.show_defaults()
        self._on_change()

    def _default(self, name: str) -> Any:
        """A setting's default, which may follow from others, as a decoder from its strategy."""
        others = self._with_defaults({k: value for k, value in self._values.items() if k != name})
        with suppress(ValidationError):
            return getattr(self._model.model_validate(others), name)
        about = self._model.model_fields[name]
        return others.get(name, None if about.is_required() else about.default)

    def show_defaults(self) -> None:
        """Show in each empty field what it stands for, as the protocol is now."""
        for name, widget in self.inputs.items():
            words = shown(shape_of(self._model.model_fields[name]), self._default(name))
            if isinstance(widget, Choice):
                widget.setItemText(0, f"{words or 'As in the protocol'} (default)")
            elif isinstance(widget, QLineEdit):
                widget.setPlaceholderText(words)
