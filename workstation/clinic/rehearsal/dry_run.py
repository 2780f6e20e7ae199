"""Running a protocol's first session through the live engine, with nobody to attend it."""

import secrets
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from workstation.acquisition.channel_map import ChannelMap
from workstation.acquisition.source import Cue, Origin
from workstation.clinic.doctor import CHECK_COMPUTER, Check, Fitness
from workstation.clinic.folder import Clinic, open_or_create
from workstation.clinic.practice.virtual import start_as_usual
from workstation.clinic.rehearsal.findings import RehearsalFindings
from workstation.clinic.rehearsal.plan import (
    RehearsalPlan,
    first_session,
    require_unattached,
    typed_map,
)
from workstation.clinic.rehearsal.practice_records import (
    PLAIN_RECORDING,
    add_rehearsal_patient,
    begin_rehearsal_session,
    practice_settings,
)
from workstation.clinic.rehearsal.watch import EngineWatch, RunClock
from workstation.clinic.sessions.conduct import SessionNotes, end_session, skip_step
from workstation.clinic.sessions.device_limits import limit_warnings
from workstation.clinic.sessions.devices import try_device
from workstation.clinic.sessions.pending_run import PendingRun
from workstation.clinic.sessions.results import finish_run
from workstation.clinic.sessions.step_table import StartedRun
from workstation.clinic.studies.protocols import protocol_texts
from workstation.display.scenes import ScreenSettings
from workstation.engine.core.journal import read_run
from workstation.engine.process import messages
from workstation.engine.process.remote import RemoteEngine
from workstation.errors import MissingElectrode, Refusal, UnreadableFile
from workstation.protocol.loader import parse_protocol
from workstation.store.records import Session

_START_S, _SCREEN_S, _SETTLE_S, _STOP_S = 90.0, 30.0, 6.0, 15.0
_SHORTEST_RUN_S = 1.0
_NOTES = SessionNotes(notes="A rehearsal of the equipment.")
_ENGINE_GONE = "The recording engine stopped."


@dataclass(frozen=True)
class Progress:
    """What a rehearsal is doing, how far it has come from 0 to 1, and what is wrong just now."""

    doing: str
    share: float = 0.0
    fault: str = ""


OnProgress = Callable[[Progress], None]


class SourceRefused(Refusal):
    """The source did not open. The engine can be given another."""


def rehearse(
    engine: RemoteEngine,
    plan: RehearsalPlan,
    folder: Path,
    stopped: threading.Event,
    on_progress: OnProgress = lambda progress: None,
) -> RehearsalFindings:
    """Carry out a plan on this engine, into a practice folder that is made if it is new.

    It always ends, and soon after `stopped` is set; what was recorded is kept. It refuses, before
    anything is written, a clinic's folder, a source that does not open, names that do not fit it,
    and a real device to which somebody may be attached.
    """
    require_unattached(plan)
    protocol = parse_protocol(plan.protocol_text)
    first_session(protocol)
    practice_settings(folder)
    on_progress(Progress("Connecting to the amplifier"))
    watch = EngineWatch(engine)
    opening = messages.Connect(plan.source, plan.channel_map or plan.assumed_cap)
    connection = _connect(watch, opening, stopped)
    named, remarks = typed_map(connection, plan.names)
    if named:
        connection = _connect(watch, named, stopped)
    findings = RehearsalFindings(protocol, connection, signal=watch.tally)
    findings.incidents += [Check("Names", Fitness.USABLE, remark) for remark in remarks]
    screen = ScreenSettings(plan.settings.monitor, volume=plan.settings.volume)
    engine.send(messages.OpenScreen(screen, protocol.texts))
    with closing(open_or_create(folder, practice=True)) as practice:
        practice.settings = replace(practice.settings, search_network=plan.settings.search_network)
        _DryRun(watch, plan, practice, findings, stopped, on_progress).conduct()
    return findings


def _connect(
    watch: EngineWatch, command: messages.Connect | ChannelMap, stopped: threading.Event
) -> messages.Connected:
    """Have the engine open a source, or map its channels, and wait for the outcome."""
    watch.connection = None
    watch.engine.send(command)
    watch.until(lambda: watch.connection or stopped.is_set(), _START_S)
    match watch.connection:
        case messages.Connected() as connected:
            return connected
        case messages.NotConnected(reason):
            raise SourceRefused(reason)
    if stopped.is_set():
        raise Refusal("The rehearsal was stopped before it began.")
    raise Refusal(f"The recording engine did not start. {CHECK_COMPUTER}")


class _DryRun:
    """A rehearsal from the signal check on. It does as a therapist would who changes nothing."""

    def __init__(
        self,
        watch: EngineWatch,
        plan: RehearsalPlan,
        practice: Clinic,
        findings: RehearsalFindings,
        stopped: threading.Event,
        on_progress: OnProgress,
    ) -> None:
        self._watch, self._plan, self._practice, self._findings = watch, plan, practice, findings
        self._stopped, self._on_progress = stopped, on_progress
        self._protocol, self._source = findings.protocol, findings.connection.source
        self._first = first_session(self._protocol)
        self._patient = add_rehearsal_patient(practice, plan.protocol_text)
        findings.patient_code = self._patient.code
        steps = [self._protocol.steps[key] for key in self._first.steps]
        self._planned_s = min(sum(map(self._protocol.length_s, steps)), plan.seconds)
        self._began_s, self._spent_s, self._has_failed = time.monotonic(), 0.0, False

    def conduct(self) -> None:
        """Check the signal, try the device, and run the steps until they or the time are over."""
        if self._plan.assumed_cap and self._source.origin is Origin.AMPLIFIER:
            found = (
                f"The cap is taken to be the standard one: {', '.join(self._source.layout.eeg)}."
            )
            self._note("Cap", Fitness.USABLE, found, "If it is wired otherwise, name the channels.")
        self._check_signal()
        if self._plan.device.is_physical:
            self._try_device()
            self._check_limits()
        elif any(step.may_drive_device for step in self._protocol.steps.values()):
            self._findings.lacked_device = True
        text = protocol_texts(self._practice)[self._patient.protocol]
        session = begin_rehearsal_session(self._practice, self._patient, text, self._first)
        for key in self._first.steps:
            is_late = self._spent_s > max(self._plan.seconds - _SHORTEST_RUN_S, 0)
            if is_late or self._has_failed or self._watch.is_gone or self._stopped.is_set():
                break
            self._do_step(session, key)
        end_session(self._practice, session, _NOTES)
        self._findings.screen = self._watch.screen
        self._findings.was_stopped = self._stopped.is_set()
        if self._watch.is_gone:
            self._fail("Computer", _ENGINE_GONE, CHECK_COMPUTER)

    def _note(self, name: str, fitness: Fitness, found: str, remedy: str = "") -> None:
        if (check := Check(name, fitness, found, remedy)) not in self._findings.incidents:
            self._findings.incidents.append(check)

    def _fail(self, name: str, found: str, remedy: str = "") -> None:
        self._note(name, Fitness.UNFIT, found, remedy)
        self._has_failed = True

    def _check_signal(self) -> None:
        """Wait for the electrodes' grades and for the screen, as the wizard does before Start."""
        watch, is_stopped = self._watch, self._stopped.is_set

        def is_settled() -> bool:
            return bool(watch.signal and watch.signal.levels and not watch.signal.stale)

        self._on_progress(Progress("Checking the signal"))
        watch.until(lambda: is_settled() or is_stopped(), _SETTLE_S)
        watch.until(lambda: watch.screen or is_stopped(), _SCREEN_S)

    def _try_device(self) -> None:
        """Give the one test pulse, while whoever said that nobody is attached is still there."""
        device = self._plan.device
        self._on_progress(Progress(f"Watch {device.name}: it is given one short pulse"))
        # The practice folder knows nothing of a pulse that the clinic gave just before.
        pause_s = self._began_s + device.shortest_pause_s - time.monotonic()
        self._watch.until(self._stopped.is_set, pause_s)
        if self._stopped.is_set():
            return
        try:
            reply_s = try_device(self._practice, device, self._stopped)
        except Refusal as refusal:
            self._note("Device", Fitness.UNFIT, str(refusal))
            return
        if self._stopped.is_set():
            return
        acted = "show its output" if device.is_stimulator else "move"
        remedy = f"If it did not {acted} and then stop, check its commands under Settings."
        found = f"{device.name} was sent a pulse and a stop"
        if reply_s is None:
            found = f"{found}. It is set up without replies, so only you can tell that it obeyed."
            self._note("Device", Fitness.USABLE, found, remedy)
        else:
            found = f"{found}, and answered within {1000 * reply_s:.0f} ms."
            self._note("Device", Fitness.GOOD, found, remedy)

    def _check_limits(self) -> None:
        """Hold the device's limits against every step of the protocol that could drive it."""
        device, source = self._plan.device, replace(self._source, origin=Origin.AMPLIFIER)
        if device.lacks_type:
            found = f"Nobody has stated whether {device.name} is a robot or a stimulator."
            self._note("Device", Fitness.UNFIT, found, "A coordinator can do so under Settings.")
        for key, step in self._protocol.steps.items():
            if not step.may_drive_device or (step.is_passive and device.is_stimulator):
                continue
            pending = PendingRun(self._patient, self._protocol, None, key, source)
            try:
                for warning in limit_warnings(pending, device):
                    self._note("Device's limits", Fitness.USABLE, warning)
            except Refusal as refusal:
                self._note("Device's limits", Fitness.UNFIT, str(refusal))

    def _start(self, session: Session, key: str) -> StartedRun:
        return start_as_usual(self._practice, session, key, self._source, secrets.randbits(32))

    def _do_step(self, session: Session, key: str) -> None:
        """Run a step. One that cannot begin is replaced by a plain recording of its length."""
        step, left_s = self._protocol.steps[key], self._plan.seconds - self._spent_s
        try:
            refused = self._record(step.title, self._start(session, key), left_s)
        except Refusal as refusal:
            refused = str(refusal)
            if isinstance(refusal, MissingElectrode) and self._findings.connection.positions:
                self._note("Channels", Fitness.UNFIT, f"“{step.title}” cannot begin. {refused}")
            skip_step(self._practice, session, key, refused)
        if refused:
            self._record_plainly(step.title, min(self._protocol.length_s(step), left_s))

    def _record_plainly(self, title: str, length_s: float) -> None:
        plan = first_session(parse_protocol(PLAIN_RECORDING))
        session = begin_rehearsal_session(self._practice, self._patient, PLAIN_RECORDING, plan)
        try:
            refused = self._record(title, self._start(session, plan.steps[0]), length_s)
        except Refusal as refusal:
            refused = str(refusal)
        end_session(self._practice, session, _NOTES)
        if refused:
            self._fail("Recording", refused)
            return
        found = f"“{title}” cannot go on with this rehearsal's EEG, so a plain recording stood in."
        self._note("Steps", Fitness.USABLE, found)

    def _record(self, title: str, started: StartedRun, longest_s: float) -> str:
        """See a run through and store it. Returns why the engine could not begin it, if so."""
        (run, command), watch, findings = started, self._watch, self._findings
        watch.progress = watch.run_over = None
        watch.engine.send(command)
        clock = self._follow(title, longest_s)
        findings.ended_in_silence = clock.is_waiting and bool(watch.signal and watch.signal.lost)
        problem = watch.run_over.problem if watch.run_over else _ENGINE_GONE
        run = finish_run(self._practice, run, problem)
        if watch.run_over and problem and watch.progress is None:
            return problem
        if watch.run_over and problem:
            self._fail("Recording", problem)
        self._spent_s += clock.spent_s
        findings.elapsed_s += clock.elapsed_s
        findings.waited_s += clock.waited_s
        with suppress(UnreadableFile):  # the engine went before it had written anything
            findings.add_run(read_run(command.folder).recording, run.promptness)
        return ""

    def _follow(self, title: str, longest_s: float) -> RunClock:
        """Watch the run in progress until it is over, and end it if it will not be."""
        watch, clock = self._watch, RunClock()
        while not (watch.run_over or watch.is_gone):
            if clock.is_stuck:
                self._findings.stuck_step, self._has_failed = title, True
            elif watch.screen and not watch.screen.is_open and self._is_paused:
                self._has_failed = True
            elif self._is_paused:  # by Esc on the patient's screen
                self._stopped.set()
            if self._has_failed or self._stopped.is_set() or clock.spent_s >= longest_s:
                self._stop_run()
                break
            watch.poll()
            clock.tick(watch.progress)
            share = min((self._spent_s + clock.spent_s) / self._planned_s, 1.0)
            self._on_progress(Progress(title, share, watch.fault))
        return clock

    @property
    def _is_paused(self) -> bool:
        progress = self._watch.progress
        return progress is not None and progress.position.cue is Cue.PAUSE

    def _stop_run(self) -> None:
        watch = self._watch
        watch.engine.send(messages.StopRun())
        watch.until(lambda: watch.run_over, _STOP_S)
        if not (watch.run_over or watch.is_gone):
            watch.engine.kill()
            watch.engine.close()
            watch.is_gone = True
