"""The list of sources to choose from: LSL streams, boards and the virtual patient."""

from collections import Counter
from collections.abc import Callable

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from workstation.acquisition.boards.choice import BoardChoice
from workstation.acquisition.boards.driver import missing_brainflow
from workstation.acquisition.boards.table import standard_cap
from workstation.acquisition.live.lsl import StreamChoice
from workstation.acquisition.source import Origin, SourceChoice
from workstation.app.widgets.parts import Notice, button, column, label
from workstation.app.widgets.table import RecordTable
from workstation.app.wizard.board_dialog import BoardDialog
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.amplifiers import (
    boards_at_hand,
    require_free_port,
    save_map,
    saved_map,
    was_used_last,
)
from workstation.dsp.layout import ChannelKind
from workstation.errors import Refusal

_PORTS_MS = 1000
_LATER = "once it is connected, under “Channels and scale…”."
_LAST_TIME, _SIMULATED = "Used last time", "Simulated EEG"
_NONE_FOUND = (
    "Looking for amplifiers…\n\nSwitch the amplifier on, and plug in its dongle or start its LSL "
    "stream in the maker's software. It then appears here. A Unicorn does not: click “OpenBCI or "
    "Unicorn…”. If the maker's software runs on another computer, allow the network search under "
    "Settings."
)


class SourceList(QWidget):
    """The table of sources, and under it the cap of a board that is chosen.

    Its owner gives it the streams, and places its button `other_board`. It looks for dongles
    itself, without opening a port. Enter or a double click passes a source to `on_open`.
    """

    changed = Signal()

    def __init__(
        self,
        clinic: Clinic,
        on_open: Callable[[SourceChoice], object],
        virtual: SourceChoice | None = None,
    ) -> None:
        super().__init__()
        self._clinic, self._virtual = clinic, virtual
        self._streams: list[StreamChoice] = []
        self._boards: list[BoardChoice] = []
        self._added: BoardChoice | None = None
        self._preselected, self._when_empty = False, _NONE_FOUND
        self._cap_asked_of: SourceChoice | None = None
        columns = ["Source", "Channels", "Rate", "Computer or port", "Remark"]
        self.table: RecordTable[SourceChoice] = RecordTable(columns, 0, on_open)
        self.table.verticalHeader().setDefaultSectionSize(46)
        self.table.itemSelectionChanged.connect(self._show_cap)
        self.table.pressed.connect(lambda: setattr(self, "_preselected", False))
        self.cap, self._electrodes = QCheckBox(), label(role="muted")
        self._missing, self._no_search = label(role="muted"), Notice()
        self.other_board = button("OpenBCI or Unicorn…", self._ask_board)
        parts = (self.table, 1), self.cap, self._electrodes, self._missing, self._no_search
        self.setLayout(column(*parts, spacing=6))
        self._timer = QTimer(self, interval=_PORTS_MS)
        self._timer.timeout.connect(self._look_for_boards)
        self._timer.start()
        self.refresh()

    @property
    def chosen(self) -> SourceChoice | None:
        """The source of the selected row, if any."""
        return self.table.chosen

    def prepare_board(self, choice: BoardChoice) -> None:
        """Refuse a board that cannot be opened; keep its standard cap if that was just accepted."""
        if missing_brainflow():
            raise Refusal(f"{choice.kind.title} cannot connect without the add-on.")
        require_free_port(self._clinic, choice)
        is_accepted = self.cap.isVisibleTo(self) and self.cap.isChecked() and choice == self.chosen
        if is_accepted and (cap := standard_cap(choice.board)):
            save_map(self._clinic, choice, cap)
            self.refresh()

    def show_streams(self, streams: list[StreamChoice]) -> None:
        """List these streams, unless the list is disabled."""
        if streams != self._streams and self.isEnabled():
            self._streams = streams
            self._fill()

    def show_no_search(self, reason: str) -> None:
        """Say that streams cannot be looked for, and why."""
        self._no_search.say(reason, "warning")
        self._when_empty = "LSL streams cannot be looked for. A board's dongle still appears here."
        self._fill()

    def refresh(self) -> None:
        """Look for boards now, and list everything afresh."""
        self._boards = boards_at_hand(self._clinic)
        self._fill()

    def _look_for_boards(self) -> None:
        if self.isVisible() and self.isEnabled() and boards_at_hand(self._clinic) != self._boards:
            self.refresh()

    def _ask_board(self) -> None:
        BoardDialog(self, self._clinic, self._add).open()

    def _add(self, choice: BoardChoice) -> None:
        self._added = choice
        self.refresh()
        self.table.selectRow(self.table.records.index(choice))
        self._preselected = False

    def _fill(self) -> None:
        """List the sources, and preselect only last time's, where it has no twin."""
        chosen = None if self._preselected else self.chosen
        rows = [*self._stream_rows(), *self._board_rows()]
        if self._virtual:
            rows.append((self._virtual, ["Virtual patient (built in)", "", "", "", _SIMULATED]))
        asked_of, was_ticked = self._cap_asked_of, self.cap.isChecked()
        self.table.fill(rows, self._when_empty)
        usual = [choice for choice in self.table.records if was_used_last(self._clinic, choice)]
        self._preselected = chosen not in self.table.records and len(usual) == 1
        if (chosen := usual[0] if self._preselected else chosen) in self.table.records:
            self.table.selectRow(self.table.records.index(chosen))
        self._show_cap()
        self.cap.setChecked(was_ticked and self.chosen == asked_of)

    def _stream_rows(self) -> list[tuple[SourceChoice, list[str]]]:
        alike = Counter(stream.amplifier for stream in self._streams)
        source_ids = Counter(stream.source_id for stream in self._streams)
        rows: list[tuple[SourceChoice, list[str]]] = []
        for stream in self._streams:
            remark = _LAST_TIME if was_used_last(self._clinic, stream) else ""
            if alike[stream.amplifier] > 1:
                remark = f"⚠ Has a twin; this is {stream.uid[:4]}"
            elif stream.source_id and source_ids[stream.source_id] > 1:
                remark = remark or "One of several from its software"
            size = [str(stream.channel_count), f"{stream.rate_hz:g} Hz"]
            rows.append((stream, [stream.name, *size, stream.hostname, remark]))
        return rows

    def _board_rows(self) -> list[tuple[SourceChoice, list[str]]]:
        boards = self._boards
        if (added := self._added) and added not in boards:
            boards = [*(each for each in boards if each.amplifier != added.amplifier), added]
        rows: list[tuple[SourceChoice, list[str]]] = []
        for choice in boards:
            board = choice.kind
            remark = _LAST_TIME if was_used_last(self._clinic, choice) else ""
            if board.origin is Origin.SIMULATED:
                remark = _SIMULATED
            size = [str(len(board.eeg_rows)), f"{board.rate_hz:g} Hz"]
            rows.append((choice, [board.title, *size, choice.port, remark]))
        return rows

    def _show_cap(self) -> None:
        """Offer a new board's standard cap, or say which electrodes are kept for a known one."""
        choice, offer, words = self.chosen, "", ""
        if isinstance(choice, BoardChoice) and choice.kind.origin is Origin.AMPLIFIER:
            if saved := saved_map(self._clinic, choice):
                names = [c.name for c in saved.channels if c.kind is ChannelKind.EEG]
                words = f"Its electrodes, as saved: {', '.join(names)}. Change them {_LATER}"
            elif choice.kind.cap:
                offer = "The cap is wired as its maker delivers it"
                words = f"That is, from channel 1: {', '.join(choice.kind.cap)}. "
                words += f"If not, name them {_LATER}"
            else:
                words = f"Name its electrodes {_LATER}"
            words = f"{words} {choice.kind.caution}".strip()
        if choice != self._cap_asked_of:
            self._cap_asked_of = choice
            self.cap.setChecked(False)
        self.cap.setText(offer)
        self.cap.setVisible(bool(offer))
        self._electrodes.setText(words)
        self._electrodes.setVisible(bool(words))
        may_want_board = isinstance(choice, BoardChoice) or not self.table.records
        self._missing.setText(missing_brainflow() if may_want_board else "")
        self._missing.setVisible(bool(self._missing.text()))
        self.changed.emit()
