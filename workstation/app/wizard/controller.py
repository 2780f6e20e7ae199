"""The state of the session in hand, kept in step with the engine and the database."""

import time
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from workstation.acquisition.channel_map import ChannelMap
from workstation.acquisition.source import SourceChoice, SourceInfo
from workstation.app.context import Context
from workstation.app.wizard.failover import Failover
from workstation.clinic.bci.motor_runs import start_motor_run
from workstation.clinic.sessions import conduct
from workstation.clinic.sessions.amplifiers import (
    AmplifierChoice,
    kept_unscaled,
    save_map,
    saved_map,
)
from workstation.clinic.sessions.devices import stop_orphaned
from workstation.clinic.sessions.history import SessionRecord, history, session_record
from workstation.clinic.sessions.pending_run import PendingRun, PreparedRun
from workstation.clinic.sessions.results import finish_run
from workstation.clinic.sessions.schedule import next_due, protocol_of
from workstation.devices.setup import DeviceSetup
from workstation.display.scenes import Preview, ScreenSettings
from workstation.dsp.quality import Grade
from workstation.engine.core.journal import Action
from workstation.engine.process import messages
from workstation.engine.process.remote import RemoteEngine
from workstation.error_log import FAULT
from workstation.errors import Refusal
from workstation.screening.baseline import Baseline
from workstation.store.records import Patient, Run, Session

_POLL_MS, _RETRY_MS = 30, 3000
_FROZEN_POLLS = 100
"""The engine reports ten times a second. Counting polls, not time, spares it if we were slow."""


class SessionController(QObject):
    """The link between the wizard's pages, the engine's process and the database.

    It polls the engine, keeps the latest reports as attributes and announces them as signals. It
    stores each run when it ends, and starts a new engine if the old one dies.
    """

    streams_found = Signal(list)
    search_refused = Signal(str)
    source_connected = Signal()
    source_refused = Signal(str)
    signal_changed = Signal()
    previewed = Signal(object)
    progressed = Signal(object)
    recording_began = Signal()
    recording_ended = Signal()
    run_entered = Signal(object)
    """The run as stored; None after a fault of the program."""
    entry_delayed = Signal(str)
    """Why it cannot be entered yet. It is tried again until it is."""
    source_remapped = Signal()
    screen_changed = Signal()
    engine_restarted = Signal(str)
    """With what became of the device, if one was being driven."""

    def __init__(self, parent: QObject, context: Context, patient: Patient) -> None:
        super().__init__(parent)
        self.context, self.clinic, self.patient = context, context.clinic, patient
        self.due = next_due(self.clinic, patient, history(self.clinic, patient))
        begun = self.due.open_record if self.due else None
        self.session: Session | None = begun.session if begun else None
        self.protocol = begun.protocol if begun else protocol_of(self.clinic, patient)
        self.choices = [each for each in self.protocol.schedule if each.plan.steps]
        """The sessions that could be held now."""
        is_due = self.due and self.due.planned.plan.steps
        self.planned = self.due.planned if self.due and is_due else self.choices[-1]
        self.run: Run | None = None
        self.best_m: float | None = None
        self.break_ends_s = 0.0
        """When, on the monotonic clock, the break after the last cued run is over."""
        self.failover: Failover | None = None
        self._choice: SourceChoice | None = None
        self.positions: dict[str, tuple[float, float]] = {}
        self._start_engine()
        self._poller = QTimer(self, interval=_POLL_MS)
        self._poller.timeout.connect(self._poll)
        self._poller.start()

    def _start_engine(self) -> None:
        self.engine = RemoteEngine(self.clinic.settings.search_network)
        self.source: SourceInfo | None = None
        self.connection: messages.Connected | None = None
        self.signal: messages.SignalState | None = None
        self.screen: messages.ScreenState | None = None
        self.device = messages.DeviceState(None)
        self._silent_polls = 0

    @property
    def record(self) -> SessionRecord | None:
        """The session with its runs as stored now; None until it has begun."""
        return session_record(self.clinic, self.session) if self.session else None

    @property
    def has_signal(self) -> bool:
        """Whether EEG is arriving, and at least one electrode is usable."""
        signal = self.signal
        return bool(signal and not signal.lost and len(self.bad_electrodes) < len(signal.quality))

    @property
    def bad_electrodes(self) -> list[str]:
        """The names of the electrodes that the latest signal report grades as bad."""
        return [q.name for q in self.signal.quality if q.grade is Grade.BAD] if self.signal else []

    def begun_session(self) -> Session:
        """The stored session, which is begun now if need be.

        A session is stored with its first step, so backing out before that leaves nothing.
        """
        if self.session is None:
            self.session = conduct.begin_session(self.clinic, self.patient, self.planned)
        return self.session

    def find_streams(self) -> None:
        """Forget the source, and have the engine list LSL streams through `streams_found`."""
        self.source = self.signal = None
        self.engine.send(messages.FindStreams())

    def connect_source(self, choice: SourceChoice) -> None:
        """Have the engine connect to a source, an amplifier with its saved channel map.

        `source_connected` or `source_refused` follows.
        """
        self._choice, self.source = choice, None
        saved = saved_map(self.clinic, choice) if isinstance(choice, AmplifierChoice) else None
        unscaled = kept_unscaled(history(self.clinic, self.patient))
        self.engine.send(messages.Connect(choice, saved, unscaled))

    def remap(self, channel_map: ChannelMap) -> None:
        """Apply a channel map, kept for good for an amplifier and otherwise for this session."""
        if isinstance(self._choice, AmplifierChoice):
            save_map(self.clinic, self._choice, channel_map)
        self.engine.send(channel_map)

    def open_screen(self) -> None:
        """Have the engine open the patient's screen, with the protocol's texts."""
        settings = self.clinic.settings
        screen = ScreenSettings(settings.monitor, self.patient.screen_shift, settings.volume)
        self.engine.send(messages.OpenScreen(screen, self.protocol.texts))

    def pending(self, step_key: str) -> PendingRun:
        """The run that this step would make now, on the connected source."""
        assert self.source is not None
        return PendingRun(self.patient, self.protocol, self.record, step_key, self.source)

    def start(self, step_key: str, baseline: Baseline | None = None) -> None:
        """Store a new run of a rest or, with its `baseline`, of the game, and start it."""
        assert self.source is not None and self.run is None
        session = self.begun_session()
        self._launch(*conduct.start_run(self.clinic, session, step_key, self.source, baseline))

    def start_motor(
        self, step_key: str, prepared: PreparedRun, device: DeviceSetup | None, override: str = ""
    ) -> None:
        """Store a new run of a motor step as it was `prepared`, and start it.

        `override` is the therapist's reason for letting a model at chance drive the `device`.
        """
        assert self.run is None
        self.begun_session()
        pending = self.pending(step_key)
        self._launch(*start_motor_run(self.clinic, pending, prepared, device, override))

    def _launch(self, run: Run, command: messages.StartRun) -> None:
        self.run, self.best_m = run, command.spec.best_m
        self.failover = Failover(self, self.context, self.pending(run.step_key), command.spec)
        self.failover.refitted.connect(self.engine.send)
        self.engine.send(command)
        self.recording_began.emit()

    def act(self, action: Action) -> None:
        """Send the therapist's action, such as pause or resume, to the engine."""
        self.engine.send(action)

    def stop(self) -> None:
        """Ask the engine to end the run; `recording_ended` and `run_entered` follow."""
        self.engine.send(messages.StopRun())

    @property
    def _driven_device(self) -> DeviceSetup | None:
        device = self.run.cued.device if self.run and self.run.cued else None
        return device if device and device.is_physical else None

    def _stop_orphaned_device(self) -> str:
        """Stop the device of a run whose engine is gone, and say in words how that went.

        On this thread and before all else: the engine may have died during a pulse.
        """
        if (device := self._driven_device) is None:
            return ""
        try:
            stop_orphaned(self.clinic, device)
        except Refusal as refusal:
            return f"{device.name} could not be told to stop: switch it off by hand. {refusal}"
        return f"{device.name} was told to stop."

    def _poll(self) -> None:
        reports = self.engine.reports()
        self._silent_polls = 0 if reports else self._silent_polls + 1
        if self._driven_device and self._silent_polls > _FROZEN_POLLS:
            self.engine.kill()
        for report in reports:
            match report:
                case messages.Streams():
                    self.streams_found.emit(report.choices)
                case messages.NoSearch():
                    self.search_refused.emit(report.reason)
                case messages.Connected():
                    is_new, self.connection = self.source is None, report
                    self.source, self.positions, self.signal = report.source, report.positions, None
                    self.open_screen()
                    (self.source_connected if is_new else self.source_remapped).emit()
                case messages.NotConnected():
                    self.source_refused.emit(report.reason)
                case messages.SignalState() if self.source:
                    self.signal = report
                    if self.failover:
                        self.failover.watch(report)
                    self.signal_changed.emit()
                case messages.ScreenState():
                    self.screen = report
                    self.screen_changed.emit()
                    self.signal_changed.emit()
                case messages.DeviceState():
                    self.device = report
                    self.signal_changed.emit()
                case Preview():
                    self.previewed.emit(report)
                case messages.RunProgress():
                    self.progressed.emit(report)
                case messages.RunOver():
                    self._enter_run(report.problem)
                case messages.EngineGone():
                    device = self._stop_orphaned_device()
                    problem = f"The recording engine stopped during this run. {device}"
                    self._enter_run(problem.strip())
                    self._start_engine()
                    self.engine_restarted.emit(device)

    def _enter_run(self, problem: str) -> None:
        run, self.run, failover, self.failover = self.run, None, self.failover, None
        if run and failover:
            failover.refitted.disconnect()  # a late refit must not reach the next run
            failover.deleteLater()
            self.break_ends_s = time.monotonic() + self.protocol.steps[run.step_key].break_after_s
            self.recording_ended.emit()
            self._finish(run, problem)

    def _finish(self, run: Run, problem: str) -> None:
        def refused(words: str) -> None:
            if words == FAULT:
                self.run_entered.emit(None)
                return
            self.entry_delayed.emit(f"The recording is safe, and waits to be entered. {words}")
            QTimer.singleShot(_RETRY_MS, self, lambda: self._finish(run, problem))

        work = partial(finish_run, self.clinic, run, problem)
        self.context.background.run(self, work, self.run_entered.emit, refused)

    def shut_down(self) -> None:
        """Close the engine, and have any run that was under way stored."""
        self._poller.stop()
        self.engine.close()
        if self.engine.has_crashed:
            self._stop_orphaned_device()
        self._enter_run("The program was closed during this run.")
