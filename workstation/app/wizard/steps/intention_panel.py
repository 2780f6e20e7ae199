"""Before a run of attempted movements: the hand, the detector and the device."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QLayout

from workstation.app.wizard.steps.motor_panel import MotorPanel
from workstation.clinic.bci.intention_setup import prepare_intention
from workstation.clinic.sessions.pending_run import PreparedRun
from workstation.decoding.intention.onsets import sensor_of
from workstation.engine.core.interface import IntentionSpec
from workstation.parameters.intention import Paradigm
from workstation.reports.text import intention_wording
from workstation.reports.text.trigger_wording import calibration_gist


class IntentionPanel(MotorPanel):
    """The setup of a movement-intention run: the hand, and the detector or source of onsets."""

    def _offer(self) -> list[QLayout]:
        return [self._hand_field()]

    def _work(self, bad: list[str]) -> Callable[[], PreparedRun]:
        return partial(prepare_intention, self._controller.clinic, self._pending, self._hand, bad)

    def _account(self, prepared: PreparedRun) -> list[str]:
        assert isinstance(prepared.spec, IntentionSpec)
        p = prepared.spec.parameters
        if prepared.fit and self._pending.protocol.arms_differ_in_method:
            return ["The detector's scheme goes with the patient's arm, and is not shown."]
        if fit := prepared.fit:
            found = fit.detections
            return [
                f"Scheme {p.scheme}, fitted to {fit.trained_on} attempts: "
                f"{calibration_gist(found)}, latency {intention_wording.seconds(found.latency_s)}."
            ]
        if p.paradigm is Paradigm.CUED:
            return []
        if sensor := sensor_of(self._pending.source.layout, p.onsets):
            return [f"Each movement's onset is taken from the {sensor.name}."]
        return ["Press M, or “Mark onset”, the moment that each movement begins."]
