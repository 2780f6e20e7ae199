"""Choosing where the EEG comes from."""

from collections import Counter
from dataclasses import replace
from typing import Any

from workstation.acquisition.live.lsl import StreamChoice
from workstation.acquisition.replay import ReplayChoice
from workstation.acquisition.source import SourceChoice
from workstation.acquisition.virtual.patient import VirtualChoice
from workstation.app.patient.recording_dialog import RECORDING_FILES
from workstation.app.widgets.dialogs import ask_open_path
from workstation.app.widgets.parts import Choice, button, label, progress_bar
from workstation.app.widgets.table import RecordTable
from workstation.app.wizard.controller import SessionController
from workstation.app.wizard.page import WizardPage
from workstation.clinic.practice.virtual import virtual_choice

_VIRTUAL = "virtual patient"
_NONE_FOUND = (
    "Looking for amplifiers…\n\nSwitch the amplifier on and start its LSL stream in the maker's "
    "software. It appears here by itself. If that software runs on another computer, allow the "
    "network search under Settings."
)
_HABITS: list[tuple[str, dict[str, Any]]] = [
    ("Follows the instructions", {}),
    ("Clenches the jaw when trying", {"clenches": "task"}),
    ("Clenches the jaw when resting", {"clenches": "rest"}),
    ("Closes the eyes", {"closes_eyes": True}),
    ("Has a drifting amplifier", {"gain_drift": 0.4}),
]


def _remembered_as(choice: SourceChoice) -> str:
    return choice.amplifier if isinstance(choice, StreamChoice) else _VIRTUAL


class SourcePage(WizardPage):
    """The page that offers LSL streams, a replayed file and, in practice, the virtual patient."""

    def __init__(self, controller: SessionController) -> None:
        super().__init__(controller, "Source")
        clinic = controller.clinic
        practice = clinic.settings.is_practice
        self._virtual = virtual_choice(clinic, controller.patient) if practice else None
        self._streams: list[StreamChoice] = []
        self._connecting: SourceChoice | None = None
        self._preselected = False
        columns = ["Source", "Channels", "Rate", "Computer", "Remark"]
        self.table: RecordTable[SourceChoice] = RecordTable(columns, 0, self.connect_to)
        self.table.verticalHeader().setDefaultSectionSize(46)
        self.table.itemSelectionChanged.connect(self._update_buttons)
        self.table.pressed.connect(lambda: setattr(self, "_preselected", False))
        self.replay = button("Replay a recording…", self._pick_file)
        self.habit = Choice(_HABITS)
        self.habit.setAccessibleName("What the virtual patient does")
        self.habit.setToolTip("What the virtual patient does, so that you can practise for it")
        self.habit.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self._working = progress_bar()
        self.forward.setText("Connect")
        hint = "Choose the amplifier that this patient wears. The list updates by itself."
        body = label(hint, "muted"), (self.table, 1), self._working
        self.lay_out(*body, left=(self.replay,), right=(self.habit,))
        controller.streams_found.connect(self._found)
        controller.source_connected.connect(self._connected)
        controller.source_refused.connect(self._refused)

    def enter(self) -> None:
        self._connecting = None
        self.notice.say("")
        self.controller.find_streams()
        self._fill()

    def _found(self, streams: list[StreamChoice]) -> None:
        if streams != self._streams and self._connecting is None:
            self._streams = streams
            self._fill()

    def _fill(self) -> None:
        """List the sources, and preselect only last time's, where it has no twin."""
        chosen = None if self._preselected else self.table.chosen
        last = self.controller.clinic.settings.last_source or _VIRTUAL
        alike = Counter(stream.amplifier for stream in self._streams)
        source_ids = Counter(stream.source_id for stream in self._streams)
        rows: list[tuple[SourceChoice, list[str]]] = []
        for stream in self._streams:
            remark = "Used last time" if stream.amplifier == last else ""
            if alike[stream.amplifier] > 1:
                remark = f"⚠ Has a twin; this is {stream.uid[:4]}"
            elif stream.source_id and source_ids[stream.source_id] > 1:
                remark = remark or "One of several from its software"
            size = [str(stream.channel_count), f"{stream.rate_hz:g} Hz"]
            rows.append((stream, [stream.name, *size, stream.hostname, remark]))
        if self._virtual:
            cells = ["Virtual patient (built in)", "", "", "", "Simulated EEG"]
            rows.append((self._virtual, cells))
        self.table.fill(rows, _NONE_FOUND)
        usual = [choice for choice in self.table.records if _remembered_as(choice) == last]
        self._preselected = chosen not in self.table.records and len(usual) == 1
        if (chosen := usual[0] if self._preselected else chosen) in self.table.records:
            self.table.selectRow(self.table.records.index(chosen))
        self._update_buttons()

    def _update_buttons(self) -> None:
        idle = self._connecting is None
        self.forward.setEnabled(idle and self.table.chosen is not None)
        self._working.setVisible(not idle)
        self.habit.setVisible(isinstance(self.table.chosen, VirtualChoice))
        for widget in (self.table, self.replay, self.habit, self.back):
            widget.setEnabled(idle)

    def go_on(self) -> None:
        if choice := self.table.chosen:
            self.connect_to(choice)

    def _pick_file(self) -> None:
        if path := ask_open_path(self, "Replay a recording", RECORDING_FILES):
            self.connect_to(ReplayChoice(path))

    def connect_to(self, choice: SourceChoice) -> None:
        """Connect to a source, and disable the page until the engine answers."""
        if isinstance(choice, VirtualChoice):
            choice = replace(choice, **self.habit.value)
        self._connecting = choice
        self.notice.say("")
        self._update_buttons()
        self.controller.connect_source(choice)

    def _connected(self) -> None:
        choice, self._connecting = self._connecting, None
        if choice and not isinstance(choice, ReplayChoice):
            self.controller.clinic.change_settings(last_source=_remembered_as(choice))
        self.went_on.emit()

    def _refused(self, reason: str) -> None:
        self._connecting = None
        self.notice.say(reason)
        self._update_buttons()
