"""Before any run that is about a hand: getting it ready in the background, and its device."""

import time
from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QLayout

from workstation.app.fes.checklist_buttons import ChecklistButtons
from workstation.app.widgets.dialogs import ask_reason
from workstation.app.widgets.parts import (
    Choice,
    Notice,
    button,
    card,
    clear,
    column,
    field,
    label,
    scrolling,
)
from workstation.app.wizard.controller import SessionController
from workstation.app.wizard.steps.setup_panel import SetupPanel
from workstation.clinic.bci.motor_runs import needs_override
from workstation.clinic.fes.doses import last_dose
from workstation.clinic.fes.safeguards import last_findings, why_no_stimulation
from workstation.clinic.sessions.device_limits import device_warnings
from workstation.clinic.sessions.devices import device_choices, usual_device
from workstation.clinic.sessions.history import history
from workstation.clinic.sessions.pending_run import PreparedRun, affected_hand, usual_hand
from workstation.devices.setup import DeviceSetup
from workstation.engine.process import messages
from workstation.errors import Refusal
from workstation.protocol.steps.base import Hand, Trait
from workstation.reports.text import fes_wording, wording


class MotorPanel(SetupPanel):
    """The base of the motor steps' setups, which prepares the run and opens its device.

    It prepares the run again when a choice or the set of bad electrodes changes. A subclass gives
    `_offer` and `_work`, and may give `_account`.
    """

    def __init__(self, controller: SessionController, key: str) -> None:
        super().__init__(controller, key)
        self.prepared: PreparedRun | None = None
        self._problem = self._device_problem = ""
        self._request = 0
        self._fitted_without: list[str] = []
        self.hand: Choice[Hand] | None = None
        self.device: Choice[DeviceSetup | None] | None = None
        self._choices = column(spacing=6)
        self.account, self._break = label(), label(role="heading")
        self._checklist = ChecklistButtons(controller.clinic)
        self._checklist.changed.connect(self._describe)
        self._checklist.hide()
        self._urgent = Notice()
        self._evaluate = button("Repeat the evaluation", self._repeat_evaluation, "primary")
        self._evaluate.hide()
        told = (scrolling(self._urgent, self._evaluate, self.account), 1)
        self.setLayout(column(card(self._choices, self._checklist, told, self._break)))
        controller.signal_changed.connect(self._follow_signal)

    @property
    def _device(self) -> DeviceSetup | None:
        return self.device.value if self.device else None

    def fit(self) -> None:
        if self._controller.source is None:  # the engine was restarted; the page is entered anew
            self.prepared = None
            return
        clinic, pending = self._controller.clinic, self._controller.pending(self._key)
        step, self._pending = pending.step, pending
        self.hand = self.device = None
        clear(self._choices)
        for part in self._offer():
            self._choices.addLayout(part)
        if step.may_drive_device:
            none = "None: I move the hand" if step.is_passive else "None: the screen only"
            devices: list[tuple[str, DeviceSetup | None]] = [(none, None)]
            devices += [(device.title, device) for device in device_choices(clinic)]
            self.device = Choice(devices, usual_device(clinic, pending))
            self.device.currentIndexChanged.connect(self._choose_device)
            self._choices.addLayout(field("Device", self.device))
        self._prepare()
        self._choose_device()

    def _offer(self) -> list[QLayout]:
        """The choices above the device. Each calls `_prepare` when it changes."""
        raise NotImplementedError

    def _work(self, bad: list[str]) -> Callable[[], PreparedRun]:
        """The background job that prepares the run, without the electrodes in `bad`."""
        raise NotImplementedError

    def _account(self, prepared: PreparedRun) -> list[str]:
        """The lines that tell the therapist what the run rests on."""
        return []

    def _hand_field(self) -> QLayout:
        affected = affected_hand(self._pending.patient)
        hands = [(h.capitalize() + (" (affected)" if h is affected else ""), h) for h in Hand]
        self.hand = Choice(hands, usual_hand(self._pending))
        self.hand.currentIndexChanged.connect(self._prepare)
        return field("Hand", self.hand)

    @property
    def _hand(self) -> Hand:
        return self.hand.value if self.hand else usual_hand(self._pending)

    def _prepare(self) -> None:
        controller = self._controller
        self._fitted_without = controller.bad_electrodes if controller.has_signal else []
        work = self._work(self._fitted_without)
        self._request += 1
        show = partial(self._show_prepared, self._request)
        show(None)
        controller.context.background.run(self, work, show, partial(show, None))

    def _show_prepared(self, request: int, prepared: PreparedRun | None, problem: str = "") -> None:
        if request == self._request:
            self.prepared, self._problem = prepared, problem
            self._describe()

    def _choose_device(self) -> None:
        self._controller.engine.send(messages.OpenDevice(self._device))
        self._describe()

    def _describe(self) -> None:
        prepared, device, step = self.prepared, self._device, self._pending.step
        clinic = self._controller.clinic
        warnings, self._device_problem = list(prepared.warnings if prepared else ()), ""
        try:
            warnings += device_warnings(clinic, self._pending, device) if device else []
        except Refusal as refusal:
            self._device_problem = str(refusal)
        if self.hand and not (affected_hand(self._pending.patient) or self._pending.earlier):
            warnings.append("No single affected side is recorded. Check that this is the hand.")
        lines = ["Getting the run ready…"] if prepared is None and not self._problem else []
        urgent = self._show_stimulation_checks()
        warnings = [warning for warning in warnings if warning not in urgent]
        if device and device.is_stimulator and not self._device_problem:
            lines += self._last_dose()
        if prepared:
            lines += self._account(prepared)
        may_evaluate = bool(prepared and prepared.needs_only_an_evaluation and self._evaluation)
        if prepared and prepared.doubt:
            way_out = "Repeat the evaluation" if may_evaluate else "Calibrate again"
            is_held = needs_override(self._pending, prepared, device)
            advice = f" {way_out}, or the device needs a reason to start." if is_held else ""
            urgent.append(prepared.doubt + advice)
        self._urgent.say(" ".join(urgent), "warning")
        self._evaluate.setVisible(may_evaluate)
        if step.is_passive and not (device and device.is_physical):
            lines.append(
                "You move the patient's hand: open and close it for as long as this window says so."
            )
        self.account.setText("\n".join([*(f"⚠ {warning}" for warning in warnings), *lines]))
        self.changed.emit()

    def _show_stimulation_checks(self) -> list[str]:
        """Offer the form that a stimulator waits for, and return its gravest warnings."""
        clinic, patient, device = self._controller.clinic, self._pending.patient, self._device
        no_form_helps = self._pending.step.is_passive and self._device_problem
        reason, urgent = "", []
        if device and device.is_stimulator and not no_form_helps:
            reason = why_no_stimulation(clinic, patient)
            self._checklist.refresh(patient)
            if not self._device_problem:
                urgent = list(filter(None, [reason, *last_findings(clinic, patient)]))
        self._checklist.setVisible(bool(reason))
        return urgent

    @property
    def _evaluation(self) -> str:
        """The key of the session's last evaluation step before this one; empty without one."""
        keys, steps = self._controller.planned.plan.steps, self._controller.protocol.steps
        earlier = reversed(keys[: keys.index(self._key)])
        return next((key for key in earlier if Trait.EVALUATION in steps[key].traits), "")

    def _repeat_evaluation(self) -> None:
        self.repeat_wanted.emit(self._evaluation)

    def _last_dose(self) -> list[str]:
        dose = last_dose(history(self._controller.clinic, self._pending.patient))
        return [f"Last dose: {fes_wording.dose_words(dose)}."] if dose else []

    def _follow_signal(self) -> None:
        """Count down the patient's break, and prepare again if the bad electrodes have changed."""
        controller = self._controller
        if not self.isVisible() or controller.run or controller.source is None:
            return
        left_s = controller.break_ends_s - time.monotonic()
        awaited = "Connecting to the device…" if controller.device.is_waking else ""
        if left_s > 0:
            awaited = f"Let the patient rest: {wording.clock(left_s)}"
        self._break.setText(awaited)
        self._break.setVisible(bool(awaited))
        is_settled = self.prepared is not None or self._problem
        cap_changed = controller.has_signal and controller.bad_electrodes != self._fitted_without
        if is_settled and cap_changed:
            self._prepare()

    @property
    def is_ready(self) -> bool:
        state = self._controller.device
        has_device = state.setup == self._device and not (state.problem or state.is_waking)
        return self.prepared is not None and has_device and not self._device_problem

    def start(self) -> None:
        assert self.prepared is not None
        start = partial(self._controller.start_motor, self._key, self.prepared, self._device)
        if needs_override(self._pending, self.prepared, self._device):
            question = f"{self.prepared.doubt} Drive the device all the same?"
            ask_reason(self, question, "Override and start", start)
        else:
            start()

    def trouble(self, is_recording: bool) -> str:
        state = self._controller.device
        if state.problem and state.setup == self._device:
            by_hand = f"If the device is still on, switch it off by hand. {state.problem}"
            if is_recording:
                return f"The step is paused. {by_hand}"
            if state.has_lapsed and state.pulses:
                return f"The last stop may have gone unheard. {by_hand}"
            return state.problem
        if is_recording and state.setup and state.has_lapsed:
            return (
                f"The step was paused because {state.setup.name} did not answer. It is back, and "
                "was told to stop. Check that it has stopped and is well connected, then Resume."
            )
        if is_recording and state.setup and state.pulses >= state.setup.most_pulses:
            return f"{state.setup.name} has given all {state.pulses} pulses that a session allows."
        return self._problem or self._device_problem
