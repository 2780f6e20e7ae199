"""Choosing where the EEG comes from."""

from dataclasses import replace
from typing import Any

from workstation.acquisition.boards.choice import BoardChoice
from workstation.acquisition.replay import ReplayChoice
from workstation.acquisition.source import SourceChoice
from workstation.acquisition.virtual.patient import VirtualChoice
from workstation.app.patient.recording_dialog import RECORDING_FILES
from workstation.app.widgets.dialogs import ask_open_path
from workstation.app.widgets.parts import Choice, button, label, progress_bar
from workstation.app.widgets.stream_dialog import ask_stream
from workstation.app.wizard.controller import SessionController
from workstation.app.wizard.page import WizardPage
from workstation.app.wizard.source_list import SourceList
from workstation.clinic.practice.virtual import virtual_choice
from workstation.clinic.sessions.amplifiers import remembered_as
from workstation.errors import Refusal

_HABITS: list[tuple[str, dict[str, Any]]] = [
    ("Follows the instructions", {}),
    ("Clenches the jaw when trying", {"clenches": "task"}),
    ("Clenches the jaw when resting", {"clenches": "rest"}),
    ("Closes the eyes", {"closes_eyes": True}),
    ("Has a drifting amplifier", {"gain_drift": 0.4}),
]


class SourcePage(WizardPage):
    """The page that offers amplifiers, a replayed file and, in practice, the virtual patient."""

    def __init__(self, controller: SessionController) -> None:
        super().__init__(controller, "Source")
        clinic = controller.clinic
        practice = clinic.settings.is_practice
        virtual = virtual_choice(clinic, controller.patient) if practice else None
        self._is_connecting = False
        self._asked: SourceChoice | None = None
        self.sources = SourceList(clinic, self.connect_to, virtual)
        self.sources.changed.connect(self._update_buttons)
        self.table = self.sources.table
        self.replay = button("Replay a recording…", self._pick_file)
        self.habit = Choice(_HABITS)
        self.habit.setAccessibleName("What the virtual patient does")
        self.habit.setToolTip("What the virtual patient does, so that you can practise for it")
        self.habit.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self._working = progress_bar()
        self.forward.setText("Connect")
        hint = "Choose the amplifier that this patient wears. The list updates by itself."
        body = label(hint, "muted"), (self.sources, 1), self._working
        self.lay_out(*body, left=(self.sources.other_board, self.replay), right=(self.habit,))
        controller.streams_found.connect(self.sources.show_streams)
        controller.search_refused.connect(self.sources.show_no_search)
        controller.source_connected.connect(self._connected)
        controller.source_refused.connect(self._refused)

    def enter(self) -> None:
        self._is_connecting = False
        self.notice.say("")
        self.controller.find_streams()
        self.sources.refresh()

    def _update_buttons(self) -> None:
        idle = not self._is_connecting
        self.forward.setEnabled(idle and self.table.chosen is not None)
        self._working.setVisible(not idle)
        self.habit.setVisible(isinstance(self.table.chosen, VirtualChoice))
        for widget in (self.sources, self.sources.other_board, self.replay, self.habit, self.back):
            widget.setEnabled(idle)

    def go_on(self) -> None:
        if choice := self.table.chosen:
            self.connect_to(choice)

    def _pick_file(self) -> None:
        if path := ask_open_path(self, "Replay a recording", RECORDING_FILES):

            def replay(stream: str) -> None:
                self.connect_to(ReplayChoice(path, stream=stream))

            ask_stream(self, self.controller.context.background, path, replay, self.notice.say)

    def connect_to(self, choice: SourceChoice) -> None:
        """Connect to a source, and disable the page until the engine answers."""
        if isinstance(choice, VirtualChoice):
            choice = replace(choice, **self.habit.value)
        self.notice.say("")
        if isinstance(choice, BoardChoice):
            try:
                self.sources.prepare_board(choice)
            except Refusal as refusal:
                self.notice.say(str(refusal))
                return
            self.notice.say(f"Connecting to {choice.kind.title}. This takes some seconds.", "busy")
        self._is_connecting, self._asked = True, choice
        self._update_buttons()
        self.controller.connect_source(choice)

    def _connected(self) -> None:
        choice, self._is_connecting = self._asked, False
        if choice and not isinstance(choice, ReplayChoice):
            self.controller.clinic.change_settings(last_source=remembered_as(choice))
        self.went_on.emit()

    def _refused(self, reason: str) -> None:
        self._is_connecting = False
        self.notice.say(reason)
        self._update_buttons()
