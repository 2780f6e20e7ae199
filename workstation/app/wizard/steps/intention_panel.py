"""Before a run of attempted movements: the hand, the detector and the device."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QLayout

from workstation.app.wizard.steps.motor_panel import MotorPanel
from workstation.clinic.bci.intention_setup import ready_for_attempts
from workstation.clinic.sessions.pending_run import Readiness
from workstation.decoding.intention.onsets import sensor_of
from workstation.engine.core.interface import IntentionSpec
from workstation.parameters.intention import Paradigm
from workstation.reports.text import intention_wording


class IntentionPanel(MotorPanel):
    def _offer(self) -> list[QLayout]:
        return [self._hand_field()]

    def _work(self, bad: list[str]) -> Callable[[], Readiness]:
        return partial(ready_for_attempts, self._conductor.clinic, self._occasion, self._hand, bad)

    def _account(self, readiness: Readiness) -> list[str]:
        assert isinstance(readiness.spec, IntentionSpec)
        p = readiness.spec.parameters
        if fit := readiness.fit:
            found = fit.detections
            return [
                f"Scheme {p.scheme}, fitted to {fit.trained_on} attempts: "
                f"{found.true_rate:.0%} true and {found.false_rate:.0%} false detections, latency "
                f"{intention_wording.seconds(found.latency_s)}."
            ]
        if p.paradigm is Paradigm.CUED:
            return []
        if sensor := sensor_of(self._occasion.source.layout, p.onsets):
            return [f"Each movement's onset is taken from the {sensor.name}."]
        return ["Press M, or “Mark onset”, the moment that each movement begins."]
