"""The state of the session in hand, kept in step with the engine and the database."""

from PySide6.QtCore import QObject, QTimer, Signal

from workstation.acquisition.source import SourceChoice, SourceInfo
from workstation.app.context import Context
from workstation.clinic import sessions
from workstation.clinic.history import SessionRecord, history, next_due, session_record
from workstation.clinic.protocols import protocol_named
from workstation.clinic.results import finish_run
from workstation.display.scenes import Preview, ScreenSettings
from workstation.dsp.quality import Grade
from workstation.engine import messages
from workstation.engine.journal import Action
from workstation.engine.remote import RemoteEngine
from workstation.screening.baseline import Baseline
from workstation.store.records import Patient, Run, Session

_POLL_MS = 30


class Conductor(QObject):
    streams_found = Signal(list)
    source_connected = Signal()
    source_refused = Signal(str)
    signal_changed = Signal()
    previewed = Signal(object)
    progressed = Signal(object)
    recording_ended = Signal()
    run_entered = Signal(object)
    """The run as stored; None if it could not be entered."""
    engine_restarted = Signal()

    def __init__(self, parent: QObject, context: Context, patient: Patient) -> None:
        super().__init__(parent)
        self.context, self.clinic, self.patient = context, context.clinic, patient
        self.due = next_due(self.clinic, patient, history(self.clinic, patient))
        begun = self.due.open_record if self.due else None
        self.session: Session | None = begun.session if begun else None
        self.protocol = begun.protocol if begun else protocol_named(self.clinic, patient.protocol)
        self.planned = self.due.planned if self.due else self.protocol.schedule[-1]
        self.run: Run | None = None
        self.best_m: float | None = None
        self.positions: dict[str, tuple[float, float]] = {}
        self._start_engine()
        self._poller = QTimer(self, interval=_POLL_MS)
        self._poller.timeout.connect(self._poll)
        self._poller.start()

    def _start_engine(self) -> None:
        self.engine = RemoteEngine(self.clinic.settings.search_network)
        self.source: SourceInfo | None = None
        self.signal: messages.Signal | None = None
        self.screen: messages.ScreenState | None = None

    @property
    def record(self) -> SessionRecord | None:
        return session_record(self.clinic, self.session) if self.session else None

    @property
    def has_signal(self) -> bool:
        """EEG is arriving, and at least one electrode is usable."""
        signal = self.signal
        return bool(signal and not signal.lost and len(self.bad_electrodes) < len(signal.quality))

    @property
    def bad_electrodes(self) -> list[str]:
        return [q.name for q in self.signal.quality if q.grade is Grade.BAD] if self.signal else []

    def begun_session(self) -> Session:
        """A session is stored with its first step, so backing out before that leaves nothing."""
        if self.session is None:
            self.session = sessions.begin_session(self.clinic, self.patient, self.planned)
        return self.session

    def find_streams(self) -> None:
        self.source = self.signal = None
        self.engine.send(messages.FindStreams())

    def connect_source(self, choice: SourceChoice) -> None:
        self.engine.send(messages.Connect(choice))

    def open_screen(self) -> None:
        settings = self.clinic.settings
        screen = ScreenSettings(settings.monitor, self.patient.screen_shift, settings.volume)
        self.engine.send(messages.OpenScreen(screen, self.protocol.texts))

    def start(self, step_key: str, baseline: Baseline | None) -> None:
        assert self.source is not None and self.run is None
        session = self.begun_session()
        self.run, command = sessions.start_run(
            self.clinic, session, step_key, self.source, baseline
        )
        self.best_m = command.spec.best_m
        self.engine.send(command)

    def act(self, action: Action) -> None:
        self.engine.send(action)

    def stop(self) -> None:
        self.engine.send(messages.StopRun())

    def _poll(self) -> None:
        for report in self.engine.reports():
            match report:
                case messages.Streams():
                    self.streams_found.emit(report.choices)
                case messages.Connected():
                    self.source, self.positions, self.signal = report.source, report.positions, None
                    self.open_screen()
                    self.source_connected.emit()
                case messages.NotConnected():
                    self.source_refused.emit(report.reason)
                case messages.Signal() if self.source:
                    self.signal = report
                    self.signal_changed.emit()
                case messages.ScreenState():
                    self.screen = report
                    self.signal_changed.emit()
                case Preview():
                    self.previewed.emit(report)
                case messages.Progress():
                    self.progressed.emit(report)
                case messages.RunOver():
                    self._enter_run(report.problem)
                case messages.EngineGone():
                    self._enter_run("The recording engine stopped during this run.")
                    self._start_engine()
                    self.engine_restarted.emit()

    def _enter_run(self, problem: str) -> None:
        run, self.run = self.run, None
        if run:
            self.recording_ended.emit()
            self.context.background.run(
                self,
                lambda: finish_run(self.clinic, run, problem),
                self.run_entered.emit,
                lambda _: self.run_entered.emit(None),
            )

    def shut_down(self) -> None:
        self._poller.stop()
        self.engine.close()
        self._enter_run("The program was closed during this run.")
