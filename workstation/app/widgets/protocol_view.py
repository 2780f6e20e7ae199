"""The list to choose a protocol from, and a protocol's timeline and outline."""

from typing import cast

from PySide6.QtGui import QFont, QStandardItemModel
from PySide6.QtWidgets import QWidget

from workstation.app.context import Context
from workstation.app.widgets.dialogs import ask_save_path
from workstation.app.widgets.figure_view import FigureView
from workstation.app.widgets.parts import Choice, Notice, card, clear, column, label, scrolling
from workstation.clinic.folder import Clinic
from workstation.clinic.studies.protocols import export_protocol, protocol_groups
from workstation.protocol.schema import Protocol
from workstation.reports.figures.keys import FigureKey
from workstation.reports.text.protocol_wording import protocol_outline


def heading_font(widget: QWidget) -> QFont:
    """The font of the headings in a list of protocols."""
    font = widget.font()
    font.setBold(True)
    return font


def protocol_choice(clinic: Clinic, chosen: str = "") -> Choice[str]:
    """A drop-down list of the protocols under their headings. Its value is empty until chosen."""
    options, headings = [] if chosen else [("Choose…", "")], []
    for group, names in protocol_groups(clinic).items():
        headings.append(len(options))
        options += [(str(group), ""), *((name, name) for name in names)]
    choice = Choice(options, chosen)
    for place in headings:
        heading = cast(QStandardItemModel, choice.model()).item(place)
        heading.setEnabled(False)
        heading.setFont(heading_font(choice))
    choice.view().setMinimumWidth(choice.view().sizeHintForColumn(0) + 40)
    return choice


class ProtocolView(QWidget):
    """A read-only view of a protocol: its description, timeline figure and outline."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._about, self._outline = label(role="muted"), column(spacing=4)
        self.figure = FigureView(context.background)
        self.setLayout(column(card(scrolling(self._about, self.figure, self._outline))))

    def show_protocol(self, protocol: Protocol) -> None:
        """Show this protocol in place of the last."""
        self._about.setText(protocol.description)
        lanes = len(protocol.study_arms) + (1 if protocol.outcomes else 0)
        self.figure.setFixedHeight(95 + 26 * lanes)
        self.figure.show_figure(FigureKey.TIMELINE, protocol)
        clear(self._outline)
        for heading, lines in protocol_outline(protocol):
            section = column(label(heading, "heading"), *map(label, lines), spacing=3)
            self._outline.addLayout(section)
            self._outline.addSpacing(6)


def save_protocol_file(parent: QWidget, text: str, notice: Notice) -> None:
    """Ask for a path, write a protocol's TOML `text` there, and give the outcome in `notice`."""
    if path := ask_save_path(parent, "Export the protocol", "protocol.toml"):
        with notice.showing_refusals():
            export_protocol(text, path)
            notice.say(f"Saved as {path}", "info")
