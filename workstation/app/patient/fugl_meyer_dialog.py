"""The 33 items of the Fugl-Meyer scale, typed as a run of digits."""

from collections.abc import Callable

from PySide6.QtCore import QRegularExpression, Qt
from PySide6.QtGui import QRegularExpressionValidator
from PySide6.QtWidgets import QLineEdit, QWidget

from workstation.app.widgets.dialogs import FormDialog
from workstation.app.widgets.parts import STRETCH, Part, column, label, row
from workstation.errors import InvalidField
from workstation.protocol.scales import FUGL_MEYER_ITEMS

_PER_COLUMN = 11


class FuglMeyerDialog(FormDialog):
    """The form for the Fugl-Meyer upper-extremity items, each scored 0, 1 or 2.

    It stores nothing: `on_scored` is given the scores, in the scale's order.
    """

    def __init__(
        self,
        parent: QWidget,
        items: tuple[int, ...],
        on_scored: Callable[[tuple[int, ...]], object],
    ) -> None:
        super().__init__(parent, "Fugl-Meyer, item by item")
        self._on_scored, self.total = on_scored, label(role="heading")
        self._parts = [part for part, names in FUGL_MEYER_ITEMS.items() for _ in names]
        names = [name for each in FUGL_MEYER_ITEMS.values() for name in each]
        self.lines = [self._line(str(items[n]) if items else "") for n in range(len(names))]
        rows: list[Part] = []
        entries = zip(names, self._parts, self.lines, strict=True)
        for number, (name, part, line) in enumerate(entries, 1):
            words = name if part == "Arm" else f"{part}: {name[0].lower()}{name[1:]}"
            line.setAccessibleName(words)
            self.fields[str(number)] = line
            rows.append(row(line, (label(f"{number}.  {words}"), 1)))
        columns = (
            (column(*rows[at : at + _PER_COLUMN], STRETCH, spacing=4), 1)
            for at in range(0, len(rows), _PER_COLUMN)
        )
        self.setMinimumWidth(1180)
        hint = label("Type 0, 1 or 2, and the next item is ready.", "muted")
        self.lay_out(hint, row(*columns, spacing=16), self.total, submit=self._use, yes="Use these")
        self._add_up()
        self.guard_edits()
        self.lines[0].setFocus()

    def _line(self, text: str) -> QLineEdit:
        line = QLineEdit(text, alignment=Qt.AlignmentFlag.AlignCenter)
        line.setValidator(QRegularExpressionValidator(QRegularExpression("[012]?"), line))
        line.setFixedWidth(44)
        line.textEdited.connect(lambda typed: self._typed(line, typed))
        return line

    def _typed(self, line: QLineEdit, text: str) -> None:
        self._add_up()
        if text:
            following = [*self.lines, self.yes][self.lines.index(line) + 1]
            following.setFocus(Qt.FocusReason.TabFocusReason)

    def _add_up(self) -> None:
        pairs = zip(self._parts, self.lines, strict=True)
        scores = [(part, int(line.text() or 0)) for part, line in pairs]
        parts = ", ".join(
            f"{part.lower()} {sum(n for p, n in scores if p == part)} of {2 * len(names)}"
            for part, names in FUGL_MEYER_ITEMS.items()
        )
        self.total.setText(f"Total {sum(n for _, n in scores)} of {2 * len(scores)}: {parts}")

    def _use(self) -> None:
        if empty := [n for n, line in enumerate(self.lines, start=1) if not line.text()]:
            raise InvalidField(str(empty[0]), f"Item {empty[0]} has no score.")
        self._on_scored(tuple(int(line.text()) for line in self.lines))
