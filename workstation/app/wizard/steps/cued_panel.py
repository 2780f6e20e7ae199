"""Before a cued run: the hand, the task, and the calibration that the model rests on."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QLayout

from workstation.app.widgets.parts import Choice, field, row
from workstation.app.wizard.steps.motor_panel import MotorPanel
from workstation.clinic.bci.calibrations import StoredCalibration
from workstation.clinic.bci.cued_setup import (
    prepare_calibration,
    prepare_feedback,
    usable_calibrations,
    usual_false_rate,
    usual_task,
)
from workstation.clinic.sessions.pending_run import PreparedRun
from workstation.clinic.sham.assignment import is_feedback_concealed
from workstation.engine.core.interface import CuedSpec
from workstation.protocol.steps.base import TASKS, Task
from workstation.reports.text import bci_wording


class CalibrationPanel(MotorPanel):
    """The setup of a calibration run: the hand, unless both are cued."""

    task: Choice[Task] | None = None

    def _offer(self) -> list[QLayout]:
        return [self._hand_field()] if self._pending.cued_step.decides_one_hand else []

    def _work(self, bad: list[str]) -> Callable[[], PreparedRun]:
        clinic, pending = self._controller.clinic, self._pending
        task = self.task.value if self.task else pending.cued_step.task
        return partial(prepare_calibration, clinic, pending, self._hand, task, bad)


class BciScreeningPanel(CalibrationPanel):
    """The setup of a BCI screening: the affected hand, and motor imagery or finger tapping."""

    def _offer(self) -> list[QLayout]:
        tasks = [(TASKS[task], task) for task in (Task.IMAGERY, Task.TAPPING)]
        self.task = Choice(tasks, usual_task(self._pending))
        self.task.currentIndexChanged.connect(self._prepare)
        return [row((self._hand_field(), 1), (field("Task", self.task), 1))]


class FeedbackPanel(MotorPanel):
    """The setup of an evaluation or therapy run: its calibration or hand, and its difficulty."""

    calibration: Choice[StoredCalibration] | None = None
    difficulty: Choice[float] | None = None

    def _offer(self) -> list[QLayout]:
        return [*self._offer_basis(), *self._offer_difficulty()]

    def _offer_difficulty(self) -> list[QLayout]:
        self.difficulty, p = None, self._pending.protocol.decoding
        if (offered := usual_false_rate(self._pending)) is None or len(p.false_rate_choices) < 2:
            return []

        def caption(rate: float) -> str:
            name = (
                "Usual" if rate == p.false_rate else "Easier" if rate > p.false_rate else "Harder"
            )
            return f"{name}: {rate:.0%} false triggers"

        self.difficulty = Choice([(caption(rate), rate) for rate in p.false_rate_choices], offered)
        self.difficulty.currentIndexChanged.connect(self._prepare)
        return [field("Difficulty", self.difficulty)]

    def _offer_basis(self) -> list[QLayout]:
        self.calibration = None
        if usable := usable_calibrations(self._controller.clinic, self._pending):
            self.calibration = Choice([(bci_wording.calibration_title(c), c) for c in usable])
            self.calibration.currentIndexChanged.connect(self._prepare)
            return [field("Calibration", self.calibration)]
        return [self._hand_field()] if self._pending.cued_step.decides_one_hand else []

    def _work(self, bad: list[str]) -> Callable[[], PreparedRun]:
        clinic, pending = self._controller.clinic, self._pending
        calibrated = self.calibration.value if self.calibration else None
        rate = self.difficulty.value if self.difficulty else None
        return partial(prepare_feedback, clinic, pending, calibrated, self._hand, bad, rate)

    def _account(self, prepared: PreparedRun) -> list[str]:
        if self._pending.protocol.arms_differ_in_method:
            return ["The model's method goes with the patient's arm, and is not shown."]
        setup, scored = prepared.setup, prepared.performance
        if scored is None or setup.decoding is None:
            return []
        if isinstance(prepared.spec, CuedSpec) and (trigger := prepared.spec.trigger):
            record = self._pending.record
            # Under sham the patient's own hits would belie the evaluation that was shown.
            if prepared.doubt or (
                record and is_feedback_concealed(self._controller.clinic, record)
            ):
                return []
            return [
                f"From today's trials, expect about {trigger.hit_rate:.0%} of attempts to be "
                f"detected, and {trigger.false_rate:.0%} of resting trials to trigger falsely."
            ]
        basis = "Its calibration" if setup.calibration_run else "Today's evaluation"
        return [
            f"Model version {setup.model_version}, {setup.decoding.decoder} decoder, "
            f"{setup.decoding.strategy}. {basis} reached "
            f"{scored.accuracy:.0%}; {bci_wording.chance_clause(scored)}."
        ]
