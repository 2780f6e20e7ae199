"""What the therapist writes down about a session."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from workstation.app.widgets.parts import Choice, column, field, row
from workstation.clinic.sessions.conduct import SessionNotes


class NotesForm(QWidget):
    """The fields for a session's fatigue rating, mental strategy, adverse events and notes."""

    changed = Signal()

    def __init__(self, notes: SessionNotes) -> None:
        super().__init__()
        words = {0: "0 – not tired", 5: "5 – quite tired", 10: "10 – exhausted"}
        ratings: list[tuple[str, int | None]] = [(words.get(n, str(n)), n) for n in range(11)]
        self.fatigue = Choice([("Not asked", None), *ratings], notes.fatigue)
        self.strategy = QLineEdit(notes.strategy, placeholderText="In the patient's words")
        hint = "Such as headache or sore skin. Leave empty if there were none."
        self.adverse = QPlainTextEdit(notes.adverse_events, placeholderText=hint)
        self.notes = QPlainTextEdit(notes.notes)
        for box in (self.adverse, self.notes):
            box.setTabChangesFocus(True)
            box.setMinimumHeight(60)
            box.textChanged.connect(self.changed)
        self.strategy.textChanged.connect(self.changed)
        self.fatigue.currentIndexChanged.connect(self.changed)
        first = row((field("Fatigue", self.fatigue), 1), (field("Strategy used", self.strategy), 3))
        second = row(field("Adverse events", self.adverse), field("Notes", self.notes))
        self.setLayout(column(first, (second, 1)))

    @property
    def value(self) -> SessionNotes:
        """The notes as they are typed now."""
        return SessionNotes(
            notes=self.notes.toPlainText(),
            fatigue=self.fatigue.value,
            strategy=self.strategy.text(),
            adverse_events=self.adverse.toPlainText(),
        )
