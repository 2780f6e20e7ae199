"""One step of the protocol: before it, while it runs, and its result."""

from enum import Enum, auto

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QPushButton

from workstation.acquisition.source import Cue
from workstation.app.widgets.dialogs import ask_reason, confirm
from workstation.app.widgets.parts import (
    STRETCH,
    Stack,
    as_widget,
    button,
    card,
    column,
    label,
    progress_bar,
    row,
    scrolling,
    set_role,
)
from workstation.app.wizard.controller import SessionController
from workstation.app.wizard.page import WizardPage
from workstation.app.wizard.signal_page import SIGNAL_LOST
from workstation.app.wizard.steps.live_panel import LivePanel
from workstation.app.wizard.steps.now_panel import NowPanel
from workstation.app.wizard.steps.result_view import ResultView
from workstation.app.wizard.steps.table import STEP_VIEWS
from workstation.app.wizard.traces import Traces
from workstation.clinic.bci.calibrations import runs_to_come
from workstation.clinic.bci.motor_runs import end_calibration_early
from workstation.clinic.sessions.conduct import skip_step
from workstation.clinic.sessions.delays import delay_warning
from workstation.engine.core.journal import Action, Ending
from workstation.engine.process import messages
from workstation.engine.process.messages import RunProgress
from workstation.error_log import FAULT
from workstation.errors import Refusal
from workstation.protocol.steps.base import Trait
from workstation.reports.text import wording
from workstation.reports.text.bci_wording import tally_warning
from workstation.reports.text.stream_wording import stream_faults
from workstation.store.records import Run

_STALE = (
    "The EEG is lost, late or standing still, so the step waits and any device is stopped. If this "
    "lasts, stop the step, go back to Source and connect the amplifier again."
)
_HELD = " The step waits, and any device is stopped."
_NOT_HELD = " This protocol does not wait for that: press Pause."
_DEVICE_WAKES = "Connecting to the device…"
_DEVICE_RESTS = (
    "The device needs its pause between two movements. The trial is then given again by itself."
)


class StepState(Enum):
    """The phase that a step's page is in, from waiting for Start to showing the result."""

    READY = auto()
    RUNNING = auto()
    PAUSED = auto()
    ANALYSING = auto()
    RESULT = auto()


class StepPage(WizardPage):
    """The page that sets up, runs and shows the result of the protocol's step `key`.

    `steps.table.STEP_VIEWS` gives what differs between kinds of step.
    """

    def __init__(self, controller: SessionController, key: str) -> None:
        self.key, self._step = key, controller.protocol.steps[key]
        super().__init__(controller, self._step.title)
        self.state = StepState.READY
        self._outcome = self._run_warning = ""
        self._is_settled = self._is_waiting = self._awaits_device = False
        self.setup = STEP_VIEWS[self._step.kind].setup(controller, key)
        self.now = NowPanel(controller, self._step)
        self.live, self.result = LivePanel(controller), ResultView(controller.context)
        self._time = label(role="value", wrap=False)
        self._may_finish = False
        self.finish = button("Finish calibration", self._finish_calibration, "primary")
        self.start = button("Start", self._start, "primary")
        self.start.setAutoDefault(True)
        self.pause = button("Pause", self._toggle_pause)
        self.stop = button("Stop", self._stop, "stop")
        self.repeat, self.skip = button("Repeat", self._get_ready), button("Skip…", self._skip)
        self.reopen = button("Open patient's screen", controller.open_screen)

        spoken = scrolling(label(self._step.script, "large"))
        self._script = script = card(label("Say to the patient", "small"), spoken)
        script.setMaximumHeight(200)
        self._traces, self._below = card(Traces(controller), margin=6), Stack()
        self._below.setMinimumHeight(140)  # or a hidden setup would make the window grow
        for panel in (self._traces, self.setup):
            self._below.addWidget(panel)
        told = column((script, 2), (self._below, 3), self.now, spacing=10)
        self._views = Stack()
        self._running_view = as_widget(row((told, 1), (self.live, 1)))
        busy = label("Working out the result…", "large")
        working = column(STRETCH, busy, progress_bar(), STRETCH)
        self._working_view = as_widget(row(STRETCH, (working, 1), STRETCH))
        for view in (self._running_view, self._working_view, self.result):
            self._views.addWidget(view)
        self.lay_out(
            (self._views, 1),
            beside_title=self._time,
            left=(self.skip, self.reopen),
            right=(self.repeat, self.finish, self.pause, self.stop, self.start),
        )
        QShortcut(QKeySequence(Qt.Key.Key_Escape), self).activated.connect(self._pause)
        controller.signal_changed.connect(self._refresh)
        controller.progressed.connect(self._progressed)
        controller.recording_ended.connect(self._recording_ended)
        controller.run_entered.connect(self._run_entered)
        controller.entry_delayed.connect(self._entry_delayed)
        controller.recording_began.connect(self._recording_began)
        self.setup.changed.connect(self._update)
        self.result.corrected.connect(self._show_result)
        self._update()

    @property
    def _is_recording(self) -> bool:
        return self.state in (StepState.RUNNING, StepState.PAUSED)

    @property
    def main_button(self) -> QPushButton:
        buttons = {StepState.READY: self.start, StepState.RESULT: self.forward}
        return buttons.get(self.state, self.pause)

    def enter(self) -> None:
        if self.state is StepState.ANALYSING:
            return
        record = self.controller.record
        attempts = record.attempts(self.key) if record else []
        self._is_settled = any(run.source is None for run in attempts)  # skipped, or not needed
        if record and (run := record.counted(self.key)):
            self._show_result(run)
        else:
            self._get_ready(wording.run_outcome(attempts[-1]) if attempts else "")

    def _get_ready(self, outcome: str = "") -> None:
        self._outcome = outcome
        self._time.setText(wording.clock(self.controller.protocol.length_s(self._step)))
        self._set(StepState.READY)
        self.controller.open_screen()
        self.setup.fit()

    def _start(self) -> None:
        try:
            self.setup.start()
        except Refusal as refusal:
            self._outcome = str(refusal)
            self._update()

    def _recording_began(self) -> None:
        if self.controller.run and self.controller.run.step_key == self.key:
            self._outcome, self._run_warning, self._may_finish = "", "", False
            self.now.begin(self.controller.run)
            self._set(StepState.RUNNING)

    def _finish_calibration(self) -> None:
        if self._is_recording:
            self.controller.engine.send(messages.StopRun(Ending.ENOUGH))
        elif (record := self.controller.record) and (run := record.counted(self.key)):
            end_calibration_early(self.controller.clinic, record, run)
            self.went_on.emit()

    def _pause(self) -> None:
        self.controller.act(Action.PAUSE)

    def _toggle_pause(self) -> None:
        self.controller.act(Action.RESUME if self.state is StepState.PAUSED else Action.PAUSE)

    def _stop(self) -> None:
        self._pause()  # for the patient it is over at once; only ending it for good is asked
        detail = (
            "It is paused now. If you end it, what was recorded is kept, and you can repeat it."
        )
        confirm(self, "End this step?", detail, "End step", "Stay paused", self.controller.stop)

    def _skip(self) -> None:
        def skip(reason: str) -> None:
            skip_step(self.controller.clinic, self.controller.begun_session(), self.key, reason)
            self.went_on.emit()

        ask_reason(self, f"Skip “{self._step.title}”", "Skip", skip)

    def _progressed(self, progress: RunProgress) -> None:
        if not self._is_recording:
            return
        position = progress.position
        self.now.show_progress(progress)
        self._may_finish = bool(progress.tally and progress.tally.is_enough)
        if progress.tally and Trait.CUED in self._step.traits:
            self._run_warning = tally_warning(progress.tally)
        self._awaits_device = progress.awaits_device
        self._is_waiting = position.cue is Cue.WAIT and not progress.awaits_device
        self._time.setText(f"{wording.clock(position.left_s)} left")
        self._set(StepState.PAUSED if position.cue is Cue.PAUSE else StepState.RUNNING)

    def _recording_ended(self) -> None:
        if self._is_recording:
            self._set(StepState.ANALYSING)

    def _entry_delayed(self, words: str) -> None:
        if self.state is StepState.ANALYSING:
            self._outcome = words
            self._update()

    def _run_entered(self, run: Run | None) -> None:
        if self.state is not StepState.ANALYSING:
            return
        if run and run.has_result:
            self._show_result(run)
        else:
            self._get_ready(wording.run_outcome(run) if run else FAULT)

    def _show_result(self, run: Run) -> None:
        record = self.controller.record
        assert record is not None
        self._outcome = "" if run.is_whole and not run.remark else wording.run_outcome(run)
        is_enough = run.calibration and run.calibration.decoding.is_enough
        is_calibration = Trait.CALIBRATION in self._step.traits
        self._may_finish = bool(is_calibration and is_enough and runs_to_come(record, run))
        if run != record.counted(self.key):
            self._outcome += " An earlier, longer attempt counts instead of this one."
        self._is_settled = True
        self.result.show_run(record, run, self.controller.best_m)
        self._time.clear()
        self._set(StepState.RESULT)

    def _set(self, state: StepState) -> None:
        changed, self.state = state is not self.state, state
        views = {StepState.ANALYSING: self._working_view, StepState.RESULT: self.result}
        self._views.setCurrentWidget(views.get(state, self._running_view))
        self._update()
        if changed:
            self.busy_changed.emit(state not in (StepState.READY, StepState.RESULT))
            self.main_button.setFocus()

    def showEvent(self, event: QShowEvent) -> None:
        self._update()

    def _refresh(self) -> None:
        if self.isVisible():
            self._update()

    def _update(self) -> None:
        controller, state, recording = self.controller, self.state, self._is_recording
        screen_open = bool(controller.screen and controller.screen.is_open)
        is_cued = Trait.MOTOR in self._step.traits
        may_go_on = self._is_settled and state in (StepState.READY, StepState.RESULT)
        for widget, shown in (
            (self.start, state is StepState.READY),
            (self.skip, state is StepState.READY and not may_go_on),
            (self.pause, recording),
            (self.stop, recording),
            (self.now, recording),
            (self._script, bool(self._step.script) and not (recording and is_cued)),
            (self.finish, self._may_finish and (recording or state is StepState.RESULT)),
            (self.repeat, state is StepState.RESULT),
            (self.forward, may_go_on),
            (self.reopen, controller.screen is not None and not screen_open),
        ):
            widget.setVisible(shown)
        is_next = state is StepState.RESULT and not self._may_finish
        asks_for_repeat = is_next and self.result.asks_for_repeat
        set_role(self.forward, "primary" if is_next and not asks_for_repeat else "")
        set_role(self.repeat, "primary" if asks_for_repeat else "")
        self.back.setEnabled(state in (StepState.READY, StepState.RESULT))
        self.pause.setText("Resume" if state is StepState.PAUSED else "Pause")
        self.pause.setEnabled(state is StepState.RUNNING or (screen_open and self.setup.is_ready))
        can_start = controller.has_signal and screen_open and self.setup.is_ready
        became_ready = can_start and not self.start.isEnabled()
        self.start.setEnabled(can_start)
        if became_ready and self.start.isVisible():
            self.start.setFocus()
        has_choices = state is StepState.READY and self.setup.layout() is not None
        self._below.setCurrentWidget(self.setup if has_choices else self._traces)
        self.notice.say(*self._trouble())

    def _trouble(self) -> tuple[str, str]:
        """The one thing that the therapist most needs to know, as a notice's text and role."""
        controller, screen, signal = self.controller, self.controller.screen, self.controller.signal
        if self.state in (StepState.ANALYSING, StepState.RESULT):
            if controller.device.problem and (trouble := self.setup.trouble(False)):
                return trouble, "error"  # its last stop may have gone unheard
            return self._outcome, "warning"
        if self._is_recording and controller.device.problem:  # it may still be on
            return self.setup.trouble(True), "error"
        if signal and signal.lost:
            goes_on = " The step goes on when it returns." if self._is_recording else ""
            return SIGNAL_LOST + goes_on, "error"
        if signal and signal.timing.is_starved:
            return stream_faults(signal.timing)[0], "error"
        too_long = delay_warning(self._step, signal.timing) if signal else ""
        if signal and signal.timing.burst_s > signal.timing.late_after_s:
            return too_long, "error"
        if signal and signal.common_fault and not signal.stale:
            follows = _HELD if controller.protocol.enforces_safeguards else _NOT_HELD
            return signal.common_fault + (
                follows if self.state is StepState.RUNNING else ""
            ), "error"
        if (signal and signal.stale) or (self._is_waiting and self._is_recording):
            return _STALE, "error"
        if signal and signal.quality and not (controller.has_signal or self._is_recording):
            return "No electrode has a usable signal. Check the ground and the reference.", "error"
        if screen and not screen.is_open:
            return "The patient's screen was closed. Open it again to go on.", "error"
        if trouble := self.setup.trouble(self._is_recording):
            return trouble, "error"
        if self._is_recording and (failover := controller.failover) and failover.words:
            return failover.words, "warning" if failover.run_goes_on else "error"
        if self._is_recording and self._awaits_device:
            return _DEVICE_WAKES if controller.device.is_waking else _DEVICE_RESTS, "busy"
        if self._is_recording and self._run_warning:
            return self._run_warning, "warning"
        if words := self._outcome or (too_long if self.state is StepState.READY else ""):
            return words, "warning"
        if screen is None:
            return "The patient's screen is opening…", "busy"
        if not screen.has_sound and Trait.REST in self._step.traits:
            return "There is no sound, so tell the patient when to open their eyes.", "warning"
        return "", "info"
