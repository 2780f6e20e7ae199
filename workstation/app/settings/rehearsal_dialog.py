"""The rehearsal: choosing the equipment, following the dry run, and reading its verdict."""

import math
import threading
from contextlib import closing
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QWidget

from workstation.acquisition.boards.choice import BoardChoice
from workstation.acquisition.channel_map import as_declared
from workstation.app.context import Context
from workstation.app.widgets.channel_dialog import ChannelDialog
from workstation.app.widgets.dialogs import FormDialog
from workstation.app.widgets.parts import (
    STRETCH,
    Choice,
    Notice,
    Stack,
    as_widget,
    button,
    clear,
    column,
    field,
    label,
    progress_bar,
    row,
    scrolling,
    set_role,
)
from workstation.app.wizard.source_list import SourceList
from workstation.clinic.access.permissions import Permission
from workstation.clinic.rehearsal import verdict
from workstation.clinic.rehearsal.dry_run import Progress, rehearse
from workstation.clinic.rehearsal.findings import RehearsalFindings
from workstation.clinic.rehearsal.plan import RehearsalPlan, require_unattached
from workstation.clinic.rehearsal.practice_records import rehearsal_folder
from workstation.clinic.sessions import amplifiers
from workstation.clinic.sessions.devices import clinic_devices
from workstation.clinic.studies.protocols import protocol_groups, protocol_texts, usual_protocol
from workstation.devices.setup import KNOB
from workstation.engine.process import messages
from workstation.engine.process.remote import RemoteEngine
from workstation.errors import Refusal
from workstation.reports.text.computer_wording import gravest_first

_POLL_MS = 100
_LENGTHS = [("One minute", 60.0), ("Five minutes", 300.0), ("The whole first session", math.inf)]
_PURPOSE = (
    "The first session runs by itself, to try the equipment. Let a colleague wear the cap, and "
    "never a patient: the EEG is kept with the practice data."
)
_MEANWHILE = "Look at the patient's screen, and listen for its tones. Nothing needs to be done."
_MEND = "Mend it now, or choose Stop to see the verdict."
_CHOOSE = "Choose the amplifier in the list."


class RehearsalDialog(FormDialog):
    """A dialog in three stages: the choices, the rehearsal in progress, and its verdict.

    Its engine lists the streams, and is then handed to the rehearsal, which closes it.
    """

    def __init__(self, parent: QWidget, context: Context) -> None:
        super().__init__(parent, "Rehearse a session")
        self._context, clinic = context, context.clinic
        self._engine: RemoteEngine | None = None
        self._stopped, self._progress = threading.Event(), Progress("")
        self._source: amplifiers.AmplifierChoice | None = None
        self.findings: RehearsalFindings | None = None

        names = [name for group in protocol_groups(clinic).values() for name in group]
        self.protocol = Choice([(name, name) for name in names], usual_protocol(clinic))
        self.length = Choice(_LENGTHS)
        devices = [KNOB, *(device.setup for device in clinic_devices(clinic))]
        self.device = Choice([(device.title, device) for device in devices])
        self.device.currentIndexChanged.connect(self._ask_about_device)
        self.unattached = QCheckBox("Nobody is attached to the device. It may give one real pulse.")
        self.fields["nobody_is_attached"] = self.unattached
        self.sources = SourceList(clinic, lambda _: self._try())
        self.sources.changed.connect(self._source_changed)
        choices = row(
            (field("Protocol", self.protocol), 3),
            (field("Length", self.length), 2),
            (field("Device", self.device), 2),
        )
        self._choices = as_widget(
            column(
                label(_PURPOSE, "muted"),
                choices,
                self.unattached,
                (self.sources, 1),
                row(self.sources.other_board, STRETCH),
            )
        )
        self._doing, self._bar = label(role="large"), progress_bar(1000)
        self._meanwhile, self._fault = label(_MEANWHILE, "muted"), Notice()
        progress = self._doing, self._bar, self._meanwhile, self._fault
        self._running = as_widget(column(STRETCH, *progress, STRETCH))
        self.headline, self._lines = label(role="large"), column(spacing=8)
        self.channels = button("Channels and scale…", self._edit_channels)
        lines = scrolling(self._lines), 1
        self._verdict = as_widget(column(self.headline, lines, row(self.channels, STRETCH)))
        self._stages = Stack()
        for stage in (self._choices, self._running, self._verdict):
            self._stages.addWidget(stage)
        self.setMinimumSize(860, 560)
        self.lay_out((self._stages, 1), submit=self._start, yes="Start")

        self._poller = QTimer(self, interval=_POLL_MS)
        self._poller.timeout.connect(self._poll)
        self._poller.start()
        self.finished.connect(self._shut_down)
        self._offer_choices()

    def _show(self, stage: QWidget, yes: str, no: str) -> None:
        self._stages.setCurrentWidget(stage)
        self.yes.setText(yes)
        self.yes.setVisible(bool(yes))
        self.no.setText(no)
        set_role(self.yes, "primary" if stage is self._choices else "")
        set_role(self.no, "stop" if stage is self._running else "")
        (self.yes if stage is self._choices else self.no).setFocus()

    def _offer_choices(self, problem: str = "") -> None:
        self._engine = RemoteEngine(self._context.clinic.settings.search_network)
        self._engine.send(messages.FindStreams())
        self.sources.refresh()
        self._ask_about_device()
        self._show(self._choices, "Start", "Cancel")
        self.notice.say("" if self._stopped.is_set() else problem)

    def _ask_about_device(self) -> None:
        """Ask anew for each device, and for each rehearsal."""
        self.unattached.setChecked(False)
        self.unattached.setVisible(self.device.value.is_physical)

    def _source_changed(self) -> None:
        if self.sources.chosen and _CHOOSE in self.notice.text():
            self.notice.say("")

    def _poll(self) -> None:
        progress = self._progress
        self._doing.setText("Stopping…" if self._stopped.is_set() else progress.doing)
        self._bar.setValue(round(1000 * progress.share))
        self._fault.say(f"{progress.fault} {_MEND}" if progress.fault else "")
        self._meanwhile.setVisible(not progress.fault)
        for report in self._engine.reports() if self._engine else ():
            if isinstance(report, messages.Streams):
                self.sources.show_streams(report.choices)
            elif isinstance(report, messages.NoSearch):
                self.sources.show_no_search(report.reason)
            elif isinstance(report, messages.EngineGone):
                self.notice.say("The recording engine stopped. Choose “Check this computer”.")

    def accept(self) -> None:
        """Stay open: the first button leads to the next stage."""

    def reject(self) -> None:
        """Leave, except during the rehearsal, when Esc or Stop ends it and shows the verdict."""
        if self._stages.currentWidget() is self._running:
            self._stopped.set()
        else:
            super().reject()

    def _plan(self) -> RehearsalPlan:
        clinic, source = self._context.clinic, self.sources.chosen
        clinic.require(Permission.CONDUCT)
        if not isinstance(source, amplifiers.AmplifierChoice):
            raise Refusal(_CHOOSE)
        if isinstance(source, BoardChoice):
            self.sources.prepare_board(source)
        self._source = source
        return RehearsalPlan(
            protocol_text=protocol_texts(clinic)[self.protocol.value],
            source=source,
            settings=clinic.settings,
            channel_map=amplifiers.saved_map(clinic, source),
            seconds=self.length.value,
            device=self.device.value,
            nobody_is_attached=self.unattached.isChecked(),
        )

    def _start(self) -> None:
        if (engine := self._engine) is None:
            self._offer_choices()
            return
        require_unattached(plan := self._plan())
        self._engine, self._progress = None, Progress("Starting")
        self._stopped = stopped = threading.Event()
        folder = rehearsal_folder(self._context.clinic)

        def note_progress(progress: Progress) -> None:
            self._progress = progress

        def work() -> RehearsalFindings:
            with closing(engine):
                return rehearse(engine, plan, folder, stopped, note_progress)

        self.notice.say("")
        self._show(self._running, "", "Stop")
        self._context.background.run(self, work, self._show_verdict, self._refused)

    def _refused(self, problem: str) -> None:
        if self._poller.isActive():
            self._offer_choices(problem)

    def _show_verdict(self, findings: RehearsalFindings) -> None:
        self.findings, checks = findings, verdict.checks_of(findings)
        self.headline.setText(verdict.headline(findings, checks))
        clear(self._lines)
        for line in gravest_first(checks):
            self._lines.addWidget(label(line))
        kept = f"The runs are kept with the practice data, under {findings.patient_code}."
        self._lines.addWidget(label(kept, "small"))
        self.channels.setVisible(bool(findings.signal.levels))
        set_role(self.channels, "primary" if verdict.needs_channel_map(checks) else "")
        self._show(self._verdict, "Rehearse again", "Close")

    def _edit_channels(self) -> None:
        assert self.findings is not None and self._source is not None
        clinic, connection = self._context.clinic, self.findings.connection
        used = connection.channel_map or as_declared(connection.declared)
        pairs = zip(self.findings.signal.levels, used.factors.tolist(), strict=True)
        levels = [replace(level, amplitude=level.amplitude / factor) for level, factor in pairs]
        save = partial(amplifiers.save_map, clinic, self._source)
        dialog = ChannelDialog(self, connection.declared, used, levels, save)
        dialog.accepted.connect(self._offer_choices)
        dialog.open()

    def _shut_down(self) -> None:
        self._poller.stop()
        self._stopped.set()
        if self._engine:
            self._context.background.run(self, self._engine.close, lambda _: None, lambda _: None)
