"""Watches a run's electrodes, and has it go on without those that fail."""

import time
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from workstation.clinic.sessions.failover import electrodes_read, failed_among, refit_without
from workstation.engine.core.interface import Refit, RunSpec

if TYPE_CHECKING:
    from workstation.app.wizard.controller import SessionController

_LASTS_S = 1.5


class Failover(QObject):
    """Lives for one run. `words` says how things stand, and `is_mended` whether the run goes on."""

    def __init__(self, controller: "SessionController", step_key: str, spec: RunSpec) -> None:
        super().__init__(controller)
        self._controller, self._key, self._spec = controller, step_key, spec
        self._left_out: list[str] = []
        self._failing: list[str] = []
        self._tried: list[str] = []
        self._since_s = 0.0
        self.words, self.is_mended = "", True
        controller.signal_changed.connect(self._watch)

    def _watch(self) -> None:
        controller, signal = self._controller, self._controller.signal
        if controller.failover is not self or signal is None or signal.stale:
            return
        failed = failed_among(electrodes_read(self._spec), signal.quality)
        if (new := [name for name in failed if name not in self._left_out]) != self._failing:
            self._failing, self._since_s = new, time.monotonic()
            self._say()
        wanted = self._left_out + new
        if new and wanted != self._tried and time.monotonic() - self._since_s > _LASTS_S:
            self._tried = wanted
            work = partial(
                refit_without, controller.clinic, controller.pending(self._key), self._spec, wanted
            )
            controller.context.background.run(self, work, self._refitted, self._say)

    def _say(self, problem: str = "") -> None:
        self.is_mended, self.words = not self._failing, ""
        if self._failing:
            plan = f"{problem} Mend it." if problem else "The run is being set to go on without it."
            self.words = f"{', '.join(self._failing)} has failed. {plan}"
        elif self._left_out:
            self.words = f"{', '.join(self._left_out)} failed. The run goes on without."

    def _refitted(self, refit: Refit) -> None:
        if self._controller.failover is self:
            self._controller.engine.send(refit)
            self._left_out = list(refit.left_out)
            self._failing = [name for name in self._failing if name not in refit.left_out]
            self._say()
