"""A protocol's timeline and outline."""

from PySide6.QtWidgets import QWidget

from workstation.app.context import Context
from workstation.app.widgets.dialogs import ask_save_path
from workstation.app.widgets.figure_view import FigureView
from workstation.app.widgets.parts import Notice, card, clear, column, label, scrolling
from workstation.clinic.studies.protocols import export_protocol
from workstation.errors import Refusal
from workstation.protocol.schema import Protocol
from workstation.reports.figures.keys import FigureKey
from workstation.reports.text.protocol_wording import protocol_outline


class ProtocolView(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._about, self._outline = label(role="muted"), column(spacing=4)
        self.figure = FigureView(context.background)
        self.setLayout(column(card(scrolling(self._about, self.figure, self._outline))))

    def show_protocol(self, protocol: Protocol) -> None:
        self._about.setText(protocol.description)
        self.figure.setFixedHeight(95 + 26 * (len(protocol.study_arms) + bool(protocol.outcomes)))
        self.figure.show_figure(FigureKey.TIMELINE, protocol)
        clear(self._outline)
        for heading, lines in protocol_outline(protocol):
            self._outline.addLayout(
                column(label(heading, "heading"), *map(label, lines), spacing=3)
            )
            self._outline.addSpacing(6)


def save_protocol_file(parent: QWidget, text: str, notice: Notice) -> None:
    if path := ask_save_path(parent, "Export the protocol", "protocol.toml"):
        try:
            export_protocol(text, path)
        except Refusal as refusal:
            notice.say(str(refusal))
        else:
            notice.say(f"Saved as {path}", "info")
