"""Naming a board that the Source page does not find by itself."""

from collections.abc import Callable

from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from workstation.acquisition.boards.choice import BoardChoice
from workstation.acquisition.boards.driver import missing_brainflow
from workstation.acquisition.boards.table import BOARDS
from workstation.acquisition.source import Origin
from workstation.app.widgets.dialogs import FormDialog
from workstation.app.widgets.parts import STRETCH, Choice, as_widget, label
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.amplifiers import board_on, free_ports

_HINT = "It connects without its maker's software. Close that, if it is open."


class BoardDialog(FormDialog):
    """The form for a board and its port, which it passes to `add`. It opens no port."""

    def __init__(
        self, parent: QWidget, clinic: Clinic, add: Callable[[BoardChoice], object]
    ) -> None:
        super().__init__(parent, "OpenBCI or Unicorn")
        self._clinic, self._add = clinic, add
        self.board = Choice([(board.title, name) for name, board in BOARDS.items()])
        self.port = QComboBox(editable=True)
        self._ports = {
            ": ".join(filter(None, [port.name, port.description])): port.name
            for port in free_ports(clinic)
        }
        self.port.addItems(list(self._ports))
        self.port.setCurrentIndex(-1)  # any of them could be a robot's
        self.serial_number = QLineEdit(placeholderText="Such as: UN-2021.05.36")
        self._port_field = as_widget(
            self.labelled("port", "Its dongle's serial port: choose it, or type it", self.port)
        )
        self._number_field = as_widget(
            self.labelled("number", "Its serial number, if several are paired", self.serial_number)
        )
        self._remark = label(_HINT, "muted")
        self.board.currentIndexChanged.connect(self._show_fields)
        kind = self.labelled("board", "Amplifier", self.board)
        parts = kind, self._port_field, self._number_field, self._remark, STRETCH
        self.notice.say(missing_brainflow(), "warning")
        self.setMinimumWidth(560)
        self.lay_out(*parts, submit=self._submit_board, yes="Add to the list")
        self._show_fields()

    def _show_fields(self) -> None:
        board = BOARDS[self.board.value]
        is_real = board.origin is Origin.AMPLIFIER
        self._port_field.setVisible(board.dongle is not None)
        self._number_field.setVisible(is_real and board.dongle is None)
        self._remark.setText(board.caution or _HINT)

    def _submit_board(self) -> None:
        typed = self.port.currentText()
        port = self._ports.get(typed, typed) if self._port_field.isVisibleTo(self) else ""
        number = self.serial_number.text() if self._number_field.isVisibleTo(self) else ""
        self._add(board_on(self._clinic, self.board.value, port or number))
