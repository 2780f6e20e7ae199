"""The list of a table's columns, in which the user sees and changes what each is taken for."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QLabel, QScrollArea, QSizePolicy, QWidget

from workstation.app.widgets.parts import STRETCH, Choice, as_widget, clear, column, label, row
from workstation.clinic.data.tables.headings import Content
from workstation.clinic.data.tables.table import TableColumn, TableLayout

_TEXT_WIDTH, _CHOICE_WIDTH = 205, 255


def _set_line(line: QLabel, text: str) -> None:
    one_line = " ".join(text.split())
    line.ensurePolished()
    line.setText(line.fontMetrics().elidedText(one_line, Qt.TextElideMode.ElideRight, _TEXT_WIDTH))


class ColumnList(QScrollArea):
    """Each column's heading and first values, beside a list of what it can be taken for."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.choices: dict[str, Choice[str]] = {}
        """The drop-down lists, by column letter."""
        self._samples: dict[str, QLabel] = {}
        self._layout = TableLayout(())
        self._chosen: dict[str, str] = {}
        self._rows = column(spacing=6)
        self.setWidget(as_widget(column(self._rows, STRETCH)))
        self.setWidgetResizable(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFixedWidth(_TEXT_WIDTH + _CHOICE_WIDTH + 36)

    @property
    def chosen(self) -> dict[str, str]:
        """The user's choices, as `ImportOptions.columns`.

        Of two columns for one field the later choice holds. The earlier returns if that is changed
        again, so that passing over a field with the arrow keys undoes nothing.
        """
        shared = {each.name for each in self._layout.fields if each.content is Content.FREE_TEXT}
        latest = {name: letter for letter, name in self._chosen.items()}
        return {
            f"column {letter}": name if name in shared or latest[name] == letter else ""
            for letter, name in self._chosen.items()
        }

    def forget(self) -> None:
        """Drop the columns and the choices, which belong to another table."""
        self._chosen = {}
        self.show_layout(TableLayout(()), self)

    def show_layout(self, layout: TableLayout, after: QWidget) -> None:
        """Show what each column is taken for. Tab leads from `after` through the lists."""

        def outline(of: TableLayout) -> object:
            return [(each.letter, each.heading) for each in of.columns], of.fields

        is_same, self._layout = outline(layout) == outline(self._layout), layout
        if not is_same:  # else the lists stay, and so does the keyboard's focus
            clear(self._rows)
            self.choices, self._samples = {}, {}
            for each in layout.columns:
                self._add(each)
                QWidget.setTabOrder(after, self.choices[each.letter])
                after = self.choices[each.letter]
        for each in layout.columns:
            _set_line(self._samples[each.letter], " · ".join(each.samples) or "(empty)")
            with QSignalBlocker(self.choices[each.letter]):
                self.choices[each.letter].choose(each.taken_for)

    def _add(self, shown: TableColumn) -> None:
        name = shown.heading or f"Column {shown.letter}"
        heading, samples = label(wrap=False), label(role="small", wrap=False)
        for line in (heading, samples):
            line.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        fields = [(each.caption, each.name) for each in self._layout.fields]
        choice = Choice([("— Not imported", ""), *fields])
        choice.setFixedWidth(_CHOICE_WIDTH)
        choice.view().setMinimumWidth(_CHOICE_WIDTH + 60)
        choice.setAccessibleName(f"{name} is taken for")
        choice.currentIndexChanged.connect(partial(self._choose, shown.letter))
        self.choices[shown.letter], self._samples[shown.letter] = choice, samples
        self._rows.addLayout(row((column(heading, samples, spacing=0), 1), choice, margin=2))
        _set_line(heading, name)

    def _choose(self, letter: str, _index: int) -> None:
        self._chosen.pop(letter, None)
        self._chosen[letter] = self.choices[letter].value
        self.changed.emit()
