"""The protocols on offer, and the way in for a clinic's own."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QListWidget, QWidget

from workstation.app.context import Context
from workstation.app.widgets import (
    STRETCH,
    Notice,
    button,
    card,
    clear,
    column,
    label,
    row,
    scrolling,
)
from workstation.clinic.protocols import add_protocol, copy_protocol, protocol_named, protocol_texts
from workstation.errors import Refusal
from workstation.protocol.steps import CuedStep, FeedbackStep, GameStep, IntentionStep
from workstation.reports import wording
from workstation.reports.methods import (
    decoder_method,
    feedback_method,
    intention_method,
    step_method,
    strategy_method,
)

_FILES = "Protocols (*.toml)"


class ProtocolsPage(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._clinic = context.clinic
        self.notice, self.names, self._detail = Notice(), QListWidget(), column(spacing=6)
        self.names.setFixedWidth(270)
        self.names.currentTextChanged.connect(self._describe)
        heading = row(
            label("Protocols", "title", wrap=False),
            STRETCH,
            button("Save a copy to edit…", self._copy),
            button("Add a protocol file…", self._pick, "primary"),
        )
        body = row(self.names, (card(scrolling(self._detail)), 1))
        self.setLayout(column(heading, self.notice, (body, 1)))

    def refresh(self, chosen: str = "") -> None:
        names = list(protocol_texts(self._clinic))
        self.names.clear()
        self.names.addItems(names)
        self.names.setCurrentRow(names.index(chosen) if chosen else 0)

    def _describe(self, name: str) -> None:
        clear(self._detail)
        if not name:
            return
        protocol = protocol_named(self._clinic, name)
        parts = [label(protocol.name, "heading"), label(protocol.description, "muted")]
        for plan in protocol.sessions:
            times = f"{plan.count} times, {plan.per_week} a week" if plan.count > 1 else "once"
            length = wording.minutes(protocol.duration_s(plan))
            parts.append(label(f"\n{plan.title}: {length}, {times}", "heading"))
            parts += [label(f"•  {step_method(protocol.steps[key])}") for key in plan.steps]
        steps = protocol.steps.values()
        if any(isinstance(step, GameStep) for step in steps):
            parts += [label("\nThe game", "heading"), label(feedback_method(protocol.feedback))]
        if cued := [protocol.decoding_for(step) for step in steps if isinstance(step, CuedStep)]:
            parts += [
                label("\nDecoding", "heading"),
                *map(label, map(decoder_method, dict.fromkeys(cued))),
            ]
        if any(isinstance(step, FeedbackStep) for step in steps):
            parts.append(label(strategy_method(protocol.decoding)))
        if any(isinstance(step, IntentionStep) for step in steps):
            parts += [
                label("\nThe detector", "heading"),
                label(intention_method(protocol.intention)),
            ]
            parts.append(label(f"Recalibration scheme: {protocol.intention.scheme}."))
        for part in parts:
            self._detail.addWidget(part)

    def _pick(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Add a protocol file", "", _FILES)[0]:
            self.add_file(Path(path))

    def add_file(self, path: Path) -> None:
        try:
            protocol = add_protocol(self._clinic, path)
        except Refusal as refusal:
            self.notice.say(str(refusal))
            return
        self.notice.say(
            f"“{protocol.name}” can now be chosen when you add or edit a patient.", "info"
        )
        self.refresh(protocol.name)

    def _copy(self) -> None:
        path = QFileDialog.getSaveFileName(self, "Save a copy", "my-protocol.toml", _FILES)[0]
        if not path:
            return
        try:
            copy_protocol(self._clinic, self.names.currentItem().text(), Path(path))
        except Refusal as refusal:
            self.notice.say(str(refusal))
        else:
            self.notice.say(
                f"Saved as {path}. Edit it, give it a new name, then add it here.", "info"
            )
