"""Before a cued run: the hand, the task, and the calibration that the model rests on."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QLayout

from workstation.app.widgets.parts import Choice, field, row
from workstation.app.wizard.steps.motor_panel import MotorPanel
from workstation.clinic.bci.calibrations import Calibrated
from workstation.clinic.bci.cued_setup import (
    ready_for_feedback,
    ready_to_record,
    usable_calibrations,
    usual_task,
)
from workstation.clinic.sessions.pending_run import Readiness
from workstation.protocol.steps import BciScreeningStep, Contrast, FeedbackStep, Task
from workstation.reports.text import bci_wording


class CuedPanel(MotorPanel):
    task: Choice[Task] | None = None
    calibration: Choice[Calibrated] | None = None

    def _offer(self) -> list[QLayout]:
        occasion, step = self._occasion, self._occasion.step
        self.task = self.calibration = None
        if isinstance(step, FeedbackStep) and (
            usable := usable_calibrations(self._conductor.clinic, occasion)
        ):
            self.calibration = Choice([(bci_wording.calibration_title(c), c) for c in usable])
            self.calibration.currentIndexChanged.connect(self._prepare)
            return [field("Calibration", self.calibration)]
        if isinstance(step, BciScreeningStep):
            tasks = [(bci_wording.TASKS[task], task) for task in (Task.IMAGERY, Task.TAPPING)]
            self.task = Choice(tasks, usual_task(occasion))
            self.task.currentIndexChanged.connect(self._prepare)
            return [row((self._hand_field(), 1), (field("Task", self.task), 1))]
        return [self._hand_field()] if step.contrast is Contrast.HAND_IDLE else []

    def _work(self, bad: list[str]) -> Callable[[], Readiness]:
        clinic, occasion = self._conductor.clinic, self._occasion
        if isinstance(occasion.step, FeedbackStep):
            calibrated = self.calibration.value if self.calibration else None
            return partial(ready_for_feedback, clinic, occasion, calibrated, self._hand, bad)
        task = self.task.value if self.task else occasion.step.task
        return partial(ready_to_record, clinic, occasion, self._hand, task, bad)

    def _account(self, readiness: Readiness) -> list[str]:
        setup, scored = readiness.setup, readiness.performance
        if scored is None or setup.decoding is None:
            return []
        basis = "Its calibration" if setup.calibration_run else "Today's evaluation"
        return [
            f"Model version {setup.model_version}, {setup.decoding.strategy}. {basis} reached "
            f"{scored.accuracy:.0%}; {bci_wording.chance_clause(scored)}."
        ]
