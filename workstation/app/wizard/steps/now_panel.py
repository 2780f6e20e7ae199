"""While a step runs: what the patient is doing, and how the trials are going."""

from collections.abc import Iterator
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from workstation.acquisition.source import Cue
from workstation.app.widgets.parts import button, card, column, label, progress_bar, set_role
from workstation.app.wizard.controller import SessionController
from workstation.app.wizard.steps.live_panel import hides_feedback
from workstation.decoding.intention.onsets import sensor_of
from workstation.engine.core.journal import Action
from workstation.engine.core.trial_entries import TrialCounts
from workstation.engine.process.messages import DeviceState, RunProgress
from workstation.parameters.intention import Paradigm
from workstation.protocol.steps.base import Step, Trait
from workstation.reports.text import bci_wording, wording
from workstation.store.records import Run

_DOING = {
    Cue.READY: "Getting ready",
    Cue.EYES_OPEN: "Eyes open",
    Cue.EYES_CLOSED: "Eyes closed",
    Cue.PLAY: "Playing",
    Cue.BREAK: "Break",
    Cue.PREPARE: "A cue is coming",
    Cue.LEFT_HAND: "Left hand",
    Cue.RIGHT_HAND: "Right hand",
    Cue.LEFT_PASSIVE: "The left hand is being moved",
    Cue.RIGHT_PASSIVE: "The right hand is being moved",
    Cue.LEFT_FREELY: "Moving the left hand at will",
    Cue.RIGHT_FREELY: "Moving the right hand at will",
    Cue.IDLE: "Counting silently",
    Cue.RELAX: "Resting",
    Cue.PAUSE: "Paused",
    Cue.WAIT: "Waiting for the signal",
}
_PROMPTS = {
    Cue.LEFT_PASSIVE: "Move the left hand now",
    Cue.RIGHT_PASSIVE: "Move the right hand now",
}
_BAR_STEPS = 1000


def _attempt_lines(
    tally: TrialCounts, step: Step, paradigm: Paradigm, is_hidden: bool
) -> Iterator[str]:
    is_therapy = Trait.THERAPY in step.traits
    if paradigm is Paradigm.CUED or not is_therapy:
        yield f"{tally.done} of {tally.planned} attempts so far."
    if is_therapy and not is_hidden:
        yield f"Triggers: {tally.correct} of at most {tally.planned}."
    if tally.is_enough:
        yield "✓ Enough attempts are in. You may finish now."
    if tally.problem:
        yield f"⚠ {tally.problem}"


def _device_line(device: DeviceState, is_hidden: bool) -> str:
    assert device.setup is not None
    title, most = device.setup.title, device.setup.most_pulses
    if device.problem:
        return f"{title}: ⚠ may still be on."
    if is_hidden:
        return f"{title} may act at any moment."
    on, off = ("▶ stimulating", "■ off") if device.setup.is_stimulator else ("▶ moving", "■ still")
    return f"{title}: {on if device.is_moving else off}, {device.pulses} of at most {most} pulses."


class NowPanel(QWidget):
    """The panel with the current cue, the trial counts and the device's state.

    While the arm is concealed it shows nothing that follows from the feedback.
    """

    def __init__(self, controller: SessionController, step: Step) -> None:
        super().__init__()
        self._controller, self._step, self._moves_by_hand = controller, step, False
        self._is_hidden = False
        self.doing, self.details = label(role="value"), label()
        self._bar = progress_bar(_BAR_STEPS)
        self.mark = button("Mark onset (M)", lambda: controller.act(Action.MARK), "primary")
        self.mark.setShortcut("M")
        self.mark.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        now = card(label("Now", "small"), self.doing, self._bar, self.details, self.mark)
        self.setLayout(column(now))

    def begin(self, run: Run) -> None:
        """Reset the panel for a new run, and offer “Mark onset” if onsets are marked by hand."""
        device = run.cued.device if run.cued else None
        self._moves_by_hand = not (device and device.is_physical)
        self._is_hidden = hides_feedback(self._controller, run)
        self.doing.setText(_DOING[Cue.READY])
        self.details.clear()
        p = self._controller.protocol.intention
        is_calibration = Trait.INTENTION_CALIBRATION in self._step.traits
        is_marked = is_calibration and p.paradigm is Paradigm.SELF_PACED
        source = run.source
        self.mark.setVisible(is_marked and bool(source and not sensor_of(source.layout, p.onsets)))
        self.details.setVisible(run.cued is not None)

    def show_progress(self, progress: RunProgress) -> None:
        """Show the engine's latest report on the run."""
        cue, tick, signal = progress.position.cue, progress.tick, self._controller.signal
        prompt = _PROMPTS.get(cue) if self._moves_by_hand else None
        if progress.awaits_device:
            self.doing.setText("Waiting for the device")
        elif signal and signal.lost and cue is not Cue.PAUSE:
            self.doing.setText(_DOING[Cue.WAIT])
        elif cue is Cue.PLAY and tick and tick.hold:
            self.doing.setText(f"Held for {wording.HOLDS[tick.hold]}")
        elif cue is Cue.PLAY and tick and tick.eyes_closed:
            self.doing.setText("The eyes seem closed")
        else:
            self.doing.setText(prompt or _DOING.get(cue, ""))
        set_role(self.doing, "prompt" if prompt else "value")
        self._bar.setValue(round(_BAR_STEPS * progress.position.progress))
        if progress.tally:
            paradigm, device = self._controller.protocol.intention.paradigm, self._controller.device
            if Trait.INTENTION in self._step.traits:
                lines = list(_attempt_lines(progress.tally, self._step, paradigm, self._is_hidden))
            else:
                shown = replace(progress.tally, scored=0) if self._is_hidden else progress.tally
                lines = list(bci_wording.tally_lines(shown, self._step))
            if device.setup:
                lines.append(_device_line(device, self._is_hidden))
            self.details.setText("\n".join(lines))
