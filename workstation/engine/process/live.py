"""The engine's process. It owns the source, the recording, the device and the patient's screen."""

import gc
import signal
import sys
import time
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection

import scipy
from threadpoolctl import threadpool_limits

from workstation.acquisition.channel_map import ChannelMap, MappedSource, as_declared, map_in_force
from workstation.acquisition.live.lsl import StreamFinder
from workstation.acquisition.replay import ReplaySource
from workstation.acquisition.source import Cue, Source
from workstation.decoding.decoders.table import DECODER_CODE
from workstation.devices.guard import DeviceGuard
from workstation.devices.setup import DeviceSetup
from workstation.display import scenes
from workstation.display.scenes import Show
from workstation.dsp.electrodes import has_position, map_positions
from workstation.engine.core.interface import NEVER, Refit
from workstation.engine.core.journal import Action, Ending
from workstation.engine.process import messages
from workstation.engine.process.link import Link
from workstation.engine.process.live_run import LiveRun
from workstation.engine.process.monitor import SignalMonitor
from workstation.engine.process.patient_screen import TONES, PatientScreen
from workstation.errors import Refusal
from workstation.lsl_library import lsl
from workstation.parameters.decoding import DecodingParameters

_WAIT_S = 0.05
"""The longest turn. One ends sooner at the very sample on which the run must act."""
_STREAMS_S, _PROGRESS_S = 0.5, 0.1
_SWITCH_S = 0.0005
"""How long the loop may have to wait for the interpreter, while another thread has it."""


class Engine:
    """The live loop: each turn takes commands, reads EEG, advances the run and reports."""

    def __init__(self, app: Link) -> None:
        self._app = app
        self._finder: StreamFinder | None = None
        self._streams_due_s = 0.0
        self._progress_due = 0.0, Cue.END
        self._source: MappedSource | None = None
        self._monitor: SignalMonitor | None = None
        self._screen: PatientScreen | None = None
        self._live: LiveRun | None = None
        self._guard: DeviceGuard | None = None
        self._device_state = messages.DeviceState(None)
        self._is_leaving = False

    def leave(self) -> None:
        """Ask the loop to end after this turn.

        Cut short, a turn could give a pulse and leave it out of the journal.
        """
        self._is_leaving = True

    def serve(self) -> None:
        """Work until the app closes its end or dies."""
        try:
            while not (self._app.is_broken or self._is_leaving):
                try:
                    self._turn()
                except OSError as error:
                    if self._live is None:
                        raise
                    self._end_run(Ending.INTERRUPTED, _disk_problem(error))
        finally:
            self._end_run(Ending.INTERRUPTED)
            self._open_device(None)
            self._disconnect()
            self._close_screen()

    def _turn(self) -> None:
        for command in self._app.receive(0.0 if self._source else _WAIT_S):
            self._carry_out(command)
        self._hear_screen()
        if self._finder and time.perf_counter() > self._streams_due_s:
            self._streams_due_s = time.perf_counter() + _STREAMS_S
            self._app.update(messages.Streams(list(self._finder.found())))
        self._report_device()
        if self._source is None or self._monitor is None:
            return
        # Read even between runs: an undrained stream would hand over old EEG as new.
        chunk = self._source.read(_WAIT_S, self._live.run.due_in if self._live else NEVER)
        if (live := self._live) is None:
            if chunk:
                self._monitor.add(chunk)
        else:
            live.advance(chunk, self._monitor)
            if live.run.ending:
                self._end_run(live.run.ending)
            else:
                self._show_run(live, self._monitor.signal_lost)
                self._report_progress(live)

    def _report_progress(self, live: LiveRun) -> None:
        now_s, cue = time.perf_counter(), live.run.cue
        if now_s >= self._progress_due[0] or cue is not self._progress_due[1]:
            self._progress_due = now_s + _PROGRESS_S, cue
            run = live.run
            progress = messages.RunProgress(
                run.position, live.tick, run.logic.tally(), run.awaits_device
            )
            self._app.update(progress)

    def _carry_out(self, command: messages.EngineCommand) -> None:
        match command:
            case messages.FindStreams() if not self._live:
                self._find_streams()
            case messages.Connect() if not self._live:
                self._connect(command)
            case ChannelMap() if self._source and not self._live:
                self._use_source(self._source.inner, command)
            case Refit() if self._live:
                self._live.run.refit(command)
            case messages.OpenScreen():
                self._open_screen(command)
            case messages.StartRun() if not self._live:
                self._start_run(command)
            case messages.OpenDevice() if not self._live:
                self._open_device(command.setup)
            case Action() if self._live:
                self._live.run.act(command)
            case messages.StopRun():
                self._end_run(command.ending)

    def _open_device(self, setup: DeviceSetup | None) -> None:
        if setup != (self._guard.setup if self._guard else None):
            if self._guard:
                self._guard.close()
            self._guard = DeviceGuard(setup) if setup else None

    def _report_device(self) -> None:
        state = messages.DeviceState(None)
        if guard := self._guard:
            if self._live is None:
                guard.poll()
            state = messages.DeviceState.of(guard)
        if state != self._device_state:
            self._device_state = state
            self._app.update(state)

    def _find_streams(self) -> None:
        self._disconnect()
        try:
            self._finder = self._finder or StreamFinder()
        except Refusal as refusal:
            self._app.send(messages.NoSearch(str(refusal)))

    def _connect(self, command: messages.Connect) -> None:
        self._disconnect()
        try:
            source = command.choice.open()
        except Refusal as refusal:
            self._app.send(messages.NotConnected(str(refusal)))
            return
        try:
            source.info.layout.require_rate()
        except Refusal as refusal:
            source.close()
            self._app.send(messages.NotConnected(str(refusal)))
            return
        self._finder, is_kept_unscaled = None, source.info.name in command.kept_unscaled
        self._use_source(source, map_in_force(source.info, command.channel_map, is_kept_unscaled))

    def _use_source(self, source: Source, channel_map: ChannelMap | None) -> None:
        declared = source.info.layout
        self._source = MappedSource(source, channel_map or as_declared(declared))
        info = self._source.info
        if self._monitor:
            self._monitor.close()
        placed = [name for name in info.layout.eeg if has_position(name)]
        places = dict(zip(placed, [(x, y) for x, y in map_positions(placed).tolist()], strict=True))
        self._app.discard(messages.SignalState)  # an unsent one is of the channels as they were
        warnings = source.warnings(channel_map) if isinstance(source, ReplaySource) else ()
        self._app.send(messages.Connected(info, places, declared, channel_map, warnings))
        self._monitor = SignalMonitor(info.layout, self._app.update, self._source.map.reference)

    def _disconnect(self) -> None:
        if self._monitor:
            self._monitor.close()
        if self._source:
            self._source.close()
        self._source = self._monitor = None

    def _start_run(self, start: messages.StartRun) -> None:
        if self._source is None:
            self._app.send(messages.RunOver("No source is connected."))
            return
        self._open_device(start.spec.device)
        try:
            self._live = LiveRun(start, self._source, self._guard)
        except Refusal as refusal:
            self._app.send(messages.RunOver(str(refusal)))
        except OSError as error:
            self._app.send(messages.RunOver(_disk_problem(error)))

    def _end_run(self, ending: Ending, problem: str = "") -> None:
        live, self._live = self._live, None
        if live is None:
            return
        try:
            live.close(ending)
        except OSError as error:
            problem = (
                f"The disk did not confirm that it saved this run: {error.strerror or error}. Part "
                "of the recording may be lost. Tell a coordinator today: the data should be "
                "backed up, and the disk checked."
            )
        self._show_run(live, signal_lost=False)
        self._app.send(messages.RunOver(problem))

    def _open_screen(self, request: messages.OpenScreen) -> None:
        if self._screen and request != self._screen.request:
            self._close_screen()
        self._screen = self._screen or PatientScreen(request)
        if self._live is None:
            self._show(self._screen.waiting)

    def _close_screen(self) -> None:
        if self._screen:
            self._screen.close()
            self._screen = None

    def _hear_screen(self) -> None:
        """Handle the screen's messages, and pause the run if the screen has gone."""
        if self._screen is None:
            # Nothing may act on a patient who can neither see the cue nor reach Esc.
            if self._live and self._live.run.logic.acts_on_patient:
                self._carry_out(Action.PAUSE)
            return
        for message in self._screen.link.receive():
            match message:
                case scenes.Opened():
                    self._app.send(messages.ScreenState(True, message.has_sound, message.monitors))
                case scenes.Preview():
                    self._app.update(message)
                case scenes.Shown() if self._live:
                    self._live.note_shown(message)
                case scenes.Drawn() if self._live:
                    self._live.latency_meter.add(message)
                case scenes.EscapePressed():
                    self._carry_out(Action.PAUSE)
        if self._screen.link.is_broken:
            self._carry_out(Action.PAUSE)
            self._close_screen()
            self._app.send(messages.ScreenState(False, False))

    def _show_run(self, live: LiveRun, signal_lost: bool) -> None:
        scene, tone = live.run.scene(signal_lost), TONES.get(live.last_cue)
        self._show(Show(scene, "", live.cue_number, tone, None, live.arrived_s))

    def _show(self, show: Show) -> None:
        knob = self._guard if self._guard and not self._guard.setup.is_physical else None
        if self._screen:
            origin = self._source.info.origin if self._source else None
            self._screen.show(show, origin, knob.pulse_s if knob else None)


def _disk_problem(error: OSError) -> str:
    return (
        f"The recording could not be written: {error.strerror or error}. What was recorded until "
        "then is kept. Check the disk that holds the data folder, then repeat the step."
    )


def engine_main(app: Connection, search_network: bool) -> None:
    """The entry point of the engine's process, which serves the app at the pipe's far end."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the app decides when to stop
    with suppress(Refusal):  # reported when streams are looked for
        lsl(search_network)
    # Loaded now, while the therapist is still fitting the cap, and never in the midst of a run.
    _ = scipy.signal, import_module("workstation.decoding.strategies.table")
    for code in DECODER_CODE.values():
        code.build(DecodingParameters(), ["C3"])
    gc.freeze()
    sys.setswitchinterval(_SWITCH_S)
    link = Link(app)
    engine = Engine(link)
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):  # a log-out, or a closed terminal
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: engine.leave())
    with threadpool_limits(1):
        engine.serve()
    link.close()
